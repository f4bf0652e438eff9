import { expect } from 'chai';
import express from 'express';
import { MemoryStore } from 'quellkit/server';
import request from 'supertest';
import { as, ME, NAME, rename, useRigs, type RigOptions } from './rig.js';

const QUERIES = {
  name1: NAME,
  watts1: '{ lamp(id: 1) { watts } }',
  size1: '{ lamp(id: 1) { size { w } } }',
  name2: '{ lamp(id: 2) { name } }',
  noLamp: '{ lamp(id: 9) { name } }',
  list: '{ lamps { id } }',
  emptyList: '{ lamps(room: "attic") { id } }',
  makerName: '{ maker { name } }',
  makerLamps: '{ maker { lamps(first: 0) { id } } }',
  emptyUnion: '{ found { __typename } }',
  nullInterface: '{ named { name } }',
  wrapper: '{ page { total } }',
  me: ME,
};
type Name = keyof typeof QUERIES;
const ALL = Object.keys(QUERIES) as Name[];
const OF_LAMPS = ALL.filter((name) => name !== 'makerName' && name !== 'me');
/** With the nulls that a Maker, or a Lamp, may have taken the place of. */
const orNull = (...names: Name[]) => ALL.filter((name) => [...names, 'nullInterface'].includes(name));
const orNoLamp = (...names: Name[]) => orNull('noLamp', ...names);

const typeDefs = `
  interface Named { name: String }
  extend type Lamp implements Named
  extend type Maker implements Named
  union Found = Lamp | Owner
  type Page { total: Int  edges: [Edge] }
  type Edge { node: Lamp }
  type Payload { ok: Boolean  lamp: Lamp }
  type Envelope { payload: Payload }
  extend type Query { maker: Maker  found: [Found]  named: Named  page: Page }
  extend type Mutation { touch(id: ID = 1): Boolean  wrapped: Payload  nested: Envelope  many: [Found] }
`;

describe('Invalidation', () => {
  const setUp = useRigs();

  function setUpWorld(options?: RigOptions) {
    const payload = () => ({ ok: true, lamp: rig.world.lamp(1) });
    const rig = setUp({
      typeDefs,
      resolvers: {
        'Query.maker': () => rig.world.makers[0],
        'Query.found': () => [],
        'Query.page': () => ({ total: 2 }),
        'Mutation.wrapped': payload,
        'Mutation.nested': () => ({ payload: payload() }),
        'Mutation.many': () => [null, { __typename: 'Lamp', id: '2' }],
      },
      ...options,
    });
    rig.world.add({ name: 'Orb' });
    return rig;
  }

  /** Which of the queries need a resolver after `act`. Each is tried alone, since one refetch can serve another. */
  async function lostBy(rig, act: () => unknown) {
    const lost: Name[] = [];
    for (const name of ALL) {
      await rig.right(QUERIES[name]);
      await act();
      if ((await rig.right(QUERIES[name])).length > 0) lost.push(name);
    }
    return lost;
  }

  const TARGETS: [unknown, Name[]][] = [
    ['Lamp', OF_LAMPS],
    ['Owner', ['emptyUnion', 'me']],
    ['Size', ['size1']],
    ['Named', ALL.filter((name) => name !== 'me')],
    ['Query.lamps', ['list', 'emptyList']],
    ['Maker.lamps', ['makerLamps']],
    ['Lamp.name', ['name1', 'name2']],
    ['Named.name', ['name1', 'name2', 'makerName']],
    ['Size.w', ['size1']],
    ['Page.total', ['wrapper']],
    ['lamps', OF_LAMPS],
    ['name', ['name1', 'name2', 'makerName']],
    [{ type: 'Lamp', id: 1 }, orNoLamp('name1', 'watts1', 'size1', 'list')],
    [{ type: 'Named', id: '7' }, orNoLamp('makerName', 'makerLamps')],
    [{ type: 'Lamp', id: '1', field: 'watts' }, orNoLamp('watts1')],
    [{ type: 'Maker', id: 7, field: 'lamps' }, orNull('makerLamps')],
    [['Query.me', { type: 'Lamp', id: 2, field: 'name' }], orNoLamp('name2', 'me')],
    [[], []],
  ];
  for (const [target, lost] of TARGETS) {
    it(`takes ${JSON.stringify(target)} to mean ${lost.length} of the queries, in a map and in invalidate()`, async () => {
      const rig = setUpWorld({ mutationMap: { touch: target as any } });
      expect(await lostBy(rig, () => rig.mutate('mutation { touch }'))).to.eql(lost);
      expect(await lostBy(rig, () => rig.quell.invalidate(target as any))).to.eql(lost);
    });
  }

  const LAMP_1: Name[] = orNoLamp('name1', 'watts1', 'size1', 'list');
  const RESULTS: [string, string, Name[]][] = [
    ['an entity, whole', rename('Arc', 'name'), LAMP_1],
    [
      'each entity, however deep',
      rename('Arc', 'maker { city }'),
      orNull(...LAMP_1, 'makerName', 'makerLamps'),
    ],
    ['the entities in a list of a union', 'mutation { many { __typename } }', orNoLamp('name2', 'list')],
    ['the entity in a payload', 'mutation { wrapped { lamp { name } } }', LAMP_1],
    ["the type of a payload's unselected entity", 'mutation { wrapped { ok } }', OF_LAMPS],
    [
      "the type of a payload's skipped entity",
      'mutation { wrapped { ok lamp @skip(if: true) { id } } }',
      OF_LAMPS,
    ],
    ['the type of an entity two payloads down', 'mutation { nested { __typename } }', OF_LAMPS],
    ['everything if one of its fields is not in the map', 'mutation { wrapped { lamp { id } } touch }', ALL],
    ['nothing if the unmapped field is skipped', 'mutation { __typename touch @skip(if: true) }', []],
  ];
  for (const [what, mutation, lost] of RESULTS) {
    it(`has a mapped mutation invalidate ${what}`, async () => {
      const rig = setUpWorld({ mutationMap: { renameLamp: [], wrapped: [], nested: [], many: [] } });
      expect(await lostBy(rig, () => rig.mutate(mutation))).to.eql(lost);
    });
  }

  it('invalidates everything for a mutation that is not in the map, and warns once', async () => {
    const rig = setUpWorld();
    expect(await lostBy(rig, () => rig.quell.execute({ query: rename('Arc') }))).to.eql(ALL);
    expect(rig.warnings).to.have.length(1);
    expect(rig.warnings[0].message).to.include('renameLamp').and.include('mutationMap');
  });

  for (const failing of ['Mutation.renameLamp', 'Lamp.watts', 'Lamp.id']) {
    it(`invalidates the types of the result when ${failing} fails in a mapped mutation`, async () => {
      const rig = setUpWorld({ mutationMap: { renameLamp: [] } });
      const act = () => (rig.world.fail(failing), rig.send(rename('Arc', 'watts')));
      expect(await lostBy(rig, act)).to.eql(OF_LAMPS);
    });
  }

  const FAILURES: [string, object, Name[]][] = [
    ['nothing for an empty entry', { touch: [] }, []],
    ["the entry's targets", { touch: 'Query.me' }, ['me']],
    [
      'the targets of a function of the arguments',
      { touch: ({ args }) => (args.id ? 'Query.me' : []) },
      ['me'],
    ],
    ['everything for a function of the result', { touch: ({ result }) => (result ? 'Lamp' : []) }, ALL],
    ['everything with no entry', {}, ALL],
  ];
  for (const [what, mutationMap, lost] of FAILURES) {
    it(`has a failed mutation with a scalar result invalidate ${what}`, async () => {
      const rig = setUpWorld({ mutationMap: mutationMap as any });
      const act = () => (rig.world.fail('Mutation.touch'), rig.send('mutation { touch }'));
      expect(await lostBy(rig, act)).to.eql(lost);
    });
  }

  it('invalidates nothing for a mutation that never ran', async () => {
    const rig = setUpWorld();
    const refused = ['mutation { touch', 'mutation { touch nope }', 'mutation ($id: ID!) { touch(id: $id) }'];
    const act = async () => {
      for (const query of refused) expect(await rig.send(query)).to.have.keys('errors');
    };
    expect(await lostBy(rig, act)).to.eql([]);
  });

  it('gives a function entry the coerced arguments, and the result by field name with its id', async () => {
    const seen: unknown[] = [];
    const entry = async ({ args, result }) => (seen.push([{ ...args }, result]), { type: 'Lamp', id: 2 });
    const rig = setUpWorld({ mutationMap: { renameLamp: entry, touch: entry } });
    const query =
      'mutation ($n: String!) { a: renameLamp(id: 1, name: $n) { id: name } touch b: touch(id: 5) }';
    await rig.mutate(query, { variables: { n: 'Bow' } });
    expect(seen).to.eql([
      [
        { id: '1', name: 'Bow' },
        { id: '1', name: 'Bow' },
      ],
      [{ id: '1' }, null],
      [{ id: '5' }, null],
    ]);
    expect(await lostBy(rig, () => rig.mutate('mutation { touch }'))).to.eql(orNoLamp('name2', 'list'));
  });

  for (const [fault, touch] of Object.entries({
    throws: ({ result }) => result.id,
    rejects: () => Promise.reject(new Error('No.')),
    'names no type': () => 'Lmap',
    'has no id': ({ args }) => ({ type: 'Lamp', id: args.key }),
    'returns nothing': () => undefined,
  })) {
    it(`answers, invalidates everything and warns when a function entry ${fault}`, async () => {
      const rig = setUpWorld({ mutationMap: { touch } as any });
      expect(await lostBy(rig, () => rig.mutate('mutation { touch }'))).to.eql(ALL);
      expect(rig.warnings[0].message).to.include('touch');
    });
  }

  it('names a wrong target, at start-up and in invalidate()', async () => {
    expect(() => setUp({ mutationMap: { addLmap: [] } })).to.throw(/mutationMap.*addLmap.*addLamp/);
    expect(() => setUp({ mutationMap: { addLamp: ['Query.lmaps'] } })).to.throw(/mutationMap.*lmaps.*lamps/);
    const { quell } = setUp();
    for (const [target, message] of [
      ['Ownr', /Ownr.*Owner/],
      [{ type: 'Lamp' }, /needs an id/],
      [{ type: 'Lamp', id: 1, field: 'nmae' }, /nmae.*name/],
      [undefined, /target/],
    ]) {
      expect(await quell.invalidate(target as any).catch((error) => error.message)).to.match(
        message as RegExp,
      );
    }
  });

  it('suggests the type, and not the field of that name, for a misspelt type', () => {
    expect(() => setUp({ mutationMap: { addLamp: ['Lamb'] } })).to.throw('Did you mean "Lamp"?');
  });

  it('stays right when more is invalidated than an instance can remember', async () => {
    const rig = setUp({ maxSize: 100_000 });
    await rig.warm(NAME);
    rig.world.lamp(1).name = 'Bow';
    for (let from = 1; from < 12_000; from += 1000) {
      await rig.quell.invalidate(
        Array.from({ length: 1000 }, (_, index) => ({ type: 'Lamp', id: from + index })),
      );
    }
    await rig.fetches(NAME);
    await rig.hits(NAME);
  });

  it('has clearCache() drop the data of every caller', async () => {
    const rig = setUpWorld();
    await rig.right(ME, as('ann'));
    expect(await lostBy(rig, () => rig.quell.clearCache())).to.eql(ALL);
    await rig.fetches(ME, as('ann'));
  });
});

describe('clearCache', () => {
  const setUp = useRigs();

  it('frees its own records, and leaves other namespaces alone', async () => {
    const store = new MemoryStore();
    const [own, ...others] = ['app', 'app2', 'app:b'].map((namespace) => setUp({ store, namespace }));
    for (const rig of others) await rig.warm(NAME);
    const keys = store.keys('');
    await own.warm(NAME);
    await own.quell.clearCache();
    expect(store.keys('')).to.have.members(keys);
    expect(own.quell.stats().held.records.count).to.equal(0);
    for (const rig of others) await rig.hits(NAME);
  });

  it('works as middleware', async () => {
    const rig = setUp();
    await rig.warm(NAME);
    const app = express().post('/clear', rig.quell.clearCache, (_, res) => void res.send('Cleared.'));
    await request(app).post('/clear').expect(200, 'Cleared.');
    await rig.fetches(NAME);
  });
});
