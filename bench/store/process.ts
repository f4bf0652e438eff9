// One instance of one system, serving the store.
import pg from 'pg';
import { serve } from '../harness/serve.js';
import { createContext } from './context.js';
import { createSchema } from './schema.js';
import { STORE_SYSTEMS, type StoreSystem } from './systems/index.js';
import { KIND_HEADER, USER_HEADER } from './traffic.js';

const [redisUrl, system, json] = process.argv.slice(2) as [string, StoreSystem, string];
const { database, maxLagMs } = JSON.parse(json) as { database: pg.PoolConfig; maxLagMs?: number };
const pool = new pg.Pool({ ...database, idleTimeoutMillis: 0 });
const counts = { rootResolvers: 0, statements: 0, polls: 0 };
const countStatement = (): void => void counts.statements++;

const server = await STORE_SYSTEMS[system].start({
  schema: createSchema(),
  pool,
  redisUrl,
  maxLagMs,
  context: (header) =>
    createContext(
      pool,
      Number(header(USER_HEADER)),
      header(KIND_HEADER) === 'read' ? countStatement : undefined,
    ),
  onPoll: () => void counts.polls++,
});
await serve(server, counts);
