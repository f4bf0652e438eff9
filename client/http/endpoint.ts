import { DEFAULT_HEADERS, post, type Posted } from './post.js';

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
  try {
    return await post(
      url,
      body,
      (_url, init) => send(url, { ...init, headers, credentials }),
      fetchTimeout,
      controller,
    );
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
