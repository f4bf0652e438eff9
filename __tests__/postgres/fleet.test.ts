import { expect } from 'chai';
import DataLoader from 'dataloader';
import { setTimeout as sleep } from 'node:timers/promises';
import { installSql } from '../../postgres/index.js';
import { sharedPostgres, type TestDatabase, type TestPostgres } from '../support/postgres.js';
import { startRedis, until, type TestRedis } from '../support/redis.js';
import { Random } from '../support/traffic/random.js';
import { startPgBouncer } from './pgbouncer.js';
import { openShop, plainAccess, TABLES, type Shop, type ShopOptions } from './shop.js';

const MAX_LAG_MS = 250;
const OPERATIONS = Number(process.env.ROUNDS ?? 3) * 20;
const POLLERS =
  "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND query ~ '^SET TRANSACTION.*quellkit'";

describe('PostgreSQL: two instances on one Redis', () => {
  let server: TestPostgres, redis: TestRedis, database: TestDatabase, a: Shop, b: Shop;
  let pooler: Awaited<ReturnType<typeof startPgBouncer>> | undefined;
  const shops: Shop[] = [];
  function open(options?: ShopOptions) {
    const pool = database.pool({ max: 4, port: (pooler ?? server).port });
    return shops[shops.push(openShop(pool, { redis: redis.url, redisTimeout: 5000, ...options })) - 1];
  }
  const held = (shop: Shop, read: () => Promise<unknown>) => until(() => shop.isHit(read));
  async function outside(text: string) {
    await database.run(text);
    await sleep(MAX_LAG_MS);
  }

  before(async () => {
    [server, redis] = await Promise.all([sharedPostgres(), startRedis()]);
    if (process.env.PGBOUNCER) pooler = await startPgBouncer(process.env.PGBOUNCER, server.port);
  });
  after(() => Promise.all([redis.stop(), pooler?.stop()]));
  beforeEach(async () => {
    await redis.command('FLUSHALL');
    database = await server.createDatabase(TABLES + installSql());
    [a, b] = [open(), open()];
    await Promise.all([a.quell.ready(), b.quell.ready()]);
  });
  afterEach(async () => {
    await Promise.all(shops.splice(0).map(({ quell }) => quell.close()));
    await database.close();
  });

  it('share answers, see a mutation at once, and publish a write once, in a format of its own', async () => {
    await a.name(1);
    await a.name(2);
    await until(
      async () =>
        (await b.quell.explain({ query: '{ lamp(id: 2) { name } }', session: null })).cache === 'hit',
    );
    await a.rename(1, 'Arc');
    expect([await b.name(1), await b.isHit(() => b.name(2))]).to.eql(['Arc', true]);
    await outside("UPDATE lamps SET name = 'Bell' WHERE id = 3");
    await Promise.all([a.name(3), b.name(3)]);

    const entries = (await redis.command('XRANGE', 'quell:log', '-', '+')).map(
      ([, fields]: any) => fields,
    ) as string[][];
    const formats = (tag: string) =>
      entries.filter((fields) => fields.at(-1)!.includes(tag)).map((fields) => fields[1]);
    // Version 0.1.0 takes any format but 1 for everything.
    expect([formats('"$public.lamps.id=3"'), formats('"$unknown"')]).to.eql([['source-1'], ['source-1']]);
  });

  it('stay right beside an instance that has no source yet', async () => {
    const old = open({ sources: [] });
    await old.name(1);
    await held(old, () => old.name(1));
    expect(await a.isHit(() => a.name(1))).to.equal(false);
    await old.name(2);
    await a.rename(2, 'Arc');
    expect(await old.name(2)).to.equal('Arc');
  });

  it('miss while polls hang, and a mutation then invalidates everything', async () => {
    await held(a, () => a.name(1));
    const locker = await database.pool().connect();
    await locker.query('BEGIN; LOCK quellkit.state');
    await outside("UPDATE lamps SET name = 'Arc' WHERE id = 1");
    expect(await Promise.all([a.name(1), b.name(1)])).to.eql(['Arc', 'Arc']);
    expect(await a.isHit(() => a.name(1))).to.equal(false);
    expect((await a.quell.explain({ query: '{ lamp(id: 1) { name } }', session: null })).cache).to.equal(
      'bypass',
    );
    const invalidated: string[] = [];
    a.quell.on('invalidate', ({ tags }) => invalidated.push(...tags));
    await a.rename(1, 'Bell');
    expect(invalidated).to.include('*');
    locker.release(true);
    await held(b, () => b.name(1));
    expect(await b.name(1)).to.equal('Bell');
  });

  it('lose no write with their pollers, with Redis, or with the database', async () => {
    const faults = [
      () => database.run(`SELECT pg_terminate_backend(pid) FROM (${POLLERS}) pollers`),
      () =>
        redis
          .command('DEL', 'quell:log:cursor:postgres0{quell:log}')
          .then((count) => expect(count).to.equal(1)),
      () => redis.restart(),
      // A crash empties the outbox.
      () => server.restart(),
    ];
    for (const [index, fault] of faults.entries()) {
      await held(a, () => a.name(1));
      await database.run('UPDATE lamps SET name = $1 WHERE id = 1', [`After ${index}`]);
      await fault();
      await sleep(MAX_LAG_MS);
      for (const shop of [a, b]) expect(await until(() => shop.name(1))).to.equal(`After ${index}`);
      await held(b, () => b.name(1));
      expect(await b.name(1)).to.equal(`After ${index}`);
    }
  });

  it('follow DDL that only the other instance has seen so far', async () => {
    await database.run('CREATE VIEW shown AS SELECT name FROM lamps WHERE id = 1');
    const slow = open({ maxLag: 60_000 });
    const shown = () => slow.sql('TABLE shown');
    await held(slow, shown);
    await database.run('CREATE OR REPLACE VIEW shown AS SELECT body AS name FROM notes WHERE id = 1');
    await a.rename(9, 'Polls');
    expect(await shown()).to.include('Bright');
    await a.sql("UPDATE notes SET body = 'Changed'", 'mutation');
    expect(await shown()).to.include('Changed');
  });

  it('take a large update as one short entry', async function () {
    this.timeout(300_000);
    const rows = Number(process.env.BULK_ROWS ?? 20_000);
    await outside(`INSERT INTO lamps SELECT generate_series(41, ${rows}), 'Many'`);
    const note = () => a.sql('SELECT body FROM notes WHERE id = 1');
    await held(a, () => Promise.all([a.name(rows), note()]));
    await outside("UPDATE lamps SET name = 'All'");
    expect(await until(async () => (await a.isHit(note)) && a.name(rows))).to.equal('All');
    expect((await database.run('TABLE quellkit.outbox')).length).to.be.below(3);
  });

  it('give no stale answer under load, with a shared loader and late commits', async function () {
    this.timeout(OPERATIONS * 1000);
    const random = new Random(Number(process.env.SEED ?? 1));
    // A name is a count that only grows.
    await outside("UPDATE lamps SET name = '0'");
    const bump = (id: number) => `UPDATE lamps SET name = name::int + 1 WHERE id = ${id} RETURNING name`;
    const access = (pool: any) => {
      const batch = async (ids: readonly number[]) => {
        const { rows } = await pool.query('SELECT * FROM lamps WHERE id = ANY($1)', [ids]);
        await sleep(random.below(8));
        return ids.map((id) => rows.find((row: any) => row.id === id));
      };
      const loader = new DataLoader(batch, { cache: false, batchScheduleFn: (send) => setTimeout(send, 2) });
      return { ...plainAccess(pool), lamp: (id: number) => loader.load(id) };
    };
    const fleet = [open({ access }), open({ access })];
    const writer = database.pool();
    const writes: { id: number; count: number; dueAt: number }[] = [];
    let reads = 0;

    async function operate() {
      const [shop, id] = [random.pick(fleet), 1 + random.below(12)];
      if (random.chance(0.06)) {
        const [{ name }] = JSON.parse(await shop.sql(bump(id), 'mutation'));
        writes.push({ id, count: Number(name), dueAt: performance.now() });
      } else if (random.chance(0.04)) {
        const results: any = await writer.query(
          `BEGIN; ${bump(id)}; SELECT pg_sleep(${random.below(15) / 100}); COMMIT`,
        );
        writes.push({ id, count: Number(results[1].rows[0].name), dueAt: performance.now() + MAX_LAG_MS });
      } else await read(shop, id);
    }
    async function read(shop: Shop, id: number) {
      const now = performance.now();
      const due = writes.filter((write) => write.id === id && write.dueAt <= now).map(({ count }) => count);
      reads++;
      expect(Number(await shop.name(id)), `lamp ${id}`).to.be.at.least(Math.max(0, ...due));
    }
    const caller = async () => {
      for (let count = 0; count < OPERATIONS; count++) await operate();
    };
    await Promise.all(Array.from({ length: 10 }, caller));
    await sleep(MAX_LAG_MS);
    for (const shop of fleet) for (let id = 1; id <= 12; id++) await read(shop, id);
    expect(fleet[0].state.runs + fleet[1].state.runs - writes.length).to.be.below(reads * 0.9);
    expect(writes.length).to.be.above(20);
  });
});
