import type { Pool } from 'pg';
import { installSql } from 'quellkit/postgres';
import type { TestPostgres } from '../../__tests__/support/postgres.js';
import { median } from '../harness/statistics.js';
import { PRODUCTS, TABLES } from './tables.js';

const ROUNDS = 5;
const WRITES = {
  'Update one row': 'UPDATE products SET stock = stock + 1 WHERE id = $1',
  'Insert one row': "INSERT INTO reviews (product_id, user_id, stars, body) VALUES ($1, 1, 5, 'New')",
  'Update 50 rows': 'UPDATE products SET stock = stock + 1 WHERE category_id = $1 % 20 + 1',
  'Update 1,000 rows': 'UPDATE products SET stock = $1',
};

export interface TriggerCost {
  write: string;
  /** Statements a second. */
  plain: number;
  triggered: number;
  /** The median of each round's ratio. */
  kept: number;
}

/** One writer that commits each statement, on a database with the triggers and on one without. */
export async function measureTriggers(postgres: TestPostgres, seconds: number): Promise<TriggerCost[]> {
  const databases = [
    await postgres.createDatabase(TABLES),
    await postgres.createDatabase(TABLES + installSql()),
  ];
  const [without, withTriggers] = databases.map((database) => database.pool({ max: 1 })) as [Pool, Pool];
  const costs: TriggerCost[] = [];
  for (const [write, text] of Object.entries(WRITES)) {
    const rounds: [plain: number, triggered: number][] = [];
    for (let round = 0; round <= ROUNDS; round++)
      rounds.push([await rateOf(without, text, seconds), await rateOf(withTriggers, text, seconds)]);
    // The first warms up.
    rounds.shift();
    costs.push({
      write,
      plain: median(rounds.map(([plain]) => plain)),
      triggered: median(rounds.map(([, triggered]) => triggered)),
      kept: median(rounds.map(([plain, triggered]) => triggered / plain)),
    });
  }
  await Promise.all(databases.map((database) => database.close()));
  return costs;
}

async function rateOf(pool: Pool, text: string, seconds: number): Promise<number> {
  const startMs = performance.now();
  let count = 0;
  while (performance.now() - startMs < seconds * 1000) await pool.query(text, [(count++ % PRODUCTS) + 1]);
  return (count * 1000) / (performance.now() - startMs);
}
