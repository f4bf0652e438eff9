import { LINE_END } from './tokens.js';

/** The value of a string's token. Throws for an escape that JSON does not have, `\u{1F4A1}` among them. */
export function stringValue(token: string): string {
  return token.startsWith('"""')
    ? blockStringValue(token.slice(3, -3))
    : (JSON.parse(token.replaceAll('\t', '\\t')) as string);
}

/** BlockStringValue of the GraphQL specification: no common indentation, and no blank line at either end. */
function blockStringValue(raw: string): string {
  const [first, ...rest] = raw.replaceAll('\\"""', '"""').split(LINE_END);
  const indent = Math.min(...rest.map((line) => line.search(/[^\t ]/)).filter((column) => column >= 0));
  return [first, ...rest.map((line) => line.slice(indent))]
    .join('\n')
    .replace(/^([\t ]*(\n|$))+|(\n[\t ]*)+$/g, '');
}
