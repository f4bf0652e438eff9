import { LINE_END } from './tokens.js';

const NOT_BLANK = /[^\t ]/;
/** What a GraphQL string may hold and a JSON one may not. An escaped backslash starts no escape. */
const NOT_JSON = /\\\\|\\u\{([\da-fA-F]{1,8})\}|[^ -\uffff]/g;

/** The value of a string's token. Throws for an escape that GraphQL does not have. */
export function stringValue(token: string): string {
  return token.startsWith('"""')
    ? blockStringValue(token.slice(3, -3))
    : (JSON.parse(token.replace(NOT_JSON, asJson)) as string);
}

function asJson(text: string, hex: string | undefined): string {
  if (text === '\\\\') return text;
  const code = hex === undefined ? text.charCodeAt(0) : parseInt(hex, 16);
  // JSON refuses what is left as it was.
  const isScalar = code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
  return isScalar ? JSON.stringify(String.fromCodePoint(code)).slice(1, -1) : text;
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
