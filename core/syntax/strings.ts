import { LINE_END } from './tokens.js';

const NOT_BLANK = /[^\t ]/;

/** The value of a string's token. Throws for an escape that JSON does not have, `\u{1F4A1}` among them. */
export function stringValue(token: string): string {
  return token.startsWith('"""')
    ? blockStringValue(token.slice(3, -3))
    : (JSON.parse(token.replaceAll('\t', '\\t')) as string);
}

/** BlockStringValue of the GraphQL specification: no common indentation, and no blank line at either end. */
function blockStringValue(raw: string): string {
  const lines = raw.replaceAll('\\"""', '"""').split(LINE_END);
  const hasText = (line: string): boolean => NOT_BLANK.test(line);
  const indent = Math.min(
    ...lines
      .slice(1)
      .filter(hasText)
      .map((line) => line.search(NOT_BLANK)),
  );
  return lines
    .map((line, index) => line.slice(index && indent))
    .slice(lines.findIndex(hasText), lines.findLastIndex(hasText) + 1)
    .join('\n');
}
