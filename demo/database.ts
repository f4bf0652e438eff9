import { PGlite, type Transaction } from '@electric-sql/pglite';
import { postgresSource, type PostgresSource } from 'quellkit/postgres';
import { MAX_LAG_MS } from './routes.js';
import { createTables } from './tables.js';

export interface Statement {
  text: string;
  parameters: readonly unknown[];
  durationMs: number;
}

/** Runs one statement and gives its rows. Values travel as `$1`, `$2`, …, never inside the text. */
export type Query = <Row>(text: string, parameters?: readonly unknown[]) => Promise<Row[]>;

export interface Connection {
  query: Query;
  /** Rolls back if `work` throws. */
  transaction<T>(work: (query: Query) => Promise<T>): Promise<T>;
}

export interface Database {
  /** They tell a cache which rows each answer was made of, and which rows have been written. */
  sources: PostgresSource[];
  /** Cheap enough to call for each request. `onStatement` hears of each statement run through this connection. */
  connect(onStatement?: (statement: Statement) => void): Connection;
  close(): Promise<void>;
}

/** Starts a Postgres in this process's memory, filled with the countries of the world. */
export async function createDatabase({ hasSource = true } = {}): Promise<Database> {
  const postgres = await PGlite.create();
  await createTables(postgres);
  const source = hasSource ? postgresSource({ pool: postgres, maxLag: MAX_LAG_MS }) : undefined;
  await source?.install();

  return {
    sources: source ? [source] : [],
    connect(onStatement) {
      const queryOn =
        (target: PGlite | Transaction): Query =>
        async <Row>(text: string, parameters: readonly unknown[] = []) => {
          const startMs = performance.now();
          try {
            return (await target.query<Row>(text, [...parameters])).rows;
          } finally {
            onStatement?.({ text, parameters, durationMs: performance.now() - startMs });
          }
        };
      return {
        query: queryOn(postgres),
        transaction: (work) => postgres.transaction((transaction) => work(queryOn(transaction))),
      };
    },
    close: () => postgres.close(),
  };
}
