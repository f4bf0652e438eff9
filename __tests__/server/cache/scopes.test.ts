import { expect } from 'chai';
import { print } from 'graphql';
import { as, describeOnEachStore, NAME, rename, unseen, useRigs, type RigOptions } from './rig.js';

const IN_HALL = '{ lamps(room: "hall") { name } }';

describeOnEachStore('Scopes', (setUp) => {
  for (const options of [
    { choosingArguments: ['room'] },
    { choosingArguments: ['lamps.room'] },
    { choosingArguments: ['Query.lamps.room'] },
    { sameByEveryPath: ['Lamp'] },
    { lookups: { Lamp: 'lamp' } },
  ]) {
    it(`are shared again with ${JSON.stringify(options)}`, async () => {
      const rig = setUp(options);
      await rig.warm(IN_HALL, '{ lamp(id: 1) { watts } }');
      await rig.hits(NAME);
      expect(rig.warnings).to.eql([]);
    });
  }

  it('pass through a declared type to what is below it, which no lookup fetches', async () => {
    const rig = setUp({
      typeDefs: 'extend type Query { makers(currency: String): [Maker]  maker(id: ID!): Maker }',
      resolvers: {
        'Query.makers': (_, { currency }) => rig.world.makers.map((maker) => ({ ...maker, currency })),
        'Query.maker': (_, { id }) => rig.world.makers.find((maker) => maker.id === id),
        'Maker.lamps': ({ id, currency }) => (id === '7' ? [{ id: '1', name: `40 ${currency}` }] : []),
      },
      lookups: { Maker: 'maker' },
    });
    rig.world.makers.push({ id: '9' }, { id: '10' });
    const prices = ['EUR', 'NOK'].map((currency) => `{ makers(currency: "${currency}") { lamps { name } } }`);
    await rig.warm(...prices);
    await rig.quell.invalidate({ type: 'Lamp', id: 1 });
    await rig.warm(...prices);
  });

  it('are every path with shareEntities: false', async () => {
    const rig = setUp({
      typeDefs: 'type Line { id: ID!  text: String }  extend type Lamp { lines: [Line] }',
      resolvers: { 'Lamp.lines': ({ name }) => [{ id: 1, text: name }] },
      shareEntities: false,
      mutationMap: { renameLamp: [] },
    });
    rig.world.add({ name: 'Orb' });
    const lines = (id, selection) => `{ lamp(id: ${id}) { lines { ${selection} } } }`;
    const all = [lines(1, 'text'), lines(2, 'id'), lines(2, 'text')];
    await rig.warm(...all);
    await rig.mutate(rename('Bow'));
    await rig.warm(...all);
  });

  describe('of an id that may be a grouping column', () => {
    const ROWS = [
      { id: 1, total: 2 },
      { id: 2, total: 3 },
    ];
    const withSales = (options?: RigOptions) =>
      setUp({
        typeDefs: `type Sale { id: ID  total: Int }  extend type Query { sales: [Sale] }
          extend type Mutation { sell: Sale }`,
        resolvers: {
          'Query.sales': (_, __, ___, { fieldNodes, fragments }) =>
            /"id"/.test(JSON.stringify([fieldNodes, fragments], (key, value) => (key === 'loc' ? 0 : value)))
              ? ROWS
              : [{ total: ROWS[0].total + ROWS[1].total }],
          'Mutation.sell': () => (ROWS[0].total++, ROWS[0]),
        },
        ...options,
      });

    it('do not let an added id, or a selected one, regroup the rows of another selection', async () => {
      const queries = [
        '{ sales { total } }',
        '{ sales { id total } }',
        '{ ...F } fragment F on Query { sales { total } }',
      ];
      await withSales().warm(...queries);
      await withSales().warm(...queries.toReversed().slice(1));
    });

    it('invalidate a row that is stored without its id when one of its type is', async () => {
      const rig = withSales({ mutationMap: { sell: [] } });
      await rig.warm('{ sales { total } }');
      await rig.mutate('mutation { sell { total } }');
      await rig.fetches('{ sales { total } }');
    });
  });

  it('take no id of a type that is named as an aggregate for an identity', async () => {
    const rig = setUp({
      typeDefs:
        'type LampMaxAggregates { id: ID!  watts: Int }  extend type Query { all: LampMaxAggregates  lit: LampMaxAggregates }',
      resolvers: { 'Query.all': () => ({ id: 9, watts: 60 }), 'Query.lit': () => ({ id: 9, watts: 25 }) },
    });
    await rig.warm('{ all { id watts } }', '{ lit { id } }', '{ lit { watts } }');
  });

  describe('of a composite @key', () => {
    const SHELVES = [
      { id: 1, depot: 'north', size: 4 },
      { id: 1, depot: 'south', size: 6 },
    ];
    const withShelves = (fields: string) =>
      setUp({
        typeDefs: `directive @key(fields: String!) repeatable on OBJECT
          type Shelf @key(fields: "${fields}") { id: ID!  depot: String!  size: Int  maker: Maker }
          extend type Query { north: Shelf  south: Shelf }`,
        resolvers: { 'Query.north': () => SHELVES[0], 'Query.south': () => SHELVES[1] },
      });

    for (const fields of ['id depot', 'id maker { id }']) {
      it(`keep entities apart by "${fields}", and a target that has only the id reaches them`, async () => {
        const rig = withShelves(fields);
        await rig.warm('{ north { size } }', '{ south { id } }', '{ south { size } }');
        await rig.quell.invalidate(fields.includes('{') ? 'Shelf' : { type: 'Shelf', id: 1 });
        await rig.fetches('{ south { size } }');
        expect(rig.warnings).to.eql([]);
      });
    }
  });

  it('invalidate all the names of one row together', async () => {
    const rig = setUp({
      typeDefs:
        'type LampItem { id: ID!  name: String }  extend type Query { item: LampItem  items: [LampItem] }',
      resolvers: { 'Query.item': () => ({ ...rig.world.lamp(1) }), 'Query.items': () => rig.world.lamps },
      mutationMap: { renameLamp: [], addLamp: ['Lamp'] },
      typeGroups: [['Lamp', 'LampItem']],
    });
    await rig.warm('{ item { name } }');
    await rig.mutate(rename('Bow'));
    await rig.warm('{ item { name } }', '{ items { id } }');
    await rig.mutate('mutation { addLamp(name: "Orb") { id } }');
    await rig.warm('{ items { id } }');
  });

  describe('of a public type under a private field', () => {
    const withDrafts = (options?: RigOptions) =>
      setUp({
        typeDefs: 'extend type Query { draft: Lamp }',
        resolvers: { 'Query.draft': (_, __, { user }) => ({ id: '1', name: `Draft of ${user}`, watts: 1 }) },
        typeCacheDirectives: { 'Query.lamp': 'public', Lamp: 'public' },
        ...options,
      });

    for (const user of ['ann', null]) {
      it(`keep the draft of ${user} and the published value apart, for every caller and in any order`, async () => {
        const rig = withDrafts();
        await rig.right('{ lamp(id: 1) { name watts } }', as('bob'));
        for (const query of ['{ draft { id } }', '{ draft { name } }', '{ draft { watts } }'])
          await rig.fetches(query, as(user));
        for (const who of [user, 'bob', 'cy']) await rig.hits('{ lamp(id: 1) { name watts } }', as(who));
        await rig.hits('{ draft { name watts } }', as(user));
      });
    }

    it('answer a declared type from public records, and still store nothing as public', async () => {
      const rig = withDrafts({ sameByEveryPath: ['Lamp'] });
      rig.world.resolvers['Query.draft'] = () => rig.world.lamp(1);
      await rig.right(NAME, as('bob'));
      await rig.right('{ draft { watts } }', as('ann'));
      await rig.hits('{ draft { name } }', as('ann'));
      await rig.fetches('{ lamp(id: 1) { watts } }', as('bob'));
    });
  });
});

describe('Scopes, on one instance', () => {
  const setUp = useRigs();

  it('are explained, and cost one warning that names the option and no value', async () => {
    const rig = setUp();
    await rig.warm(IN_HALL, NAME, '{ lamps(room: "hall") { watts } }');
    expect(rig.warnings.map(({ code }) => code)).to.eql(['SCOPE_NOT_SHARED']);
    expect(rig.warnings[0].message).to.include('choosingArguments: ["room"]').and.not.include('hall');
    const scopes = async (query) => (await rig.quell.explain({ query })).fields.map(({ scope }) => scope);
    expect(await scopes(IN_HALL)).to.eql([undefined, ['room:"hall"']]);
    expect(await scopes(NAME)).to.eql([undefined, undefined]);
  });

  it('do not give a guest what a call that named no caller was answered', async () => {
    let user = 'ann';
    const rig = setUp({ session: () => null, resolvers: { 'Query.me': () => user && { id: user } } });
    await rig.warm('{ me { id } }');
    user = undefined;
    expect((await rig.http().post('/').send({ query: '{ me { id } }' })).body).to.eql({ data: { me: null } });
  });

  it('give no identity to an id so long that keys would multiply it', async () => {
    const rig = setUp({ resolvers: { 'Query.lamp': (_, { id }) => ({ id, name: 'Echo' }) } });
    await rig.warm(`{ lamp(id: "${'x'.repeat(50_000)}") { name } }`);
    expect(Object.keys((await rig.quell.export()).records).join().length).to.be.below(100);
  });

  it('see a resolver look ahead by the operation too', async () => {
    const rig = setUp({
      typeDefs: 'type Sale { id: ID  total: Int }  extend type Query { sales: [Sale] }',
      resolvers: {
        'Query.sales': (_, __, ___, { operation }) =>
          /\bid\b/.test(print(operation)) ? [1, 2].map((id) => ({ id, total: id })) : [{ id: 1, total: 3 }],
      },
    });
    await rig.warm('{ sales { total } }', '{ sales { id total } }');
  });

  it('cost no warning in production', async () => {
    const before = process.env.NODE_ENV;
    process.env.NODE_ENV = 'production';
    const rig = setUp();
    if (before === undefined) delete process.env.NODE_ENV;
    else process.env.NODE_ENV = before;
    await rig.warm(IN_HALL, NAME);
    expect(rig.warnings).to.eql([]);
  });

  describe('where two fields give two values, with no argument to tell', () => {
    const FEATURED = '{ featured { watts } }';
    const WATTS = '{ lamp(id: 1) { watts } }';
    const withFeatured = (watts?: number) => {
      const rig = setUp({
        typeDefs: 'extend type Query { featured: Lamp }',
        resolvers: { 'Query.featured': () => ({ ...rig.world.lamp(1), ...(watts && { watts }) }) },
      });
      return rig;
    };

    it('are paths once both values have lasted', async () => {
      const rig = withFeatured(60);
      await rig.warm(WATTS);
      await rig.warm(FEATURED);
      expect(rig.warnings).to.eql([]);
      for (const query of [WATTS, FEATURED]) await rig.fetches(unseen(query));
      await rig.warm(WATTS, FEATURED);
      expect(rig.warnings.map(({ code }) => code)).to.eql(['IDENTITY_CONFLICT']);
    });

    it('stay as they are if the first value did not last', async () => {
      const rig = withFeatured();
      await rig.warm(WATTS);
      rig.world.lamp(1).watts = 60;
      await rig.warm(FEATURED);
      await rig.warm(WATTS, FEATURED);
      await rig.right('{ featured { name } }');
      await rig.hits(NAME);
      expect(rig.warnings).to.eql([]);
    });

    it('tell apart ids that are unique only within a parent', async () => {
      const rig = setUp({
        typeDefs: 'type Line { id: ID!  text: String }  extend type Lamp { lines: [Line] }',
        resolvers: { 'Lamp.lines': ({ name }) => [{ id: 1, text: name }] },
      });
      for (const name of ['Orb', 'Bow']) rig.world.add({ name });
      for (const id of [1, 2, 3, 1, 2, 3, 1]) await rig.right(`{ lamp(id: ${id}) { lines { text } } }`);
    });
  });

  for (const [options, message] of [
    [{ choosingArguments: ['rooms'] }, /choosingArguments.*no argument "rooms".*"room"/],
    [{ choosingArguments: ['Query.lamp.room'] }, /no argument "Query.lamp.room"/],
    [{ sameByEveryPath: ['Lamps'] }, /sameByEveryPath.*"Lamps"/],
    [{ typeGroups: [['Lamp', 'Lmap']] }, /typeGroups.*"Lmap"/],
    [{ typeGroups: ['Lamp'] }, /typeGroups.*array of arrays/],
    [{ typeGroups: [['Lamp', 'Maker']], keyFields: { Maker: 'name' } }, /different key fields/],
  ] as [any, RegExp][]) {
    it(`refuse ${JSON.stringify(options)}`, () => expect(() => setUp(options)).to.throw(TypeError, message));
  }
});
