import { isObject } from '../../core/json.js';
import { QuellError } from '../quell-error.js';
import { startTimer } from '../timer.js';

export interface Posted {
  readonly status: number;
  readonly headers: Headers;
  /** Undefined if it is not JSON. */
  readonly body: unknown;
}

export interface Endpoint {
  readonly url: string;
  readonly fetch?: typeof fetch | undefined;
  readonly credentials?: RequestInit['credentials'];
  readonly fetchTimeout?: number | undefined;
}

export interface PostOptions {
  readonly headers?: Headers | undefined;
  readonly signal?: AbortSignal | undefined;
  /** With this, a request that times out is left to finish, and it is called then: a write may come that late. */
  readonly onLate?: (() => void) | undefined;
  /** For a cache whose callers each bring their own way to the server. */
  readonly via?: Pick<Endpoint, 'fetch' | 'credentials'>;
}

export type Post = (body: unknown, options: PostOptions) => Promise<Posted>;

/** How long after its timeout a request is still listened to. */
const LATE_MS = 60_000;

const DEFAULT_HEADERS = {
  'content-type': 'application/json',
  accept: 'application/graphql-response+json, application/json;q=0.9',
};

/** Rejects with a `QuellError` if there is no response in time, and with the signal's reason if it is aborted. */
export async function postTo(
  { url, fetch: send = fetch, credentials, fetchTimeout = 5000 }: Endpoint,
  body: unknown,
  { headers: given, signal: own, onLate }: PostOptions,
): Promise<Posted> {
  const headers = new Headers(given);
  for (const [name, value] of Object.entries(DEFAULT_HEADERS))
    if (!headers.has(name)) headers.set(name, value);

  own?.throwIfAborted();
  const controller = new AbortController();
  const { signal } = controller;
  const abort = (): void => controller.abort(own?.reason);
  own?.addEventListener('abort', abort);
  const timeOut = (): void =>
    controller.abort(new QuellError('TIMEOUT', `The server did not answer within ${fetchTimeout} ms.`));
  const timer = setTimeout(timeOut, fetchTimeout);
  const line = onLate ? new AbortController() : controller;
  const exchange = async (): Promise<Posted> => {
    const response = await send(url, {
      method: 'POST',
      headers,
      credentials,
      body: JSON.stringify(body),
      signal: line.signal,
    });
    return { status: response.status, headers: response.headers, body: readBody(await response.text()) };
  };
  const exchanged = exchange();
  try {
    // A `fetch` that is not the platform's own may not heed the signal.
    return await untilAborted(exchanged, signal);
  } catch (cause) {
    if (onLate && signal.aborted) {
      const limit = startTimer(() => line.abort(), LATE_MS);
      const end = (): void => {
        clearTimeout(limit);
        onLate();
      };
      untilAborted(exchanged, line.signal).then(end, end);
    }
    signal.throwIfAborted();
    throw new QuellError('NETWORK_ERROR', `The server could not be reached: ${(cause as Error)?.message}`, {
      cause,
    });
  } finally {
    clearTimeout(timer);
    own?.removeEventListener('abort', abort);
  }
}

export function untilAborted<T>(promise: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason as Error);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    promise.then(resolve, reject).then(() => signal.removeEventListener('abort', abort), reject);
  });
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
