import { toJson } from '../../cache/entry.js';
import type { CacheEvents, KeyValueCache } from '../../cache/key-value-cache.js';
import type { SetOptions } from '../../cache/options.js';
import { checkOptions } from '../../core/option-checks.js';
import { CONNECT_CHECKS, WorkerLine, type ConnectOptions } from './worker-line.js';
import { remoteEvents } from './remote-events.js';

/** A key-value cache but for `name` and `reaper`, which stay in the worker. `close()` terminates the worker too. */
export type WorkerCache<Value = unknown> = Omit<KeyValueCache<Value>, 'name' | 'reaper'>;

const OWNER = 'connectCache';

/** The key-value cache that `worker` exposes. It can be used at once: calls wait for the worker to start. */
export function connectCache<Value = unknown>(
  worker: Worker,
  options: ConnectOptions = {},
): WorkerCache<Value> {
  checkOptions(OWNER, options, CONNECT_CHECKS);
  const line = new WorkerLine(worker, {
    owner: OWNER,
    kind: 'cache',
    timeout: options.timeout,
    closedError: () => new Error('The cache is closed.'),
  });
  const ask = async <T>(method: string, ...args: unknown[]): Promise<T> => {
    const json = (await line.ask({ method, args })) as string | undefined;
    return (json === undefined ? undefined : JSON.parse(json)) as T;
  };

  return {
    get: (key, readOptions) => ask('get', key, readOptions),
    has: (key, readOptions) => line.ask({ method: 'has', args: [key, readOptions] }) as never,
    // Made JSON here, since a posted value would have lost its `toJSON`.
    set: async (key, value, setOptions) => ask('set', key, toJson(value), withPlainHeaders(setOptions)),
    delete: (key, keyOptions) => ask('delete', key, keyOptions),
    entries: () => ask('entries'),
    size: () => ask('size'),
    clear: () => ask('clear'),
    export: (exportOptions) => ask('export', exportOptions),
    import: (snapshot) => ask('import', snapshot),
    on: remoteEvents<CacheEvents>(line, { reap: true, warning: true }),
    close: () => line.close(),
  };
}

/** A `Headers` cannot be posted, and an object of another class would arrive with no `get`. */
function withPlainHeaders(options: SetOptions | undefined): SetOptions | undefined {
  const headers = options?.cacheHeaders;
  if (typeof headers?.get !== 'function') return options;
  if (!(Symbol.iterator in headers))
    throw new TypeError('cache.set: for a worker, "cacheHeaders" must be a Headers or a plain object.');
  return { ...options, cacheHeaders: Object.fromEntries(headers as Iterable<[string, string]>) };
}
