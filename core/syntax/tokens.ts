/** A comment, a block string, a string, a spread, a number, a name, or any other character that is not ignored. */
export const TOKEN =
  /#[^\n\r]*|"""(?:\\"""|(?!\\""")[^])*?"""|"(?:\\\S|[^\n\r"\\])*"|\.\.\.|-?\d[\w.+-]*|\w+|[^\t\n\r ,\ufeff]/g;

export const LINE_END = /\r\n?|\n/;

/** What is left of a text, with the next token last. */
export type Tokens = string[];

export function tokenize(text: string): Tokens {
  return (text.match(TOKEN) ?? []).filter((token) => token[0] !== '#').reverse();
}

export function peek(tokens: Tokens): string {
  return tokens.at(-1) ?? '';
}

/** Takes the next token if it is this one. */
export function skip(tokens: Tokens, token: string): string | undefined {
  return peek(tokens) === token ? tokens.pop() : undefined;
}

export function expect(tokens: Tokens, token: string): string {
  return skip(tokens, token) ?? unexpected(tokens);
}

export function expectLike(tokens: Tokens, pattern: RegExp): string {
  return pattern.test(peek(tokens)) ? tokens.pop()! : unexpected(tokens);
}

function unexpected(tokens: Tokens): never {
  throw new SyntaxError(`Unexpected ${JSON.stringify(tokens.pop()) ?? 'end'}.`);
}
