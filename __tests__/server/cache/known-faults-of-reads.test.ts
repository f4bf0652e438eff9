import { expect } from 'chai';
import { describeOnEachStore, NAME, rename, unseen } from './rig.js';

describeOnEachStore('Known faults of caches, in reads', (setUp) => {
  it('never takes a name for an identity', async () => {
    const rig = setUp();
    rig.world.add({ name: 'Arc', watts: 5 });
    rig.world.add({ name: '1', watts: 6 });
    await rig.warm('{ lamps { id: name watts } }', '{ lamps { id watts } }');
  });

  it('follows a default of false in @include, left out and then true', async () => {
    const rig = setUp();
    const query = 'query ($w: Boolean = false) { lamp(id: 1) { name watts @include(if: $w) } }';
    await rig.runs(query, 'Query.lamp Lamp.name');
    await rig.runs(query, 'Query.lamp Lamp.watts', { variables: { w: true } });
    for (const variables of [{}, { w: false }, { w: true }]) await rig.hits(query, { variables });
  });

  it('tells defaults of 0, "" and lists from given values, and null from omitted', async () => {
    const rig = setUp({
      typeDefs: 'extend type Query { echo(n: Int = 7, s: String, list: [Int] = [1]): String }',
      resolvers: { 'Query.echo': (_, args) => JSON.stringify(args) },
    });
    const query =
      'query ($n: Int = 0, $s: String = "", $list: [Int] = []) { echo(n: $n, s: $s, list: $list) }';
    const each = [
      {},
      { n: 1 },
      { n: null },
      { s: '0' },
      { s: null },
      { list: [0] },
      { list: null },
      { list: [null] },
    ];
    for (const variables of each) await rig.runs(query, 'Query.echo', { variables });
    for (const variables of [...each, { n: 0, s: '', list: [] }, { list: 0 }])
      await rig.hits(query, { variables });
    await rig.runs('{ echo }', 'Query.echo');
    await rig.hits('{ other: echo(list: 1, n: 7) }');
    await rig.hits('query ($n: Int, $s: String) { echo(n: $n, s: $s) }');
    await rig.runs('{ echo(s: null) }', 'Query.echo');
  });

  it('gives exactly one of a fragment that is spread under @skip and under @include', async () => {
    const rig = setUp();
    const query = `query ($x: Boolean!) { lamp(id: 1) { ...F @skip(if: $x) watts ...F @include(if: $x) } }
      fragment F on Lamp { name maker { city } }`;
    await rig.warm(NAME);
    await rig.runs(query, 'Query.lamp Lamp.watts Lamp.maker Maker.city', { variables: { x: true } });
    for (const x of [false, true]) await rig.hits(query, { variables: { x } });
  });

  it('stops refetching when size { w } and size { h } alternate', async () => {
    const rig = setUp();
    const [w, h] = ['w', 'h'].map((field) => `{ lamp(id: 1) { size { ${field} } } }`);
    for (const query of [w, h, w, h]) await rig.right(unseen(query));
    for (const query of [w, h]) await rig.hits(query);
  });

  it('never joins two readings of an object with no id', async () => {
    const rig = setUp();
    await rig.warm('{ lamp(id: 1) { size { w } } }');
    rig.world.lamp(1).size = { w: 20, h: 30 };
    await rig.right('{ lamp(id: 1) { size { h } } }');
    await rig.runs('{ lamp(id: 1) { size { w h } } }', 'Query.lamp Lamp.size Size.w Size.h');
  });

  for (const makerId of ['8', null]) {
    it(`gives the fields of one maker when it changed to ${makerId} behind the cache`, async () => {
      const rig = setUp();
      await rig.warm('{ lamp(id: 1) { maker { name } } }');
      rig.world.lamp(1).makerId = makerId;
      rig.stay();
      await rig.fetches('{ lamp(id: 1) { maker { name city } } }');
      await rig.hits('{ lamp(id: 1) { maker { city name } } }');
    });
  }

  for (const watts of ['Int', 'Int!']) {
    for (const [state, held] of Object.entries({ cold: [], 'partly held': [NAME] })) {
      it(`shows once the error of a ${state} lamp's watts: ${watts}, with one call a request`, async () => {
        const rig = setUp({ typeDefs: (sdl) => sdl.replace('watts: Int', `watts: ${watts}`) });
        const query = '{ lamp(id: 1) { name watts } }';
        await rig.warm(...held);
        rig.world.fail('Lamp.watts');
        expect(await rig.send(query)).to.eql({
          data: { lamp: watts === 'Int' ? { name: 'Arc', watts: null } : null },
          errors: [
            { message: 'Lamp.watts failed', locations: [{ line: 1, column: 22 }], path: ['lamp', 'watts'] },
          ],
        });
        expect(rig.world.count('Lamp.watts')).to.equal(1);
        const isNameLost = watts === 'Int!' && state === 'cold';
        await rig.runs(query, `Query.lamp Lamp.watts${isNameLost ? ' Lamp.name' : ''}`);
        await rig.hits(query);
      });
    }
  }

  it('keeps two lamps with a null id apart', async () => {
    const rig = setUp({ typeDefs: (sdl) => sdl.replace('Lamp { id: ID!', 'Lamp { id: ID') });
    rig.world.add({ id: null, name: 'Bow', watts: 1 });
    rig.world.add({ id: null, name: 'Cone', watts: 2 });
    rig.world.add({ id: 'null', name: 'Dome', watts: 3 });
    await rig.warm('{ lamps { name } }', '{ lamps { watts } }', '{ lamps { id name watts } }');
  });

  it('takes 0 and "" for identities', async () => {
    const rig = setUp({ choosingArguments: ['room'] });
    rig.world.lamps = [];
    rig.world.add({ id: 0, name: 'Bow', room: 'attic' });
    rig.world.add({ id: '', name: 'Cone', room: 'attic' });
    await rig.warm('{ lamps { name } }', '{ lamps(room: "attic") { watts } }');
    await rig.hits('{ lamps { id name watts } }');
  });

  it('gives both values when one reply shows a lamp with 40 watts and with 60, and warns once', async () => {
    const rig = setUp({
      typeDefs: 'extend type Query { boosted: Lamp }',
      resolvers: { 'Query.boosted': () => ({ ...rig.world.lamp(1), watts: 60 }) },
    });
    const query = '{ lamp(id: 1) { watts } boosted { watts } }';
    for (const text of [query, query, unseen(query), unseen(query)]) await rig.right(text);
    for (const text of ['{ boosted { watts } }', '{ lamp(id: 1) { watts } }', '{ lamps { watts } }']) {
      for (let turn = 0; turn < 2; turn++) await rig.right(text);
    }
    await rig.hits(query);
    expect(rig.warnings.length).to.be.within(1, rig.instances.length);
    expect(rig.warnings[0].message).to.include('keyFields').and.include('Lamp');
    await rig.mutate(rename('Bow'));
    await rig.fetches(query);
  });

  it('tells name @upper from name', async () => {
    const rig = setUp({
      typeDefs: 'directive @upper(if: Boolean = true) on FIELD',
      resolvers: {
        'Lamp.name': ({ name }, _, __, { fieldNodes: [{ directives }], variableValues }) =>
          directives?.length && variableValues.on !== false ? name.toUpperCase() : name,
      },
    });
    await rig.warm('{ lamp(id: 1) { name @upper } }', NAME, '{ lamp(id: 1) { a: name b: name @upper } }');
    const query = 'query ($on: Boolean) { lamp(id: 1) { name @upper(if: $on) } }';
    for (const on of [true, false, true, false]) await rig.right(query, { variables: { on } });
    expect(rig.warnings).to.eql([]);
  });

  it('tells apart arguments that coerce to a Date or a BigInt', async () => {
    const rig = setUp({
      typeDefs: 'scalar Day  scalar Big  extend type Query { echo(day: Day, big: Big): String }',
      resolvers: { 'Query.echo': (_, { day, big }) => `${day?.getTime()} ${big}` },
    });
    for (const [name, parse] of Object.entries({ Day: (text) => new Date(text), Big: BigInt })) {
      Object.assign(rig.world.schema.getType(name)!, {
        parseValue: parse,
        parseLiteral: ({ value }) => parse(value),
        // graphql 17's names for the same.
        coerceInputValue: parse,
        coerceInputLiteral: ({ value }) => parse(value),
      });
    }
    const literals = [
      'day: "2020-01-01"',
      'day: "2020-01-02"',
      'big: 9007199254740992',
      'big: 9007199254740993',
    ];
    await rig.warm(...literals.map((argument) => `{ echo(${argument}) }`));
    const query = 'query ($day: Day, $big: Big) { echo(day: $day, big: $big) }';
    const each = [{ day: '2021-01-01' }, { day: '2021-01-02' }, { big: '1' }, { big: '2' }];
    for (const variables of each) await rig.runs(query, 'Query.echo', { variables });
    for (const variables of each) await rig.hits(query, { variables });
    // Without HTTP, a caller can pass them as they are.
    for (const variables of [{ day: new Date(1) }, { day: new Date(2) }, { big: 3n }, { big: 4n }]) {
      await rig.runs(query, 'Query.echo', { variables });
    }
  });
});
