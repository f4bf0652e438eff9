import { Lexer, Source, TokenKind } from 'graphql';
import { lengthBound, lineBound, nestingBound, tooLarge } from '../bounds.js';
import type { Limits } from '../limits.js';

/** Refuses a text that is too long or too deep to hand to the parser. */
export function checkTokens(text: string, limits: Limits): void {
  const maxLength = lengthBound(limits);
  if (text.length > maxLength)
    throw tooLarge('maxTokens', text.length, maxLength, 'characters in the document');
  const maxLines = lineBound(limits);
  const lines = 1 + Math.max(count(text, '\n'), count(text, '\r'));
  if (lines > maxLines) throw tooLarge('maxTokens', lines, maxLines, 'lines in the document');
  const maxNesting = nestingBound(limits);
  // Closing brackets cannot be set against these without lexing: they may stand in a string or a comment.
  const openers = count(text, '{') + count(text, '[') + count(text, '(');
  if (text.length <= limits.maxTokens && openers <= maxNesting) return;

  const lexer = new Lexer(new Source(text));
  let nesting = 0;
  for (let tokens = 1; ; tokens++) {
    const kind = nextKind(lexer);
    if (kind === TokenKind.EOF) return;
    if (tokens > limits.maxTokens) throw tooLarge('maxTokens', tokens, limits.maxTokens);
    if (kind === TokenKind.BRACE_L || kind === TokenKind.BRACKET_L || kind === TokenKind.PAREN_L) {
      if (++nesting > maxNesting) throw tooLarge('maxNesting', nesting, maxNesting);
    } else if (kind === TokenKind.BRACE_R || kind === TokenKind.BRACKET_R || kind === TokenKind.PAREN_R) {
      nesting--;
    }
  }
}

/** Counts no further than `most`. */
export function countTokens(text: string, most: number): number {
  const lexer = new Lexer(new Source(text));
  let tokens = 0;
  while (tokens < most && nextKind(lexer) !== TokenKind.EOF) tokens++;
  return tokens;
}

/** A bad token ends the count. The parser gets no further either, and may have an earlier error to report. */
function nextKind(lexer: Lexer): TokenKind {
  try {
    return lexer.advance().kind;
  } catch {
    return TokenKind.EOF;
  }
}

function count(text: string, character: string): number {
  let found = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) found++;
  return found;
}
