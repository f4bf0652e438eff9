import { expect } from 'chai';
import DataLoader from 'dataloader';
import express from 'express';
import { createClient } from 'graphql-ws';
import { AsyncResource } from 'node:async_hooks';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import request from 'supertest';
import { WebSocket, WebSocketServer } from 'ws';
import { createClient as createQuellClient } from '../../client/index.js';
import { createInspector } from '../../inspector/index.js';
import { installSql } from '../../postgres/index.js';
import { MemoryStore, QuellCache } from '../../server/index.js';
import { serveSubscriptions } from '../../server/ws/index.js';
import { sharedPostgres, type TestDatabase } from '../support/postgres.js';
import { until } from '../support/redis.js';
import { lampQuery, openShop, plainAccess, schema, TABLES, type Shop, type ShopOptions } from './shop.js';

describe('PostgreSQL: a cache with a source', () => {
  let database: TestDatabase;
  const shops: Shop[] = [];
  const open = (options?: ShopOptions, pool = database.pool()) =>
    shops[shops.push(openShop(pool, options)) - 1];
  /** Once this has resolved, the write is in the log. */
  async function outside(shop: Shop, text: string) {
    await database.run(text);
    await sleep(shop.source.maxLagMs);
  }

  before(async () => void (database = await (await sharedPostgres()).createDatabase(TABLES + installSql())));
  beforeEach(() => database.run("UPDATE lamps SET name = 'Lamp ' || id"));
  afterEach(async () => {
    await Promise.all(shops.splice(0).map(({ quell }) => quell.close()));
    await database.close();
  });

  it('stores its very first answer, and sends no SQL for a hit', async () => {
    const pool = database.pool();
    const { name } = open({}, pool);
    let statements = 0;
    pool.on('acquire', () => statements++);
    for (let count = 0; count < 3; count++) expect(await name(1)).to.equal('Lamp 1');
    expect(statements).to.equal(2);
  });

  it('follows the rows in shadow mode too, and shows an inspector the tables and no key', async () => {
    const shop = open({ shadow: true });
    const inspector = request(express().use(createInspector(shop.quell)));
    const caches: string[] = [];
    shop.quell.on('shadow', ({ cache }) => caches.push(cache));
    await shop.quell.ready();
    const names = async (...ids: number[]) => {
      const found = [];
      for (const id of ids) {
        const count = caches.length;
        found.push(await shop.name(id));
        await until(() => caches.length > count);
      }
      return found;
    };
    await names(37, 38, 37);
    // No time is left for a poll, so the cache would serve the old name: a lag that it is allowed, and no alarm.
    await database.run("UPDATE lamps SET name = 'Cup' WHERE id = 37");
    expect(await names(37)).to.eql(['Cup']);
    await sleep(shop.source.maxLagMs);
    await outside(shop, "UPDATE lamps SET name = 'Bow' WHERE id = 37");
    expect(await names(37, 38)).to.eql(['Bow', 'Lamp 38']);
    expect([...caches.slice(0, 3), ...caches.slice(4)]).to.eql(['miss', 'miss', 'hit', 'miss', 'hit']);
    const { invalidations, wrongAnswers } = (await inspector.get('/api/report')).body;
    expect(wrongAnswers).to.eql([]);
    expect(invalidations[0]).to.deep.include({ kind: 'table', name: 'public.lamps', count: 2, targets: [] });
  });

  it('shows a write from outside once maxLag has passed, a cascade and a new row too', async () => {
    const shop = open();
    await database.run("INSERT INTO lamps VALUES (50, 'Brief'); INSERT INTO notes VALUES (50, 50, 'Gone')");
    const notes = () => shop.sql('SELECT body FROM notes WHERE id = 50');
    expect([await shop.name(1), await shop.name(2), await shop.name(51), await notes()]).to.eql([
      'Lamp 1',
      'Lamp 2',
      undefined,
      '[{"body":"Gone"}]',
    ]);
    await outside(
      shop,
      "UPDATE lamps SET name = 'Arc' WHERE id = 1; DELETE FROM lamps WHERE id = 50; INSERT INTO lamps VALUES (51, 'New')",
    );
    expect([await shop.name(1), await shop.name(51), await notes()]).to.eql(['Arc', 'New', '[]']);
    expect(await shop.isHit(() => shop.name(2))).to.equal(true);
  });

  it('invalidates what read no table on an unmapped write, and everything on a mutation that sent none', async () => {
    const { run, name, rename, isHit, state, warnings } = open();
    await run('{ weather }');
    await name(2);
    state.weather = 'snow';
    await rename(1, 'Arc');
    expect(await run('{ weather }')).to.eql({ weather: 'snow' });
    expect([await isHit(() => name(2)), warnings]).to.eql([true, []]);

    await run('mutation { forecast(text: "sun") }');
    expect(await run('{ weather }')).to.eql({ weather: 'sun' });
    expect([await isHit(() => name(2)), await isHit(() => name(2))]).to.eql([false, true]);
    expect(warnings.map(({ code }) => code)).to.eql(['UNMAPPED_MUTATION']);
  });

  it('answers a mutation only when its writes are in the log, whatever its map entry says, and if it fails', async () => {
    const { name, sql } = open({ mutationMap: { sql: [] }, maxLag: 60_000, maxStaleness: 60_000 });
    await name(1);
    await sql("UPDATE lamps SET name = 'Arc' WHERE id = 1", 'mutation');
    expect(await name(1)).to.equal('Arc');
    await sql("BEGIN; UPDATE lamps SET name = 'Bell' WHERE id = 1; COMMIT; SELECT 1 / 0", 'mutation').catch(
      () => {},
    );
    expect(await name(1)).to.equal('Bell');
  });

  it("keeps a row's narrow dependencies when a list fetches it again", async () => {
    const pool = database.pool();
    const rootValue = {
      lamp: ({ id }: { id: number }) => plainAccess(pool).lamp(id),
      lamps: async () => (await pool.query('TABLE lamps')).rows,
    };
    const { quell, run, source } = open({ rootValue }, pool);
    const query = '{ lamp(id: 1) { id name } }';
    await run(query);
    await run('{ lamps { id name } }');
    await database.run("UPDATE lamps SET name = 'Arc' WHERE id = 2");
    await sleep(source.maxLagMs);
    expect((await run('{ lamps { id name } }')).lamps).to.deep.include({ id: '2', name: 'Arc' });
    const { cache, fields } = await quell.explain({ query, session: null });
    expect([cache, fields.at(-1)!.dependencies]).to.eql(['hit', ['$public.lamps.*', '$public.lamps.id=1']]);
  });

  it('sends an event only when the writes before it are in the log', async () => {
    const pool = database.pool();
    const rows = plainAccess(pool);
    const rootValue = {
      lamp: ({ id }: { id: number }) => rows.lamp(id),
      async *changed() {
        await rows.rename(1, 'Arc');
        yield { changed: 'a lamp' };
      },
    };
    const { quell, name } = open({ rootValue, maxLag: 60_000 }, pool);
    const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    const sockets = serveSubscriptions(quell, server);
    await once(server, 'listening');
    const url = `ws://127.0.0.1:${(server.address() as AddressInfo).port}`;
    const client = createClient({ url, webSocketImpl: WebSocket });
    try {
      expect(await name(1)).to.equal('Lamp 1');
      const { value } = await client.iterate({ query: 'subscription { changed }' }).next();
      expect([value.data, await name(1)]).to.eql([{ changed: 'a lamp' }, 'Arc']);
    } finally {
      await client.dispose();
      await sockets.dispose();
    }
  });

  it("leaves no client's list stale after a mutation whose empty entry leaves it to the source", async () => {
    const shop = open({ mutationMap: { sql: [] } });
    const handle = shop.quell.createFetchHandler({ guards: [] });
    const client = createQuellClient({
      url: 'http://127.0.0.1/graphql',
      fetch: (url, init) => handle(new Request(url, init)),
    });
    const notes = async () => (await client.request<any>(lampQuery(30))).data.lamp.notes;
    expect(await notes()).to.eql([]);
    await client.request(`mutation { sql(text: "INSERT INTO notes VALUES (30, 30, 'New')") }`);
    expect(await notes()).to.eql([{ id: '30', body: 'New' }]);
  });

  it('stores nothing that it does not understand, and warns once', async () => {
    const { sql, isHit, warnings } = open();
    for (const text of ['SELECT now()', 'SELECT now()', 'SELECT now()', 'SELECT id, now() FROM lamps'])
      expect(await isHit(() => sql(text))).to.equal(false);
    expect(warnings).to.have.length(1);
    expect(warnings[0]).to.include({ code: 'SQL_NOT_UNDERSTOOD', cause: 'SELECT now()' });
  });

  describe('counts the rows of', () => {
    const pool = () => (pools ??= database.pool());
    let pools: ReturnType<TestDatabase['pool']> | undefined;
    afterEach(() => (pools = undefined));
    const load = async () => (await plainAccess(pool()).lamp(3))!;

    async function check(shop: Shop, me: () => Promise<unknown>) {
      await shop.quell.ready();
      expect(await me()).to.equal('Lamp 3');
      await shop.rename(4, 'Other');
      expect(await shop.isHit(me)).to.equal(true);
      await outside(shop, "UPDATE lamps SET name = 'Ann' WHERE id = 3");
      expect(await me()).to.equal('Ann');
    }
    const overHttp = (app: express.Express) => async () =>
      (await request(app).post('/').send({ query: '{ me }' })).body.data.me;

    it('context', async () => {
      const shop = open({ context: load, session: false }, pool());
      await check(shop, overHttp(express().use(express.json(), shop.quell.query, shop.quell.respond)));
    });

    it('earlier middleware, even if later middleware loses the context', async () => {
      const shop = open({ context: (_, res) => res.locals.user, session: false }, pool());
      const elsewhere = new AsyncResource('elsewhere');
      const app = express().use(shop.quell.watchRequest, async (_req, res, next) => {
        res.locals.user = await load();
        elsewhere.runInAsyncScope(next);
      });
      await check(shop, overHttp(app.use(express.json(), shop.quell.query, shop.quell.respond)));
    });

    it('code around execute()', async () => {
      const shop = open({}, pool());
      const me = async () =>
        (await shop.quell.execute({ query: '{ me }', context: await load(), session: null })).data!.me;
      await check(shop, () => shop.quell.watch(me));
    });
  });

  it("stores nothing of another request's read that a write has overtaken", async () => {
    let loader!: DataLoader<number, any>;
    const access = (pool: any) => {
      loader = new DataLoader((ids) => Promise.all(ids.map(plainAccess(pool).lamp)));
      return { ...plainAccess(pool), lamp: (id: number) => loader.load(id) };
    };
    const shop = open({ access });
    await shop.name(1);
    await outside(shop, "UPDATE lamps SET name = 'Arc' WHERE id = 1");
    // So says plain graphql-js too, until the loader forgets.
    expect(await shop.name(1)).to.equal('Lamp 1');
    loader.clearAll();
    expect(await shop.name(1)).to.equal('Arc');
  });

  it('stores nothing that a resolver got from the cache itself', async () => {
    const access = (pool: any) => ({
      ...plainAccess(pool),
      lamp: async (id: number) => JSON.parse(await shop.sql(`SELECT * FROM lamps WHERE id = ${id}`))[0],
    });
    const shop: Shop = open({ access });
    await shop.name(1);
    await outside(shop, "UPDATE lamps SET name = 'Arc' WHERE id = 1");
    expect(await shop.name(1)).to.equal('Arc');
    expect(shop.warnings.map(({ code }) => code)).to.eql(['UNTRACED_READ']);
  });

  it('explains by tables and keys, and tells a browser of neither', async () => {
    const shop = open();
    const app = express().use(express.json(), shop.quell.query, shop.quell.respond);
    const send = async (query: string) => {
      const { text, headers } = await request(app)
        .post('/')
        .send({ query, extensions: { quell: { hints: 1 } } });
      return text + JSON.stringify(headers);
    };
    const explain = async () =>
      JSON.stringify(await shop.quell.explain({ query: lampQuery(1), session: null }));
    const sent = [await send(lampQuery(1))];
    expect(await explain())
      .to.include('$public.lamps.id=1')
      .and.include('$public.notes.lamp_id=1');
    sent.push(await send('mutation { sql(text: "UPDATE notes SET body = body WHERE id = 1") }'));
    expect(await explain()).to.include('$public.notes.lamp_id=1');
    await shop.quell.execute({ query: lampQuery(2), session: null, tag: 'page' });
    expect(JSON.stringify(await shop.quell.export({ tag: 'page' })))
      .to.include('Lamp 2')
      .and.not.include('public.');
    for (const text of sent)
      expect(text)
        .to.include('"extensions"')
        .and.not.match(/public\.|\$/);
  });

  it('says why it is not ready, and caches once it has been installed', async () => {
    const bare = await (await sharedPostgres()).createDatabase(TABLES);
    const shop = open({}, bare.pool());
    expect(await shop.quell.ready().catch((error) => error.message)).to.include('Has install() been run?');
    for (const name of ['Arc', 'Bell']) {
      await bare.run('UPDATE lamps SET name = $1', [name]);
      expect(await shop.name(1)).to.equal(name);
    }
    expect(shop.warnings.map(({ code }) => code)).to.eql(['SOURCE_UNAVAILABLE']);
    await shop.source.install();
    await until(() => shop.isHit(() => shop.name(1)));

    await shop.quell.close();
    await bare.close();
    const connections = 'SELECT FROM pg_stat_activity WHERE datname = $1';
    await until(async () => (await database.run(connections, [bare.name])).length === 0);
  });

  it('refuses what is no source, and a log that cannot keep its place', () => {
    const { source } = open();
    expect(() => new QuellCache({ schema, sources: [database.pool() as any] })).to.throw(
      '"sources" must be an array of sources',
    );
    const store = Object.assign(new MemoryStore(), { log: () => ({ read() {}, append() {} }) as any });
    expect(() => new QuellCache({ schema, store, sources: [source] })).to.throw('"cursors"');
  });
});
