import { isObject } from '../../core/json.js';
import { QuellError } from '../quell-error.js';

export interface Posted {
  readonly status: number;
  readonly headers: Headers;
  /** Undefined if it is not JSON. */
  readonly body: unknown;
}

export const DEFAULT_HEADERS = {
  'content-type': 'application/json',
  accept: 'application/graphql-response+json, application/json;q=0.9',
};

/** Rejects with a `QuellError` if there is no response in time, and with the reason if `controller` is aborted. */
export async function post(
  url: string,
  body: unknown,
  send: (url: string, init: RequestInit) => Promise<Response> = fetch,
  timeoutMs = 5000,
  controller = new AbortController(),
): Promise<Posted> {
  const { signal } = controller;
  const timeOut = (): void =>
    controller.abort(new QuellError('TIMEOUT', `The server did not answer within ${timeoutMs} ms.`));
  const timer = setTimeout(timeOut, timeoutMs);
  const exchange = async (): Promise<Posted> => {
    const response = await send(url, {
      method: 'POST',
      headers: DEFAULT_HEADERS,
      body: JSON.stringify(body),
      signal,
    });
    return { status: response.status, headers: response.headers, body: readBody(await response.text()) };
  };
  try {
    // A `fetch` that is not the platform's own may not heed the signal.
    return await Promise.race([
      exchange(),
      new Promise<never>((_, reject) => signal.addEventListener('abort', reject)),
    ]);
  } catch (cause) {
    signal.throwIfAborted();
    throw new QuellError('NETWORK_ERROR', `The server could not be reached: ${(cause as Error)?.message}`, {
      cause,
    });
  } finally {
    clearTimeout(timer);
  }
}

/** Servers that send all of `res.locals` wrap the reply as `{ queryResponse }`. */
export function unwrap(body: unknown): unknown {
  return isObject(body) && 'queryResponse' in body ? unwrap(body.queryResponse) : body;
}

function readBody(text: string): unknown {
  try {
    return unwrap(JSON.parse(text));
  } catch {
    return undefined;
  }
}
