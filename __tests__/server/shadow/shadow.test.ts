import { expect } from 'chai';
import express from 'express';
import { buildSchema, execute, graphql, print, type GraphQLObjectType } from 'graphql';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { QuellCache } from 'quellkit/server';
import { ARC, guardsOf, MAKER, NAME, RENAME, TRANSPORTS, useLampApps } from '../../support/lamp-app.js';
import { LAMP_MAP, Lamps } from '../../support/lamps.js';
import { startRedis, until, type TestRedis } from '../../support/redis.js';
import { checked } from '../../support/shadow.js';
import { createAwkwardWorld, Random } from '../../support/traffic/index.js';
import { randomSteps } from '../../support/traffic/steps.js';

const LIST = '{ lamps { id name } }';
const userOf = (req) => req.headers['x-user'];

describe('shadow mode', () => {
  const start = useLampApps();
  let redis: TestRedis;
  before(async () => void (redis = await startRedis()));
  after(() => redis.stop());

  /** `ask` waits for the check of its query too. */
  async function shadowed(options = {}) {
    const app = await start({ shadow: true, ...options });
    let count = 0;
    const ask = async (query: string, headers = {}) => {
      const { body } = await app.post(query, headers);
      await checked(app.quell, ++count);
      return body;
    };
    return { ...app, ask, stale: app.record('stale'), checks: app.record('shadow') };
  }

  it('refuses a share that is none', () => {
    for (const shadow of [0, 1.5, '1'] as any[])
      expect(() => new QuellCache({ schema: new Lamps().schema, shadow })).to.throw(/"shadow".*above 0/);
  });

  it('checks only its share of the queries', async () => {
    const quell = new QuellCache({ schema: new Lamps().schema, shadow: 0.25 });
    const { random } = Math;
    let turn = 0;
    Math.random = () => (turn % 4) / 4;
    try {
      for (; turn < 8; turn++) expect(await quell.execute({ query: NAME })).to.eql(ARC);
    } finally {
      Math.random = random;
    }
    expect(await checked(quell, 2)).to.include({ miss: 1, hit: 1, dropped: 0 });
    await quell.close();
  });

  it('drops checks, and no request, when more come than it can keep up with', async () => {
    const lamps = new Lamps();
    const quell = new QuellCache({ schema: lamps.schema, shadow: true });
    const answers = await Promise.all(Array.from({ length: 1000 }, () => quell.execute({ query: NAME })));
    expect(answers).to.eql(Array(1000).fill(ARC));
    expect(lamps.count('Query.lamp')).to.equal(1000);
    const { hit, miss, dropped } = await checked(quell, 1000);
    expect(dropped).to.be.above(700);
    expect(hit + miss + dropped).to.equal(1000);
    await quell.close();
  });

  it('drops checks once they have had their share of the time', async () => {
    const quell = new QuellCache({ schema: new Lamps().schema, shadow: true });
    quell.on('shadow', () => {
      for (const until = performance.now() + 700; performance.now() < until;);
    });
    await quell.execute({ query: NAME });
    await new Promise((resolve) => quell.on('shadow', () => setImmediate(resolve)));
    expect(await quell.execute({ query: NAME })).to.eql(ARC);
    expect(quell.stats().shadow).to.include({ miss: 1, dropped: 1 });
    await quell.close();
  });

  it('waits for no Redis, and drops its checks while that is down', async () => {
    const own = await startRedis();
    const { ask, quell } = await shadowed({ redis: own.url });
    quell.on('storeError', () => {});
    await own.stop();
    expect(await ask(NAME)).to.eql(ARC);
    expect(quell.stats().shadow).to.include({ dropped: 1, miss: 0 });
  });

  it('delivers invalidations to an instance that is switched on, and gives it nothing that it has stored', async () => {
    const shared = { lamps: new Lamps(), redis: redis.url, namespace: randomUUID() };
    const [shadow, live] = [await shadowed(shared), await start(shared)];
    await shadow.ask(LIST);
    const other = await shadowed(shared);
    await until(async () => (await other.quell.explain({ query: LIST })).cache === 'hit');
    expect((await live.post(LIST)).headers['cache-status']).to.include('miss');
    await shadow.post(RENAME);
    expect((await live.post(LIST)).body.data.lamps).to.eql([{ id: '1', name: 'Bow' }]);
  });

  it('does not store as fresh what a write has overtaken before the check', async () => {
    const shared = { lamps: new Lamps(), redis: redis.url, namespace: randomUUID() };
    const [shadow, live] = [await shadowed(shared), await start(shared)];
    const pause = shared.lamps.pause('Query.lamps');
    const asking = shadow.ask(LIST);
    await pause.reached;
    await live.post(RENAME);
    pause.release();
    expect((await asking).data.lamps[0].name).to.equal('Arc');
    await shadow.ask(LIST);
    expect(shadow.checks.map(({ cache }) => cache)).not.to.include('hit');
    expect((await live.post(LIST)).body.data.lamps[0].name).to.equal('Bow');
  });

  it('raises no alarm for a write on another instance that is not in the log yet', async () => {
    const shared = { lamps: new Lamps(), redis: redis.url, namespace: randomUUID() };
    const [{ ask, stale, lamps }, live] = [await shadowed(shared), await start(shared)];
    await ask(LIST);
    const pause = lamps.pause('Mutation.renameLamp');
    const writing = live.post(RENAME);
    await pause.reached;
    expect((await ask(LIST)).data.lamps[0].name).to.equal('Bow');
    await sleep(300);
    pause.release();
    await writing;
    // The report of a true fault comes after that of any earlier one.
    await ask(MAKER);
    lamps.makers[0].name = 'Lux';
    await ask(MAKER);
    await until(() => stale.length);
    expect(stale.map(({ coordinate }) => coordinate)).to.eql(['Maker.name']);
  });

  it('reports a wrong answer although mutations never stop', async () => {
    const { ask, post, stale, lamps } = await shadowed({ mutationMap: { ...LAMP_MAP, removeLamp: [] } });
    lamps.resolvers['Mutation.removeLamp'] = () => sleep(150, false);
    await ask(LIST);
    lamps.lamp(1).name = 'Cup';
    const writing = (async () => {
      for (; stale.length === 0; await sleep(50)) post('mutation { removeLamp(id: 9) }').catch(() => {});
    })();
    await ask(LIST);
    await writing;
    expect(stale[0]).to.include({ coordinate: 'Lamp.name', entity: 'Lamp:1' });
  });

  it('sees no difference in random traffic with writes where the map is right', async () => {
    const world = createAwkwardWorld();
    const quell = new QuellCache({ schema: world.schema, ...world.cacheOptions, shadow: true });
    quell.on('warning', ({ code, cause }) => code === 'VERIFY_FAILED' && faults.push(cause));
    quell.on('stale', (event) => faults.push(event));
    const faults: unknown[] = [];
    const steps = randomSteps(world, new Random(3 + Number(process.env.TRAFFIC_SEED ?? 0)), {});
    for (let index = 0; index < 200; index++) {
      const { request, operation } = steps.next().value;
      // A verdict must not be spared by the next write.
      if (operation.kind === 'mutation') await sleep(120);
      await quell.execute({ ...request, context: { session: request.session } });
      await sleep(1);
    }
    await sleep(150);
    expect(faults).to.eql([]);
    expect(Math.min(quell.stats().shadow.hit, quell.stats().shadow.partial)).to.be.above(0);
    await quell.close();
  });

  describe('finds a wrong field beside', () => {
    const BOTH = '{ me { id } lamps { id name } }';
    for (const [title, rule, fails] of [
      ['one that is always fetched', 'no-cache', false],
      ['one that is served stale', 'max-age=0, stale-while-revalidate=60', false],
      ['one that fails', 'max-age=60', true],
    ] as const) {
      it(title, async () => {
        let calls = 0;
        const lamps = new Lamps({
          resolvers: { 'Query.me': () => (fails ? new Error('Down.') : { id: ++calls }) },
        });
        const { ask, stale } = await shadowed({ lamps, typeCacheDirectives: { 'Query.me': rule } });
        for (let count = 0; count < 2; count++) await ask(BOTH);
        await sleep(150);
        lamps.lamp(1).name = 'Cup';
        await ask(BOTH);
        await until(() => stale.length);
        expect(stale.map(({ coordinate }) => coordinate)).to.eql(['Lamp.name']);
      });
    }
  });

  for (const type of ['String', 'String!']) {
    it(`finds a held ${type} that a caller may not see, in a partial hit`, async () => {
      const lamps = new Lamps({
        typeDefs: `extend type Lamp { secret: ${type} }`,
        resolvers: { 'Lamp.secret': (_, __, { user }) => (user === 'ann' ? 'Hush' : new Error('No.')) },
      });
      const { ask, stale } = await shadowed({
        lamps,
        context: (req) => ({ user: userOf(req) }),
        session: userOf,
        typeCacheDirectives: { 'Query.lamps': 'public', Lamp: 'public' },
      });
      for (const user of ['ann', 'bo']) await ask('{ me { id } lamps { id secret } }', { 'x-user': user });
      await until(() => stale.length);
      expect(stale.map(({ fixes }) => fixes[0].setting)).to.eql([
        "typeCacheDirectives: { 'Lamp.secret': 'private' }",
      ]);
    });
  }

  it('keeps nothing of an object whose _metadata it could not hear', async () => {
    const lamps = new Lamps({
      typeDefs: 'type Metadata { cacheControl: String }  extend type Lamp { _metadata: Metadata }',
      resolvers: { 'Lamp._metadata': () => ({ cacheControl: 'no-store' }), 'Lamp.name': () => randomUUID() },
    });
    const { ask, checks } = await shadowed({ lamps });
    for (let count = 0; count < 3; count++) await ask(LIST);
    expect(checks.map(({ cache }) => cache)).to.eql(['miss', 'miss', 'miss']);
  });

  it('answers although session throws, unless that turns the caller away', async () => {
    const session = (req) => {
      throw Object.assign(new Error('No user.'), { status: Number(userOf(req)) });
    };
    const { post, quell } = await shadowed({ session });
    expect((await post(NAME)).body).to.eql(ARC);
    expect(quell.stats().shadow.refusals).to.eql({ INTERNAL_SERVER_ERROR: 1 });
    expect((await post(NAME, { 'x-user': '401' })).status).to.equal(401);
  });

  it("passes on the extensions of the app's own execute", async () => {
    const own = async (args) => ({ ...(await execute(args)), extensions: { took: 1 } });
    const { post } = await shadowed({ execute: own });
    for (const query of [NAME, NAME, RENAME])
      expect((await post(query)).text).to.match(/},"extensions":{"took":1}}$/);
  });

  it('reports one refusal for a request that is over two limits', async () => {
    const { ask, quell } = await shadowed({ costParameters: { depthMax: 1, maxObjects: 1 } });
    await ask(MAKER);
    expect(quell.stats().shadow.refusals).to.eql({ DEPTH_LIMIT_EXCEEDED: 1 });
  });

  describe('gives a setting that mends the wrong answer:', () => {
    const context = (req) => ({ user: userOf(req) });
    const cases = {
      'a map entry that leaves out a list': {
        options: { mutationMap: { ...LAMP_MAP, addLamp: ['Maker.lamps'] } },
        play: async ({ ask, post }) => (
          await ask(LIST),
          await post('mutation { addLamp(name: "B") { id } }'),
          ask(LIST)
        ),
        coordinate: 'Query.lamps',
        setting: "mutationMap: { addLamp: ['Maker.lamps', 'Query.lamps'] }",
      },
      'a map entry that names nothing': {
        options: { mutationMap: { removeLamp: [] } },
        play: async ({ ask, post }) => (
          await ask(LIST),
          await post('mutation { removeLamp(id: 1) }'),
          ask(LIST)
        ),
        coordinate: 'Query.lamps',
        setting: "mutationMap: { removeLamp: ['Query.lamps'] }",
      },
      'callers who were declared alike': {
        options: {
          context: (req) => ({ ...context(req), ...((req.user = { id: userOf(req) }), {}) }),
          session: false,
        },
        play: async ({ ask }) => (
          await ask('{ me { id } }', { 'x-user': 'ann' }),
          ask('{ me { id } }', { 'x-user': 'bo' })
        ),
        coordinate: 'Query.me',
        setting: 'session: (req) => req.user?.id ?? null',
      },
      'a public field that some may not see': {
        options: {
          context,
          session: userOf,
          typeCacheDirectives: { 'Query.lamps': 'public', Lamp: 'public' },
        },
        resolvers: { 'Lamp.name': ({ name }, _, { user }) => (user === 'ann' ? name : new Error('No.')) },
        play: async ({ ask }) => (await ask(LIST, { 'x-user': 'ann' }), ask(LIST, { 'x-user': 'bo' })),
        coordinate: 'Lamp.name',
        setting: "typeCacheDirectives: { 'Lamp.name': 'private' }",
      },
      'one id for two objects': {
        resolvers: { 'Query.lamps': () => [{ id: '1', name: 'All lamps', watts: 90 }] },
        play: async ({ ask }) => {
          await ask('{ lamp(id: 1) { id name } }');
          await ask('{ lamps { id watts } }');
          return ask(LIST);
        },
        coordinate: 'Lamp.name',
        setting: 'keyFields: { Lamp: null }',
      },
      'a lookup of a type that an argument changes': {
        options: { lookups: { Lamp: 'lamp' } },
        resolvers: { 'Query.lamps': (_, { room }) => [{ id: '1', name: `Arc in the ${room}` }] },
        play: async ({ ask }) => {
          await ask('{ lamps(room: "hall") { id name } }');
          return ask('{ lamp(id: 1) { id name } }');
        },
        coordinate: 'Lamp.name',
        setting: 'lookups: {}',
      },
      'a field that changes by itself': {
        resolvers: { 'Lamp.name': () => randomUUID() },
        play: async ({ ask }) => (await ask(LIST), ask(LIST)),
        coordinate: 'Lamp.name',
        setting: "typeCacheDirectives: { 'Lamp.name': 'no-store' }",
      },
    };
    for (const [title, { options = {}, resolvers, play, coordinate, setting }] of Object.entries<any>(
      cases,
    )) {
      it(title, async () => {
        const before = await shadowed({ lamps: new Lamps({ resolvers }), ...options });
        await play(before);
        await until(() => before.stale.length);
        expect([before.stale[0].coordinate, before.stale[0].fixes[0].setting]).to.eql([coordinate, setting]);

        const [[name, value]] = Object.entries<any>(new Function(`return { ${setting} }`)());
        const pasted =
          typeof value === 'function' || name === 'lookups' ? value : { ...options[name], ...value };
        const after = await shadowed({ lamps: new Lamps({ resolvers }), ...options, [name]: pasted });
        await play(after);
        expect(after.checks.at(-1).cache).not.to.equal('hit');
      });
    }
  });

  describe('adds an id', () => {
    const SDL = 'type Query { a: Row  b: Row }  type Row { id: ID!  x: Int  y: Int }';

    async function foresee(rootValue, queries: string[], edit?: (row: GraphQLObjectType) => void) {
      const schema = buildSchema(SDL);
      edit?.(schema.getType('Row') as GraphQLObjectType);
      const quell = new QuellCache({ schema, rootValue, shadow: true });
      const caches: string[] = [];
      quell.on('shadow', ({ cache }) => caches.push(cache));
      for (const query of queries) {
        expect(JSON.stringify(await quell.execute({ query }))).to.equal(
          JSON.stringify(await graphql({ schema, rootValue, source: query })),
        );
        await checked(quell, caches.length + 1);
      }
      await quell.close();
      return caches.at(-1);
    }
    const SHARING = ['{ a { x } }', '{ b { y } }', '{ a { y } }'];

    it('that is a property, so that entities are shared as they would be', async () => {
      const row = { id: 1, x: 2, y: 3 };
      expect(await foresee({ a: row, b: row }, SHARING)).to.equal('hit');
    });

    it('without failing where there is none', async () => {
      const row = { x: 2, y: 3 };
      expect(await foresee({ a: row, b: row }, [...SHARING, '{ a { y } }'])).to.equal('hit');
    });

    it('but calls no method and no resolver for one', async () => {
      let calls = 0;
      const row = { id: () => ++calls, x: 2, y: 3 };
      expect(await foresee({ a: row, b: row }, SHARING)).to.equal('miss');
      const edit = (type) => void (type.getFields().id.resolve = () => ++calls);
      expect(await foresee({ a: row, b: row }, SHARING, edit)).to.equal('miss');
      expect(calls).to.equal(0);
    });

    it('that no resolver sees', async () => {
      const a = (_args, _context, { fieldNodes }) => ({ id: 1, x: print(fieldNodes[0]).length });
      expect(await foresee({ a }, ['{ a { x } }', '{ a { x } }'])).to.equal('hit');
    });
  });

  for (const [transport, options] of TRANSPORTS) {
    it(`passes a batch that is too long, and sends no hints, under ${transport}`, async () => {
      const { post, record } = await shadowed({ ...options, costParameters: { maxBatch: 1, maxCost: 1 } });
      const refusals = record('refuse');
      const hinted = { query: NAME, extensions: { quell: { hints: 1 } } };
      expect((await post([hinted, hinted])).text).to.equal(JSON.stringify([ARC, ARC]));
      expect(refusals.map(({ code, isShadow }) => [code, isShadow])).to.eql([['REQUEST_TOO_LARGE', true]]);
    });

    it(`still refuses what no server would run, under ${transport}`, async () => {
      const { send, post, quell } = await shadowed({ ...options, allowList: [NAME] });
      const type = { 'content-type': 'application/graphql+json' };
      expect((await send('POST', '/graphql', type, '{')).body.errors[0].message).to.match(/JSON/);
      expect((await post(MAKER)).status).to.equal(403);
      expect(quell.stats().shadow.refusals).to.eql({});
    });
  }

  it('hands every request as it came to another server behind its guards', async () => {
    const route = (quell) => [express.json(), ...guardsOf(quell), (req, res) => res.json(req.body)];
    const { post, quell } = await shadowed({ route, costParameters: { depthMax: 1 } });
    for (const body of [{ query: '{ nothing' }, [{ query: '{ nothing }' }, { query: MAKER }], { other: 1 }])
      expect((await post(body)).body).to.eql(body);
    expect(quell.stats().shadow.refusals).to.eql({ DEPTH_LIMIT_EXCEEDED: 1 });
  });

  it("shows each error to the app's formatError once, and runs nothing again for verify", async () => {
    const formatted: string[] = [];
    const formatError = ({ message }) => (formatted.push(message), { message });
    const { ask, lamps } = await shadowed({ formatError, verify: 1 });
    lamps.fail('Lamp.name');
    for (let count = 0; count < 4; count++) await ask(NAME);
    await sleep(20);
    expect([formatted, lamps.count('Query.lamp')]).to.eql([['Lamp.name failed'], 4]);
  });
});
