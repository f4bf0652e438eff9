import { DEFAULT_HEADERS, post, type Fetched, type Posted } from './post.js';

export interface Endpoint {
  readonly url: string;
  readonly fetch?: typeof fetch | undefined;
  readonly credentials?: RequestInit['credentials'];
  readonly fetchTimeout?: number | undefined;
}

export interface PostOptions {
  readonly headers?: Headers | undefined;
  readonly signal?: AbortSignal | undefined;
}

export type Post = (body: unknown, options: PostOptions) => Promise<Posted>;

/** `post` with a client's options. Rejects with the signal's reason if it is aborted. */
export async function postTo(
  { url, fetch: send = fetch, credentials, fetchTimeout }: Endpoint,
  body: unknown,
  { headers: given, signal }: PostOptions,
): Promise<Posted> {
  const headers = new Headers(given);
  for (const [name, value] of Object.entries(DEFAULT_HEADERS))
    if (!headers.has(name)) headers.set(name, value);

  signal?.throwIfAborted();
  const controller = new AbortController();
  const abort = (): void => controller.abort(signal?.reason);
  signal?.addEventListener('abort', abort);
  // A `fetch` of the user's own may heed the signal neither while it waits nor while its body is read.
  const heeding = async (_url: string, init: RequestInit): Promise<Fetched> => {
    const response = await untilAborted(
      Promise.resolve(send(url, { ...init, headers, credentials })),
      controller.signal,
    );
    return {
      status: response.status,
      headers: response.headers,
      text: () => untilAborted(Promise.resolve(response.text()), controller.signal),
    };
  };
  try {
    return await post(url, body, heeding, fetchTimeout, controller);
  } finally {
    signal?.removeEventListener('abort', abort);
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
