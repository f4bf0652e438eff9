import type { Parser } from '../sql/parser.js';
import { Session } from '../watching/session.js';
import type { Tracker } from '../watching/tracker.js';
import { finisher, finishing } from './recording.js';

type Callback = (error: unknown, ...results: unknown[]) => unknown;

interface Client {
  query(...parameters: unknown[]): unknown;
  release?(error?: unknown): void;
}

/** What is used of a `pg.Pool`. */
export interface WatchedPool {
  connect(callback?: Callback): unknown;
  prependListener(event: 'connect' | 'acquire', listener: (client: Client) => void): unknown;
  readonly options: { onConnect?: (client: Client) => unknown };
  readonly _clients?: readonly Client[];
}

/** A query's config, or an object that speaks the protocol itself, such as a cursor. */
interface Query {
  readonly text?: unknown;
  readonly values?: unknown;
  callback?: unknown;
  readonly submit?: unknown;
  /** A stream's. */
  readonly cursor?: Query;
}

const isCallback = (value: unknown): value is Callback => typeof value === 'function';

/**
 * Records every statement on the pool's clients. `pool.query` goes through both of the methods that are wrapped.
 * The driver itself runs outside every trail, so that handing a client on is not taken for handing rows on.
 */
export function watchPool(pool: WatchedPool, tracker: Tracker, parser: Parser): void {
  const watched = new WeakSet<Client>();
  const watch = (client: Client, isNew: boolean): void => {
    if (watched.has(client)) return;
    watched.add(client);
    watchClient(client, tracker, new Session(parser, { isNew }));
  };
  // Before the app's own hook and listener, which may set the path.
  const { onConnect } = pool.options;
  if (onConnect) {
    pool.options.onConnect = (client) => {
      watch(client, true);
      return onConnect(client);
    };
  }
  pool.prependListener('connect', (client) => watch(client, true));
  pool.prependListener('acquire', (client) => watch(client, false));
  for (const client of pool._clients ?? []) watch(client, false);

  const connect = pool.connect.bind(pool);
  const connectWith = (callback: Callback): void => {
    const connected = tracker.bind((error: unknown, given: unknown, done: unknown) => {
      if (error) {
        tracker.record({ text: undefined, parameters: [], sentAtMs: performance.now(), hasFailed: true })();
        return callback(error, given, done);
      }
      const client = given as Client;
      const release = client.release!;
      client.release = (failure) => tracker.run(undefined, () => release(failure));
      return callback(error, client, client.release);
    });
    tracker.run(undefined, () => connect(connected));
  };
  pool.connect = (callback) =>
    callback
      ? connectWith(callback)
      : new Promise((resolve, reject) =>
          connectWith((error, client) => (error ? reject(error) : resolve(client))),
        );
}

function watchClient(client: Client, tracker: Tracker, session: Session): void {
  const query = client.query.bind(client);
  client.query = (...parameters) => {
    const [first, second] = parameters;
    if (first === null || first === undefined) return query(...parameters);
    const config = (typeof first === 'string' ? { text: first } : first) as Query;
    const isSubmittable = isCallback(config.submit);
    const { text, values } = (isSubmittable && config.cursor) || config;
    const statement = session.send(text, second && !isCallback(second) && !isSubmittable ? second : values);
    const finish = finisher(statement, session, tracker);

    const bind = (callback: Callback): Callback =>
      tracker.bind((error, ...results) => {
        finish(error);
        return callback(error, ...results);
      });
    const bound = parameters.map((each) => (isCallback(each) ? bind(each) : each));
    if (isSubmittable) watchSubmittable(config, finish, tracker);
    if (isCallback(config.callback)) {
      const callback = { value: bind(config.callback), writable: true, enumerable: true };
      // A config may be used again, and may have getters.
      if (isSubmittable) config.callback = callback.value;
      else
        bound[0] = Object.create(Object.getPrototypeOf(config) as object, {
          ...Object.getOwnPropertyDescriptors(config),
          callback,
        });
    }

    let result: unknown;
    try {
      result = tracker.run(undefined, () => query(...bound));
    } catch (error) {
      finish(error);
      throw error;
    }
    return isSubmittable || !result ? result : finishing(result as Promise<unknown>, finish);
  };
}

/** The driver ends every query by one of two calls. Its rows come by others, which are bound too. */
function watchSubmittable(query: Query, finish: (error?: unknown) => void, tracker: Tracker): void {
  const methods = query as Record<string, unknown>;
  for (const name of [
    'handleDataRow',
    'handlePortalSuspended',
    'handleCommandComplete',
    'handleReadyForQuery',
    'handleError',
  ]) {
    const method = methods[name];
    if (!isCallback(method)) continue;
    methods[name] = tracker.bind((first: unknown, ...rest: unknown[]) => {
      if (name === 'handleError') finish(first);
      if (name === 'handleReadyForQuery') finish();
      return method.call(query, first, ...rest);
    });
  }
}
