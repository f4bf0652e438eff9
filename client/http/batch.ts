import { QuellError } from '../quell-error.js';
import { unwrap, type Post, type Posted, type PostOptions } from './post.js';
import { isResult } from '../../core/upstream/result.js';

/** Where a request stands among the user's calls. */
export interface Ordered {
  readonly order?: number;
}

interface Waiting {
  readonly body: unknown;
  readonly options: PostOptions & Ordered;
  readonly resolve: (posted: Posted | Promise<Posted>) => void;
  readonly reject: (error: unknown) => void;
}

/** Joins the requests of a short window that have the same headers into one array POST, in order. */
export function batched(
  post: Post,
  { intervalMs = 10, max = 20 }: { intervalMs?: number; max?: number },
): Post {
  const open = new Map<string, { waiting: Waiting[]; timer: ReturnType<typeof setTimeout> }>();

  const flush = (key: string): void => {
    const { waiting } = open.get(key)!;
    open.delete(key);
    for (const { options, reject } of waiting) if (options.signal?.aborted) reject(options.signal.reason);
    // A query reads the cache first, and so gets here after a mutation that was called later.
    const live = waiting
      .filter(({ options }) => !options.signal?.aborted)
      .sort((a, b) => (a.options.order ?? 0) - (b.options.order ?? 0));
    while (live.length > 0) {
      const some = live.splice(0, max);
      send(post, some).catch((error: unknown) => some.forEach(({ reject }) => reject(error)));
    }
  };

  return (body, options) =>
    new Promise((resolve, reject) => {
      const key = JSON.stringify([...(options.headers ?? [])]);
      const batch = open.get(key) ?? { waiting: [], timer: setTimeout(flush, intervalMs, key) };
      open.set(key, batch);
      if (batch.waiting.push({ body, options, resolve, reject }) !== max) return;
      // It is full, but the other calls of this turn may belong before its last.
      clearTimeout(batch.timer);
      batch.timer = setTimeout(flush, 0, key);
    });
}

async function send(post: Post, waiting: readonly Waiting[]): Promise<void> {
  if (waiting.length > 1) {
    const late = waiting.flatMap(({ options }) => options.onLate ?? []);
    const posted = await post(
      waiting.map(({ body }) => body),
      {
        headers: waiting[0]!.options.headers,
        onLate: late.length > 0 ? () => late.forEach((tell) => tell()) : undefined,
      },
    );
    const { body, status } = posted;
    if (Array.isArray(body) && body.length === waiting.length) {
      return waiting.forEach(({ resolve }, index) => resolve({ ...posted, body: unwrap(body[index]) }));
    }
    const isRefusal = isResult(body) && body.data === undefined;
    // One result with data would be taken for each request's own, under any status.
    if (!isRefusal && (isResult(body) || (status < 300 && body !== undefined))) {
      throw new QuellError(
        'BAD_REPLY',
        `The server did not answer a batch of ${waiting.length} with as many results.`,
        { status },
      );
    }
    // One operation's fault, or a server that takes no batches. Nothing has run, so each can ask for itself.
    if (!isRefusal || ![200, 400, 413].includes(status))
      return waiting.forEach(({ resolve }) => resolve(posted));
  }
  for (const { body, options, resolve, reject } of waiting) await post(body, options).then(resolve, reject);
}
