import type { Parser } from '../sql/parser.js';
import type { Tracker } from '../watching/tracker.js';
import type { Driver } from './driver.js';
import { watchPool, type WatchedPool } from './pg-watching.js';

interface Result {
  readonly rows: readonly { readonly result?: string }[];
}

interface OwnClient {
  connect(): Promise<unknown>;
  query(config: { text: string; query_timeout?: number }): Promise<Result | Result[]>;
  end(): Promise<void>;
  on(event: 'error', listener: () => void): unknown;
  ref?(): void;
  unref?(): void;
}

export interface Pool extends WatchedPool {
  readonly Client: new (options: object) => OwnClient;
  readonly ending: boolean;
}

/** After this, a connection that gives no answer is replaced. */
const TIMEOUT_MS = 10_000;

/** Polls have a connection of their own, made as the pool makes its. In the pool they would wait behind the app. */
export function pgDriver(pool: Pool, tracker: Tracker, parser: Parser): Driver {
  watchPool(pool, tracker, parser);
  let held: Promise<OwnClient> | undefined;

  async function open(): Promise<OwnClient> {
    // The password is not enumerable.
    const options = Object.defineProperties({}, Object.getOwnPropertyDescriptors(pool.options));
    const client = new pool.Client(Object.assign(options, { connectionTimeoutMillis: TIMEOUT_MS }));
    // The next statement fails, and that is reported.
    client.on('error', () => {});
    await client.connect();
    return client;
  }

  async function close(): Promise<void> {
    const closing = held;
    held = undefined;
    const client = await closing?.catch(() => undefined);
    // A server that hangs would never say goodbye.
    void client?.end().catch(() => {});
    client?.unref?.();
  }

  return {
    async run(text) {
      try {
        if (pool.ending) throw new Error('The pool has ended.');
        const client = await (held ??= open());
        client.ref?.();
        const results = [await client.query({ text, query_timeout: TIMEOUT_MS })].flat();
        // Idle, it does not keep the process alive.
        client.unref?.();
        return results.at(-1)?.rows[0]?.result;
      } catch (error) {
        await close();
        throw error;
      }
    },
    async migrate(text) {
      const client = await open();
      try {
        await client.query({ text });
      } finally {
        await client.end();
      }
    },
    close,
  };
}
