import pg from 'pg';
import { postgresSource, type PostgresSource } from '../../postgres/index.js';
import { sharedPostgres } from '../support/postgres.js';

/** Runs `work` in a watch of its own. `tags` is null if what it read cannot be cached. */
export async function watching<T>(source: PostgresSource, work: () => Promise<T>) {
  const watch = source.watch();
  const release = watch.hold();
  try {
    const result = await watch.run(async () => work());
    const findings = watch.findings();
    const tags = findings.reads && [...new Set(findings.reads.flatMap((read) => read.tags))].sort();
    return { ...findings, result, tags };
  } finally {
    release();
  }
}

/** Gives the tags of what was written since it was last called. */
export function follower(source: PostgresSource) {
  let cursor: string | undefined;
  return async () => {
    const poll = await source.poll(cursor);
    cursor = poll.cursor;
    return [...poll.tags].sort();
  };
}

/** A new database with a source installed and polled once. */
export async function sourceRig(schema: string, config: pg.PoolConfig = {}) {
  const database = await (await sharedPostgres()).createDatabase(schema);
  const pool = database.pool(config);
  const source = postgresSource({ pool });
  if (config.user) {
    await postgresSource({ pool: database.pool() }).install();
    await database.run(`GRANT USAGE ON SCHEMA quellkit TO ${config.user}`);
  } else await source.install();
  const poll = follower(source);
  await poll();
  return {
    database,
    pool,
    source,
    poll,
    read: (text: string, values?: unknown[]) => watching(source, () => pool.query(text, values)),
    async close() {
      await source.close();
      await database.close();
    },
  };
}

export type SourceRig = Awaited<ReturnType<typeof sourceRig>>;
