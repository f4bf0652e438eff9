import { expect } from 'chai';
import express from 'express';
import { buildSchema, execute, graphql, GraphQLEnumType } from 'graphql';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { MemoryStore, QuellCache, recommendedLimits } from 'quellkit/server';
import { expectRefusal, guardsOf, MAKER, NAME, TRANSPORTS, useLampApps } from '../../support/lamp-app.js';
import { Lamps } from '../../support/lamps.js';
import { until } from '../../support/redis.js';

const CODE = 'OBJECT_LIMIT_EXCEEDED';
const similar = (levels: number) => `${'similar { '.repeat(levels)} id ${'} '.repeat(levels)}`;
const aliases = (count: number, field: string) =>
  Array.from({ length: count }, (_, index) => `a${index}: ${field}`).join(' ');
const all = () => Array.from({ length: 30 }, (_, index) => ({ id: String(index + 1), name: 'Arc' }));

/** Thirty lamps, each similar to all. `give` shapes what a resolver of a list returns. */
function similarLamps(give: (lamps: object[]) => unknown = (lamps) => lamps) {
  return new Lamps({
    typeDefs: 'extend type Lamp { similar: [Lamp!]!  grid: [[Lamp]] } extend type Query { all: [Lamp!]! }',
    resolvers: {
      'Query.all': () => give(all()),
      'Lamp.similar': () => give(all()),
      'Lamp.grid': () => [give(all()), null, give(all())],
    },
  });
}

const GIVERS = {
  arrays: (lamps) => lamps,
  promises: async (lamps) => lamps,
  'arrays of promises': (lamps) => lamps.map((lamp, index) => (index % 2 ? lamp : Promise.resolve(lamp))),
  thenables: (lamps) => ({ then: (...next) => nextTurn(lamps).then(...next) }),
  iterators: (lamps) => lamps.values(),
};

describe('maxObjects', () => {
  const start = useLampApps();
  const capped = (maxObjects: number) => ({ costParameters: { ...recommendedLimits, maxObjects } });

  for (const [name, transport] of TRANSPORTS) {
    it(`stops four unsized lists of 30 under recommendedLimits, through ${name}`, async () => {
      const store = new MemoryStore();
      const { post, lamps } = await start({
        ...transport,
        lamps: similarLamps(),
        store,
        costParameters: recommendedLimits,
      });
      const { extensions } = expectRefusal(await post(`{ all { ${similar(3)} } }`), 400, CODE);
      expect(extensions).to.include({ parameter: 'maxObjects', limit: 25_000 });
      // There are 837,930 objects.
      expect(lamps.calls.length).to.be.below(26_000);
      expect(store.keys('')).to.eql([]);
    });
  }

  for (const [name, give] of Object.entries(GIVERS)) {
    it(`counts ${name} exactly, and calls no resolver after its answer`, async () => {
      const query = '{ all { name similar { name } } lamp(id: 1) { grid { name } } }';
      const objects = 30 + 900 + 1 + 60;
      const within = await start({ lamps: similarLamps(give), ...capped(objects) });
      expect((await within.post(query)).body).to.eql(await within.lamps.plain({ query }));
      expectRefusal(
        await (await start({ lamps: similarLamps(give), ...capped(objects - 1) })).post(query),
        400,
        CODE,
      );

      const { post, lamps } = await start({ lamps: similarLamps(give), ...capped(100) });
      expectRefusal(await post(`{ all { ${similar(3)} } }`), 400, CODE);
      expect(lamps.count('Lamp.similar')).to.be.at.most(100);
      lamps.ran();
      await post(NAME);
      expect(lamps.ran()).to.eql({ 'Query.lamp': 1, 'Lamp.name': 1 });
    });
  }

  it('judges the whole result of another executor, by the same count', async () => {
    const query =
      '{ __schema { types { name } } all { ...F } lamp(id: 1) { grid { name } } } fragment F on Lamp { similar { name } }';
    const store = new MemoryStore();
    const over = await start({ lamps: similarLamps(), execute, store, ...capped(990) });
    expect(expectRefusal(await over.post(query), 400, CODE).extensions.measured).to.equal(991);
    expect(store.keys('')).to.eql([]);
    const within = await start({ lamps: similarLamps(), execute, ...capped(991) });
    expect((await within.post(query)).body).to.have.all.keys('data');
  });

  describe('weighs a row', () => {
    const schema = buildSchema(`
      type Query { lamps: [Lamp]  rows: [Row]  things: [Thing]  _entities(representations: [ID!]!): [Lamp] }
      type Lamp { id: ID  name: String  price(currency: String! = "EUR", among: [String!]): Int }
      type Row { name: String }
      union Thing = Lamp | Row
    `);
    const rows = () => all().map((row) => ({ ...row, __typename: 'Lamp' }));
    const rootValue = { lamps: rows, rows, things: rows };
    const app = (maxObjects: number, more = {}) =>
      start({ schema, rootValue, mutationMap: {}, ...capped(maxObjects), ...more });

    it('by its fields, with any executor', async () => {
      for (const more of [{}, { execute }]) {
        const { post } = await app(60, more);
        for (const field of ['name', '__typename']) {
          expectRefusal(await post(`{ lamps { ${aliases(11, field)} } }`), 400, CODE);
          expect((await post(`{ lamps { ${aliases(10, field)} } }`)).body).to.have.all.keys('data');
        }
      }
    });

    it('without skipped fields, and by one type of a union', async () => {
      const { post } = await app(30);
      const query = `{ things { ... on Lamp { ${aliases(5, 'name')} id @skip(if: true) } ... on Row { name } } }`;
      expect((await post(query)).body).to.have.all.keys('data');
      expectRefusal(await post(query.replace('true', 'false')), 400, CODE);
    });

    it('that the cache holds, with or without an id', async () => {
      const { post } = await app(60);
      for (const list of ['lamps', 'rows']) {
        await post(`{ ${list} { name } }`);
        expect((await post(`{ ${list} { ${aliases(10, 'name')} } }`)).headers['cache-status']).to.equal(
          'quell; hit',
        );
        expectRefusal(await post(`{ ${list} { ${aliases(11, 'name')} } }`), 400, CODE);
      }
    });

    it('by the errors that a null variable gives it', async () => {
      const [small, large] = [await app(30 * 51 - 1), await app(30 * 51)];
      const sent = (type: string, selection: string) => ({
        query: `query ($v: ${type}) { lamps { ...F } } fragment F on Lamp { ${selection} }`,
        variables: { v: null },
      });
      for (const request of [
        sent('String', 'price(currency: $v)'),
        sent('String = ""', 'price(among: [$v])'),
        sent('Boolean = true', 'name @include(if: $v)'),
      ]) {
        expectRefusal(await small.post(request), 400, CODE);
        expect((await large.post(request)).body.errors).to.have.length(30);
      }
      for (const request of [
        sent('[String!]', 'price(among: $v)'),
        sent('String', 'id price(currency: $v) @skip(if: true)'),
      ])
        expect((await small.post(request)).body).to.have.all.keys('data');
    });

    it('of _entities in the price too', async () => {
      const { quell } = await app(60);
      expect(quell.measure({ query: '{ _entities(representations: [1, 2, 3]) { id name } }' }).cost).to.equal(
        2 + 3 * 2,
      );
    });
  });

  it('ends a generator that has no end', async () => {
    let isEnded = false;
    const lamps = similarLamps(function* ([lamp]) {
      try {
        for (;;) yield lamp;
      } finally {
        isEnded = true;
      }
    });
    expectRefusal(await (await start({ lamps, ...capped(50) })).post('{ all { id } }'), 400, CODE);
    expect(isEnded).to.equal(true);
  });

  it('leaves no rejection unhandled', async () => {
    const unhandled: unknown[] = [];
    const note = (reason) => unhandled.push(reason);
    process.on('unhandledRejection', note);
    try {
      const failing = () => Promise.reject(new Error('No lamp.'));
      const lamps = similarLamps((rows) => [failing(), ...rows, failing()]);
      const { post } = await start({ lamps, ...capped(10) });
      for (const query of ['{ all { id } }', '{ lamp(id: 1) { grid { id } } }'])
        expectRefusal(await post(query), 400, CODE);
      expect(unhandled).to.eql([]);
    } finally {
      process.off('unhandledRejection', note);
    }
  });

  it('refuses what the cache could answer from a few records', async () => {
    const { post } = await start({ lamps: similarLamps(), ...capped(930) });
    const within = `{ all { ${similar(1)} } }`;
    await post(within);
    expectRefusal(await post(`{ all { ${similar(5)} } }`), 400, CODE);
    expect((await post(within)).headers['cache-status']).to.equal('quell; hit');
  });

  it('cuts a mutation short, and invalidates once its running resolvers have ended', async () => {
    const { post, lamps } = await start({ lamps: similarLamps(), ...capped(100) });
    await post(NAME);
    const { reached, release } = lamps.pause('Lamp.watts');
    let isAnswered = false;
    const reply = post(
      `mutation { renameLamp(id: 1, name: "Bow") { watts ${similar(2)} } removeLamp(id: 1) }`,
    ).finally(() => (isAnswered = true));
    await reached;
    await until(() => lamps.count('Lamp.similar') > 0);
    await post(MAKER);
    expect(isAnswered).to.equal(false);
    lamps.lamp(1).name = 'Late';
    release();

    const { status, body } = await reply;
    expect([status, body.data, body.errors.length, body.errors[0].extensions.code]).to.eql([
      200,
      null,
      1,
      CODE,
    ]);
    expect(lamps.count('Mutation.removeLamp')).to.equal(0);
    expect((await post(NAME)).body.data.lamp.name).to.equal('Late');
  });

  it('invalidates for the root fields that ran before the one that was cut short', async () => {
    const { post } = await start({ lamps: similarLamps(), ...capped(100) });
    const names = async () => (await post('{ lamps { name } }')).body.data.lamps.map(({ name }) => name);
    expect(await names()).to.eql(['Arc']);
    const { body } = await post(`mutation { removeLamp(id: 1) addLamp(name: "Bow") { ${similar(2)} } }`);
    expect([body.errors[0].extensions.code, await names()]).to.eql([CODE, ['Bow']]);
    expect((await post(NAME)).body.data).to.eql({ lamp: null });
  });

  it('is off by default, applies to execute(), and spares introspection', async () => {
    const query = '{ all { similar { id } } }';
    expect(await (await start({ lamps: similarLamps() })).quell.execute({ query })).to.have.all.keys('data');
    const { quell } = await start({ lamps: similarLamps(), ...capped(5) });
    expect((await quell.execute({ query })).errors![0].extensions!.code).to.equal(CODE);
    expect(
      await quell.execute({ query: '{ __schema { types { name } } lamp(id: 1) { id } }' }),
    ).to.have.all.keys('data');
  });

  it("is a route's own, whatever another route has been answered", async () => {
    const route = (quell, app) => {
      app.use(
        '/small',
        express.json(),
        guardsOf(quell.withLimits({ maxObjects: 1 })),
        quell.query,
        quell.respond,
      );
      return [express.json(), quell.query, quell.respond];
    };
    const { post } = await start({ route });
    for (let times = 0; times < 3; times++) expect((await post(MAKER)).status).to.equal(200);
    expectRefusal(await post(MAKER, {}, '/small'), 400, CODE);
  });

  it('leaves the schema as it is, and shows it to resolvers', async () => {
    const schema = buildSchema(`
      type Query { things: [Thing]  failing: Lamp }
      interface Thing { id: ID }
      type Lamp implements Thing { id: ID  room: Room }
      enum Room { HALL }
    `);
    const seen = new Set();
    const Lamp = schema.getType('Lamp') as any;
    Lamp.isTypeOf = (_value, _context, info) => !!seen.add(info.schema);
    (schema.getType('Room') as GraphQLEnumType).serialize = (value) => String(value).toUpperCase();
    const rootValue = {
      things: (_args, _context, info) => (
        seen.add(info.schema),
        [{ id: 1, room: 'hall' }, null, new Error('Gone.')]
      ),
      failing: async () => Promise.reject(new Error('Broken.')),
    };
    const query = '{ things { id ... on Lamp { room } } failing { id } }';
    const quell = new QuellCache({ schema, rootValue, costParameters: recommendedLimits });
    const result = await quell.execute({ query });
    await quell.close();
    expect(result).to.eql(JSON.parse(JSON.stringify(await graphql({ schema, rootValue, source: query }))));
    expect([...seen]).to.have.members([schema]);
    expect(schema.getQueryType()!.getFields().things.resolve).to.equal(undefined);
  });
});
