import { inOption } from '../core/options/check-names.js';
import type { Log } from '../core/storage/log.js';
import { MemoryLog } from '../core/storage/memory-log.js';
import type { Store } from '../core/storage/store.js';
import type { Monitor } from './insight/monitor.js';
import type { QuellOptions } from './options/options.js';
import { OWNER } from './options/read-options.js';
import { RedisStore, type RedisTarget } from './redis/redis-store.js';

/** After the promise jobs of this tick, in which all the requests that one reply from Redis has woken make their writes. */
export const nextTick = (): Promise<void> => new Promise((resolve) => process.nextTick(resolve));

/** Where one cache keeps its records, its log and its counters. */
export interface Storage {
  readonly store: Store | undefined;
  readonly redis: RedisStore | undefined;
  readonly log: Log;
  /** Ends what was opened for this cache. A store that it was given stays open. */
  close(): Promise<void>;
}

export function openStorage(options: QuellOptions, logName: string, monitor: Monitor): Storage {
  const own = openRedis(options, monitor);
  const store = options.store ?? own;
  const log: Log = (own ?? store)?.log?.(logName) ?? new MemoryLog();
  // A log in memory has no reader that outlives the writer.
  if (options.strictWrites && !log.intents && !(log instanceof MemoryLog))
    throw new TypeError(`${OWNER}: the option "strictWrites" needs a store whose log has "intents".`);
  const stops = [...new Set([store, own])].map((each) => each?.onWarning?.(monitor.storeError));
  return {
    store,
    redis: own ?? (store instanceof RedisStore ? store : undefined),
    log,
    async close() {
      // Records that were written in this tick are still to be sent.
      await nextTick();
      for (const stop of stops.splice(0)) stop?.();
      await own?.close();
    },
  };
}

/** Connects to the Redis that the options name, if they name one. An empty string, as from a `.env` file, is none. */
function openRedis(options: QuellOptions, monitor: Monitor): RedisStore | undefined {
  const { redisHost, redisPort, redisPassword, redisTimeout } = options;
  const parts = {
    host: redisHost || undefined,
    port: Number(redisPort) || undefined,
    password: redisPassword || undefined,
  };
  const redis: RedisTarget | undefined =
    options.redis || (Object.values(parts).some(Boolean) ? parts : undefined);

  let store: RedisStore | undefined;
  if (redis) inOption(OWNER, 'redis', () => (store = new RedisStore({ redis, timeoutMs: redisTimeout })));
  const variable = ['REDIS_URL', 'REDIS_HOST', 'REDIS_PORT'].find((name) => process.env[name]);
  if (variable && !redis && !options.store) {
    const message =
      `${variable} is set, but QuellCache was given no Redis option, so it caches in this process alone. ` +
      'With several instances, pass redis: process.env.REDIS_URL, or redisHost and redisPort.';
    // After the constructor, so that a listener can be added first.
    queueMicrotask(() => monitor.warn({ code: 'REDIS_NOT_USED', message }));
  }
  return store;
}
