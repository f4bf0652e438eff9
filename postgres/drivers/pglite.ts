import type { Parser } from '../sql/parser.js';
import { Session } from '../watching/session.js';
import type { Tracker } from '../watching/tracker.js';
import type { Driver } from './driver.js';
import { finisher, finishing } from './recording.js';

interface Queries {
  query(text: string, parameters?: unknown[], options?: object): Promise<unknown>;
  exec(text: string, options?: object): Promise<{ readonly rows: readonly { readonly result?: string }[] }[]>;
  sql(parts: readonly string[], ...parameters: unknown[]): Promise<unknown>;
}

export interface PGlite extends Queries {
  transaction(work: (transaction: Queries) => Promise<unknown>): Promise<unknown>;
}

/** PGlite has one connection, which polls share with the app. */
export function pgliteDriver(db: PGlite, tracker: Tracker, parser: Parser): Driver {
  const session = new Session(parser, { isNew: true });
  const transaction = db.transaction.bind(db);
  // Another source may have wrapped the object's own.
  const exec = (Object.getPrototypeOf(db) as PGlite).exec.bind(db);

  function watch(queries: Queries, within: Session): void {
    const [query, execute] = [queries.query.bind(queries), queries.exec.bind(queries)];
    // With options, parameters may be serialized in any way.
    queries.query = (text, parameters, options) =>
      sent(
        within,
        text,
        options && ('serializers' in options || 'paramTypes' in options) ? [] : parameters,
        () => query(text, parameters, options),
      );
    queries.exec = (text, options) => sent(within, text, [], () => execute(text, options));
  }

  function sent<T>(within: Session, text: unknown, parameters: unknown, send: () => Promise<T>): Promise<T> {
    const finish = finisher(within.send(text, parameters), within, tracker);
    return finishing(tracker.run(undefined, send), finish);
  }

  watch(db, session);
  db.transaction = (work) => {
    const inContext = tracker.bind((queries: Queries) => {
      // Statements that wait for the transaction were sent before its own, so it is followed apart from them.
      const within = new Session(parser, { isNew: false, onPathChange: () => session.forgetPath() });
      within.send('BEGIN', []);
      watch(queries, within);
      // The database's own `sql` calls its `query`, but a transaction's does not.
      queries.sql = (parts, ...parameters) => db.sql.call(queries, parts, ...parameters);
      return tracker.run(tracker.current, async () => work(queries));
    });
    return finishing(
      tracker.run(undefined, () => transaction(inContext as typeof work)),
      () => {},
    );
  };

  async function run(statements: string): Promise<string | undefined> {
    await parser.ready;
    // It would become part of that transaction.
    if (session.isInTransaction)
      throw new Error('A transaction that BEGIN opened is using the only connection.');
    return (await exec(statements)).at(-1)?.rows[0]?.result;
  }
  return { run, migrate: async (statements) => void (await run(statements)), close: async () => {} };
}
