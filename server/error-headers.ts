import { validateHeaderName, validateHeaderValue } from 'node:http';

/** These describe the body or the connection, which are ours. */
const RESERVED = /^(content-(type|length|encoding)|transfer-encoding|connection|keep-alive|upgrade|trailer)$/;

/**
 * The headers that an error asks for in `extensions.http.headers`: an object, as in Yoga, or a `Map` or `Headers`,
 * as in Apollo Server. One that cannot be sent is left out, since the caller must still get the error.
 */
export function errorHeaders(given: unknown): { headers: Record<string, string>; cookies: string[] } {
  const headers = new Map<string, string>();
  const cookies: string[] = [];
  for (const [name, values] of entriesOf(given)) {
    for (const value of [values].flat()) {
      if (typeof name !== 'string' || (typeof value !== 'string' && typeof value !== 'number')) continue;
      const [key, text] = [name.toLowerCase(), String(value)];
      if (RESERVED.test(key) || !isValid(key, text)) continue;
      if (key === 'set-cookie') cookies.push(text);
      else headers.set(key, headers.has(key) ? `${headers.get(key)}, ${text}` : text);
    }
  }
  return { headers: Object.fromEntries(headers), cookies };
}

function entriesOf(given: unknown): unknown[][] {
  if (typeof given !== 'object' || !given) return [];
  return Symbol.iterator in given
    ? [...(given as Iterable<unknown>)].filter(Array.isArray)
    : Object.entries(given);
}

function isValid(name: string, value: string): boolean {
  try {
    validateHeaderName(name);
    validateHeaderValue(name, value);
    return true;
  } catch {
    return false;
  }
}
