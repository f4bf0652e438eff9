import { expect } from 'chai';
import { parse } from 'graphql';
import { clearCache, Quellify } from 'quellkit/client';
import { NAME, rejectionOf, rename, useRigs, type RigOptions } from '../support/client-rig.js';
import { LAMP_MAP } from '../support/lamps.js';

const LIST = '{ lamps { id name } }';
const WATTS = '{ lamp(id: 1) { id watts } }';
const MAKER = '{ lamp(id: 1) { id maker { id city } } }';
const ECHO = {
  typeDefs: `scalar Any  enum Shade { trueWhite nullable }  directive @loud on FIELD | QUERY | MUTATION
    extend type Query { echo(value: Any): Any  shades(all: [Shade]): [Shade] }`,
  resolvers: {
    'Query.echo': (_, { value }, __, { fieldNodes: [node], operation }) =>
      node.directives.length + operation.directives.length > 0 ? value.toUpperCase() : value,
    'Query.shades': (_, { all }) => all,
  },
};

describe("Quellify's cache", () => {
  const startRig = useRigs();
  // A later test may be given the same port, and so the same endpoint.
  afterEach(clearCache);

  /** `hits` asks each query in turn, expects what plain graphql-js says, and tells which came from the cache. */
  async function start(options: RigOptions) {
    const rig = await startRig(options);
    const map = options.mode === 'hints' ? undefined : (options.map ?? LAMP_MAP);
    const ask = (query, variables?) => Quellify<any>(rig.url, query, null, map, variables);
    const hits = async (...queries: string[]) => {
      const found = [];
      for (const query of queries) {
        const [data, fromCache, errors] = await ask(query);
        expect(JSON.stringify({ errors, data })).to.equal(JSON.stringify(await rig.world.plain({ query })));
        found.push(fromCache);
      }
      return found;
    };
    return { ...rig, ask, hits };
  }

  for (const mode of ['hints', 'neither'] as const) {
    describe(mode, () => {
      it('answers a subset with no request, and asks only for the rest of a superset', async () => {
        const { hits, bodies } = await start({ mode });
        const subset = '{ all: lamps { maker { town: city } name } }';
        const superset = '{ lamps { id name watts maker { id city } } }';
        expect(await hits('{ lamps { id name maker { id city } } }', subset, superset, superset)).to.eql([
          false,
          true,
          false,
          true,
        ]);
        expect(bodies).to.have.length(2);
        expect(bodies[1].query)
          .to.match(/watts/)
          .and.not.match(/\bname\b|maker/);
      });

      it('shares a request between identical reads, each with its own copy, and none between mutations', async () => {
        const { ask, bodies, world } = await start({ mode });
        const results = await Promise.all([ask(NAME), ask(NAME), ask(NAME)]);
        expect(bodies).to.have.length(1);
        results[0][0].lamp.name = 'Edited';
        expect(results.map(([data]) => data.lamp.name)).to.eql(['Edited', 'Arc', 'Arc']);
        await Promise.all([1, 2].map(() => ask('mutation { addLamp(name: "Bow") { id } }')));
        expect(world.lamps).to.have.length(3);
      });

      it('gives one refusal, with its status, to all the reads that shared it', async () => {
        const { ask, bodies } = await start({ mode });
        const errors = await Promise.all([1, 2].map(() => rejectionOf(ask('{ colour }'))));
        expect(errors.map(({ code, status }) => [code, status])).to.eql(Array(2).fill(['NO_DATA', 400]));
        expect(bodies).to.have.length(1);
      });

      it('does not let a caller who edits a result edit the cache', async () => {
        const { ask } = await start({ mode, ...ECHO });
        for (const expected of [false, true, true, true]) {
          const [data, fromCache] = await ask('{ echo(value: ["a"]) lamps { size { w } } }');
          expect([data, fromCache]).to.eql([{ echo: ['a'], lamps: [{ size: { w: 2 } }] }, expected]);
          data.echo.push('b');
          data.lamps.pop().size.w = 9;
        }
      });

      it('repeats a hit only for the same variables, and only until a write', async () => {
        const { ask, world } = await start({ mode });
        world.add({ name: 'Orb' });
        const name = async (id) =>
          (await ask('query ($id: ID!) { lamp(id: $id) { id name } }', { id }))[0].lamp.name;
        const names = async () => [await name(1), await name(2)];
        for (let times = 0; times < 3; times++) expect(await names()).to.eql(['Arc', 'Orb']);
        await ask(rename('Bow'));
        expect(await names()).to.eql(['Bow', 'Orb']);
      });

      it('does not repeat a hit once another reply has brought a newer value', async () => {
        const { hits, changeLamp } = await start({ mode });
        expect(await hits(NAME, NAME, NAME)).to.eql([false, true, true]);
        await changeLamp({ name: 'Bow' });
        expect(await hits(LIST, NAME)).to.eql([false, true]);
      });

      it('repeats a hit whose aliases are names of Object.prototype', async () => {
        const { hits } = await start({ mode });
        const query = '{ __proto__: lamp(id: 1) { id toJSON: name constructor: size { __proto__: w } } }';
        expect(await hits(query, query, query)).to.eql([false, true, true]);
      });

      it('serves a write, and not the reply to a read that began before it', async () => {
        const { ask, hits, holdReply } = await start({ mode });
        const held = holdReply();
        const before = ask(NAME);
        await held.reached;
        await ask(rename('Bow'));
        await hits(NAME);
        held.release();
        expect((await before)[0].lamp.name).to.equal('Arc');
        await hits(NAME);
      });

      it("does not merge the rest of a query, asked before a logout, with the next user's data", async () => {
        let user = 'ann';
        const resolvers = { 'Query.me': () => ({ id: user }), 'Query.greeting': () => `Hello, ${user}` };
        const typeDefs = 'extend type Query { greeting: String }';
        const { ask, holdReply, quell } = await start({ mode, typeDefs, resolvers });
        await ask('{ me { id } }');
        const held = holdReply();
        const before = ask('{ me { id } greeting }');
        await held.reached;
        clearCache();
        user = 'bob';
        await quell.clearCache();
        await ask('{ me { id } }');
        held.release();
        expect((await before)[0]).to.eql({ me: { id: 'bob' }, greeting: 'Hello, bob' });
      });

      for (const target of [
        'Lamp',
        'Lamp.name',
        'lamps',
        { type: 'Lamp', id: 1 },
        { type: 'Lamp', id: 1, field: 'name' },
      ]) {
        it(`refetches the target ${JSON.stringify(target)}, and no more`, async () => {
          const { ask, hits } = await start({
            mode,
            typeDefs: 'extend type Query { maker: Maker } extend type Mutation { touch: Int }',
            resolvers: { 'Query.maker': () => ({ id: '8', city: 'Turin' }) },
            map: { touch: () => target },
          });
          const queries = [LIST, '{ maker { id city } }'];
          await hits(...queries);
          await ask('mutation { touch }');
          expect(await hits(...queries)).to.eql([false, true]);
        });
      }

      it('keeps the other fields of an entity when a target names one', async () => {
        const map = { removeLamp: ({ args }) => ({ type: 'Lamp', id: args.id, field: 'name' }) };
        const { ask, hits } = await start({ mode, map, resolvers: { 'Mutation.removeLamp': () => true } });
        await hits(NAME, WATTS);
        await ask('mutation { removeLamp(id: 1) }');
        expect(await hits(WATTS, NAME)).to.eql([true, false]);
      });

      it('shows an added lamp in an empty list and in place of a null', async () => {
        const { ask, hits } = await start({ mode });
        const queries = ['{ lamps(room: "attic") { name } }', '{ lamp(id: 2) { name } }'];
        expect(await hits(...queries, ...queries)).to.eql([false, false, true, true]);
        await ask('mutation { addLamp(name: "Orb", room: "attic") { name } }');
        await hits(...queries);
      });

      it('is fresh after a rename, whether `name` alone, `ref: id` or `id: name` is selected', async () => {
        const { ask, hits } = await start({ mode });
        for (const selection of ['name', 'ref: id name', 'id: name', 'name']) {
          await hits(`{ lamp(id: 1) { ${selection} } }`);
          await ask(`mutation { renameLamp(id: 1, name: "By ${selection}") { ${selection} } }`);
          await hits(`{ lamp(id: 1) { ${selection} } }`);
        }
      });

      it('holds `size { w }` beside `size { h }`', async () => {
        const { hits } = await start({ mode });
        const queries = [...'whwh'].map((side) => `{ lamp(id: 1) { id size { ${side} } } }`);
        expect(await hits(...queries)).to.eql([false, false, true, true]);
      });

      it('gives name and city of one maker when the lamp has changed maker behind it', async () => {
        const { hits, changeLamp } = await start({ mode });
        await hits('{ lamp(id: 1) { id maker { id name } } }');
        await changeLamp({ makerId: '8' });
        await hits('{ lamp(id: 1) { id maker { id name city } } }');
      });

      it('does not merge a held value with a reply that contradicts it', async () => {
        const { hits, changeLamp } = await start({ mode });
        await hits(NAME);
        await changeLamp({ name: 'Bow' });
        await hits('{ lamp(id: 1) { id name } lamps { id name } }');
      });

      for (const watts of ['Int', 'Int!']) {
        it(`stores neither an error of \`watts: ${watts}\` nor its null, and stores the rest`, async () => {
          const typeDefs = (text) => text.replace('watts: Int', `watts: ${watts}`);
          const { ask, hits, world } = await start({ mode, typeDefs });
          const query = '{ lamp(id: 1) { id watts } lamps { id name } }';
          world.fail('Lamp.watts');
          expect((await ask(query))[2]).to.have.length(1);
          expect(await hits(LIST, query, query)).to.eql([true, false, true]);
        });
      }

      it('gives both values where one reply shows a lamp with 40 watts and with 60', async () => {
        const { hits } = await start({ mode, resolvers: { 'Query.lamps': () => [{ id: '1', watts: 60 }] } });
        const query = '{ lamp(id: 1) { id watts } lamps { id watts } }';
        await hits(query, query);
        expect(await hits(query, WATTS)).to.eql([true, true]);
      });

      it('still stores a type as entities when a write explains the two values', async () => {
        for (const isAnswered of [true, false]) {
          const { ask, hits, world, holdReply } = await start({
            mode,
            typeDefs: 'extend type Query { later: Lamp }',
            resolvers: { 'Query.later': () => world.lamp(1) },
          });
          world.add({ name: 'Orb' });
          const pause = world.pause('Query.later');
          const torn = ask('{ lamp(id: 1) { id name } later { id name } }');
          await pause.reached;
          const held = holdReply();
          const renamed = ask(rename('Bow'));
          await held.reached;
          if (isAnswered) await Promise.all([renamed, held.release()]);
          pause.release();
          expect(JSON.stringify(await torn)).to.match(/Arc.*Bow/);
          await Promise.all([renamed, held.release()]);

          const other = '{ lamp(id: 2) { id name } }';
          await hits(other);
          await ask(rename('Halo'));
          expect(await hits(other)).to.eql([true]);
        }
      });

      it('gives the error of a type condition once, and at its place', async () => {
        const { ask, world } = await start({ mode });
        const query = '{ lamp(id: 1) { ... on Nope { name } } }';
        const placed = ({ errors }) => errors.map(({ message, locations }) => ({ message, locations }));
        expect(placed(await rejectionOf(ask(query)))).to.eql(placed(await world.plain({ query })));
      });

      it('holds an entity of which only `__typename` is asked for until it is invalidated', async () => {
        const map = { removeLamp: { type: 'Lamp', id: 1 } };
        const { ask, hits } = await start({ mode, map });
        const query = '{ lamps { __typename } }';
        expect(await hits(LIST, query)).to.eql([false, true]);
        await ask('mutation { removeLamp(id: 1) }');
        expect(await hits(query, query)).to.eql([false, true]);
      });

      it('keeps apart what a custom directive gave, on a field or on the operation', async () => {
        const { ask, hits } = await start({ mode, ...ECHO });
        const [plain, onField, onQuery] = [
          '{ echo(value: "a") }',
          '{ echo(value: "a") @loud }',
          'query @loud { echo(value: "a") }',
        ];
        expect(await hits(onField, plain, onField, plain, onQuery, onQuery)).to.eql([
          false,
          false,
          true,
          true,
          false,
          true,
        ]);
        await hits(NAME);
        await ask(rename('Bow').replace('mutation', 'mutation @loud'));
        await hits(NAME);
      });

      it('gives equal arguments one key, and unequal ones two', async () => {
        const { ask, hits } = await start({ mode, ...ECHO });
        const echo = (value) => `{ echo(value: ${value}) }`;
        const values = ['1', '"1"', '[1]', 'null', '"null"', '{ a: 1 }', '"a\\nb"'];
        expect(await hits(...values.map(echo))).not.to.include(true);
        expect(await hits(echo('"""\n  a\n  b\n"""'))).to.eql([true]);
        expect((await ask(parse('query ($v: Any) { echo(value: $v) }'), { v: { a: 1 } }))[1]).to.equal(true);
      });

      it('sends the rest of a query with its names as they were written', async () => {
        const { hits, bodies } = await start({ mode, ...ECHO });
        const query =
          '{ ...onlyName shades(all: [trueWhite, nullable]) } fragment onlyName on Query { lamp(id: 1) { id name } }';
        expect(await hits(NAME, query, query)).to.eql([false, false, true]);
        expect(bodies.slice(1).map((body) => body.query.includes('lamp'))).to.eql([false]);
      });

      it("puts an error's place in the caller's text", async () => {
        const { ask, hits } = await start({
          mode,
          resolvers: { 'Lamp.watts': () => new Error('No meter.') },
        });
        await hits(NAME, '{ lamp(id: 1) { id maker { id } name\n size { w } watts } }');
        const typed = 'query Q {\n  lamp(id: 1) {\n    watts\n  }\n}';
        expect((await ask(parse(typed)))[2][0].locations).to.eql([{ line: 3, column: 5 }]);
      });

      it('invalidates everything when a mutation gets no reply, and nothing when it is turned away', async () => {
        const { ask, hits, intercept } = await start({ mode });
        await hits(MAKER);
        intercept((_req, res) => res.status(429).set('retry-after', '7').end());
        expect(await rejectionOf(ask(rename('Bow')))).to.include({ code: 'RATE_LIMITED', retryAfter: 7 });
        expect(await hits(MAKER)).to.eql([true]);
        intercept((_req, res) => res.destroy());
        expect((await rejectionOf(ask(rename('Bow')))).code).to.equal('NETWORK_ERROR');
        expect(await hits(MAKER)).to.eql([false]);
      });

      it('is as it was after an error page, or a reply of the wrong shape', async () => {
        const { ask, hits, intercept } = await start({ mode });
        await hits(NAME);
        intercept((_req, res) => res.status(502).send('<h1>Bad</h1>'));
        expect(await rejectionOf(ask(LIST))).to.include({ code: 'HTTP_ERROR', status: 502 });
        const lamp = { id: '1', name: 'Wrong', _q0_type: 'Lamp' };
        intercept((_req, res) => res.json({ data: { lamps: [lamp, 5] } }));
        expect(await rejectionOf(ask(LIST))).to.include({ code: 'BAD_REPLY', status: 200 });
        expect(await hits(NAME)).to.eql([true]);
      });
    });
  }

  it('expires each field by its hint', async () => {
    const server = { typeCacheDirectives: { 'Query.lamp': 'max-age=600', Lamp: 'max-age=60' } };
    const { hits, advance } = await start({ mode: 'hints', server });
    await hits('{ lamp(id: 1) { name } }');
    advance(50);
    await hits('{ lamp(id: 1) { watts } }');
    advance(11);
    expect(await hits('{ lamp(id: 1) { watts } }', '{ lamp(id: 1) { name } }')).to.eql([true, false]);
  });

  it('repeats a hit only until the first of its values expires', async () => {
    const server = { typeCacheDirectives: { 'Query.lamp': 'max-age=600', 'Lamp.watts': 'max-age=60' } };
    const { hits, advance } = await start({ mode: 'hints', server });
    const query = '{ lamp(id: 1) { id watts name } }';
    expect(await hits(query, query, query)).to.eql([false, true, true]);
    advance(61);
    expect(await hits(query)).to.eql([false]);
  });

  it('neither stores nor shares a field that hints call `no-store`', async () => {
    let count = 0;
    const { ask, hits } = await start({
      mode: 'hints',
      typeDefs: 'extend type Lamp { token: Int }',
      resolvers: { 'Lamp.token': () => ++count },
      server: { typeCacheDirectives: { 'Lamp.token': 'no-store' } },
    });
    const token = async () => (await ask('{ lamp(id: 1) { id name token } }'))[0].lamp.token;
    expect([...(await Promise.all([token(), token()])), await token()]).to.eql([1, 2, 3]);
    expect(await hits(NAME)).to.eql([true]);
  });

  it("takes a reply's Cache-Control less its Age, and else keeps a value for an hour", async () => {
    const { hits, intercept, advance } = await start({ mode: 'neither' });
    const withHeaders = (headers) => intercept((_req, res, next) => (res.set(headers), next()));
    for (const control of ['no-store', 'no-cache', 'max-age=0']) {
      withHeaders({ 'cache-control': control });
      expect(await hits(NAME)).to.eql([false]);
    }
    withHeaders({ 'cache-control': 'max-age=100', age: '40' });
    for (const [seconds, isHit] of [
      [0, false],
      [45, true],
      [16, false],
      [3500, true],
      [101, false],
    ] as const) {
      advance(seconds);
      expect(await hits(NAME), `${seconds}`).to.eql([isHit]);
    }
  });

  it('stores nothing of a reply that has an error with no path', async () => {
    const { ask, hits, intercept } = await start({ mode: 'neither' });
    const lamp = { id: '1', name: 'Partial', _q0_type: 'Lamp' };
    intercept((_req, res) => res.json({ data: { lamp }, errors: [{ message: 'Degraded.' }] }));
    expect((await ask(NAME))[0].lamp.name).to.equal('Partial');
    expect(await hits(NAME)).to.eql([false]);
  });

  it('does not store a scalar that has an error within it, and passes on locations that are damaged', async () => {
    const { ask, hits, intercept } = await start({ mode: 'neither', ...ECHO });
    const query = '{ echo(value: 1) }';
    const errors = [{ message: 'Lost.', path: ['echo', 'x'], locations: [null] }];
    intercept((_req, res) => res.json({ data: { echo: { x: null } }, errors }));
    expect((await ask(query))[2]).to.eql(errors);
    expect(await hits(query)).to.eql([false]);
  });

  it('times out even if `fetch` does not heed the signal', async () => {
    const { ask } = await start({ mode: 'neither' });
    const real = globalThis.fetch;
    globalThis.fetch = () => new Promise(() => {});
    try {
      expect((await rejectionOf(ask(NAME))).code).to.equal('TIMEOUT');
    } finally {
      globalThis.fetch = real;
    }
  });

  it("sends an allow-list's documents as they were written", async () => {
    const { ask, hits, world } = await start({ mode: 'hints', server: { allowList: [NAME, rename('Bow')] } });
    await hits(NAME);
    await ask(rename('Bow'));
    expect(world.count('Mutation.renameLamp')).to.equal(1);
    await hits(NAME);
  });
});
