import DataLoader from 'dataloader';
import type { Pool, PoolClient } from 'pg';

export type Row = { id: number } & Record<string, unknown>;
export type Query = (text: string, values?: unknown[]) => Promise<Row[]>;

/** What resolvers get for one request. */
export interface Context {
  userId: number;
  query: Query;
  /** The rows of `text` for one key. It takes an array of keys, and names each row's in a column `key`. */
  load(text: string, key: unknown): Promise<Row[]>;
  transaction<T>(work: (query: Query) => Promise<T>): Promise<T>;
}

export function createContext(pool: Pool, userId: number, onStatement?: () => void): Context {
  const loaders = new Map<string, DataLoader<number, Row[]>>();
  const queryOn =
    (target: Pool | PoolClient): Query =>
    async (text, values) => {
      onStatement?.();
      return (await target.query<Row>(text, values)).rows;
    };
  const query = queryOn(pool);
  return {
    userId,
    query,
    load(text, key) {
      if (!loaders.has(text)) loaders.set(text, loaderOf(query, text));
      return loaders.get(text)!.load(Number(key));
    },
    async transaction(work) {
      const client = await pool.connect();
      try {
        await client.query('BEGIN');
        const result = await work(queryOn(client));
        await client.query('COMMIT');
        return result;
      } catch (error) {
        await client.query('ROLLBACK');
        throw error;
      } finally {
        client.release();
      }
    },
  };
}

function loaderOf(query: Query, text: string): DataLoader<number, Row[]> {
  return new DataLoader(async (keys) => {
    const rows = await query(text, [keys]);
    return keys.map((key) => rows.filter((row) => row.key === key));
  });
}
