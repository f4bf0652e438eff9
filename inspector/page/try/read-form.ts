import { byId } from '../dom.js';

export interface TypedOperation {
  query: string;
  variables: object | undefined;
  headers: Headers;
}

/** Throws with what to mend, after putting the focus there. */
export function readForm(): TypedOperation {
  return {
    query: read('query', (text) => text),
    variables: read('variables', parseVariables),
    headers: read('headers', parseHeaders),
  };
}

function read<Value>(id: string, parse: (text: string) => Value): Value {
  const field = byId<HTMLTextAreaElement>(id);
  try {
    field.ariaInvalid = null;
    return parse(field.value);
  } catch (error) {
    field.ariaInvalid = 'true';
    field.focus();
    throw error;
  }
}

function parseVariables(text: string): object | undefined {
  if (!text.trim()) return undefined;
  let variables: unknown;
  try {
    variables = JSON.parse(text);
  } catch (cause) {
    throw new Error(`The variables are not valid JSON: ${(cause as Error).message}`, { cause });
  }
  if (typeof variables === 'object' && variables !== null && !Array.isArray(variables)) return variables;
  throw new Error('The variables must be an object, such as { "id": 1 }.');
}

function parseHeaders(text: string): Headers {
  const headers = new Headers();
  for (const [index, line] of text.split('\n').entries()) {
    if (!line.trim()) continue;
    const [, name = '', value = ''] = /^\s*([^:]*?)\s*:(.*)$/.exec(line) ?? [];
    try {
      headers.append(name, value);
    } catch (cause) {
      // The line is not repeated, since it may hold a secret.
      throw new Error(`Line ${index + 1} of the headers is not of the form "Name: value".`, { cause });
    }
    // A browser drops Cookie, Host and the like in silence, and the operation would run as somebody else.
    if (!new Request(location.origin, { headers }).headers.has(name))
      throw new Error(`A browser does not let a page set the header "${name}".`);
  }
  return headers;
}
