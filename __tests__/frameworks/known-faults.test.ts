import { expect } from 'chai';
import { useCaches } from './rig.js';
import { usePools } from './worlds/database.js';
import { createDrizzleWorld } from './worlds/drizzle.js';
import { createJoinMonsterWorld } from './worlds/join-monster.js';
import { createPostGraphileWorld } from './worlds/postgraphile.js';
import { createStitchedWorld, createWrappedWorld, OUTAGES } from './worlds/stitching.js';
import { createCompositeKeyWorld, createRequiresWorld } from './worlds/subgraph.js';

describe('the shortest ways to a wrong answer on schemas that frameworks built', function () {
  this.timeout(120_000);

  const createPool = usePools();
  const cacheFor = useCaches();

  const drizzle = () => createDrizzleWorld(createPool);
  const postGraphile = () => createPostGraphileWorld(createPool);
  const joinMonster = () => createJoinMonsterWorld(createPool);
  const entity = (representation: string, selection: string) =>
    `{ _entities(representations: [{ ${representation} }]) { ${selection} } }`;

  for (const [name, createWorld, first, second] of [
    [
      'the entities of a composite @key',
      createCompositeKeyWorld,
      '{ lamp(id: 0) { shelf { stock } } }',
      '{ lamp(id: 2) { shelf { stock } } }',
    ],
    [
      'the entities of a nested @key',
      createCompositeKeyWorld,
      '{ maker(id: 0) { parts { label } } }',
      '{ maker(id: 1) { parts { label } } }',
    ],
    [
      'the values that @requires gives one entity',
      createRequiresWorld,
      entity('__typename: "Parcel", id: "0", grams: 100', '... on Parcel { postage }'),
      entity('__typename: "Parcel", id: "0", grams: 250', '... on Parcel { postage }'),
    ],
    [
      "PostGraphile's aggregates under two conditions",
      postGraphile,
      '{ allLamps { aggregates { max { watts } } } }',
      '{ allLamps(condition: { room: "attic" }) { aggregates { max { watts } } } }',
    ],
    [
      "PostGraphile's aggregates under two parents",
      postGraphile,
      '{ allLamps { aggregates { min { id watts } } } }',
      '{ makerById(id: 1) { lampsByMakerId { aggregates { min { id watts } } } } }',
    ],
  ] as const) {
    it(`keeps apart ${name}`, async () => {
      const cache = cacheFor(await createWorld());
      await cache.right(first, second, first, second);
      await cache.hits(second);
    });
  }

  // In each, the framework's own answer to the odd query is wrong, and has no error.
  for (const [name, createWorld, odd, ordinary] of [
    [
      'join-monster merges a relation with an alias into one without',
      joinMonster,
      '{ makers { a: lamps { id } lamps(room: "attic") { id } } }',
      '{ makers { lamps { id } } }',
    ],
    [
      'join-monster drops the first of two selections under one alias',
      joinMonster,
      '{ lamp(id: 1) { a: maker { name } a: maker { id } } }',
      '{ lamp(id: 1) { maker { name } } }',
    ],
    [
      'drizzle-graphql keeps one selection of a relation',
      drizzle,
      '{ makers { a: lamps { watts } lamps { maker { name } } } }',
      '{ makers { lamps { maker { name } } } }',
    ],
    [
      'drizzle-graphql overlooks an alias that every object has',
      drizzle,
      '{ lamps { name constructor: room } }',
      '{ lamps { room } }',
    ],
    [
      'PostGraphile overlooks an alias that every object has',
      postGraphile,
      '{ lampById(id: 1) { toString: room } }',
      '{ lampById(id: 1) { room } }',
    ],
    [
      'stitchSchemas loses the alias __proto__',
      createStitchedWorld,
      '{ stocked(ids: [1]) { __proto__: name } }',
      '{ stocked(ids: [1]) { name } }',
    ],
  ] as const) {
    it(`does not spread the fault when ${name}`, async () => {
      const cache = cacheFor(await createWorld());
      await cache.send(odd);
      await cache.right(ordinary);
      await cache.hits(ordinary);
    });
  }

  it('keeps the error of a null that stitchSchemas reports at a path with no list index', async () => {
    const cache = cacheFor(createStitchedWorld());
    const query = '{ depots { lamps { efficiency } } }';
    expect((await cache.plain(query)).errors[0].path).to.eql(['depots', 0, 'lamps', 'efficiency']);
    await cache.right(query, query, '{ lamp(id: 0) { efficiency } }');
  });

  for (const [name, createWorld, fields] of [
    ['stitchSchemas', createStitchedWorld, 'stock depot { city }'],
    ['wrapSchema', createWrappedWorld, 'name'],
  ] as const) {
    it(`holds no null from an outage behind ${name}`, async () => {
      const world = createWorld();
      const list = `{ lamps { ${fields} } }`;
      for (const outage of OUTAGES) {
        const cache = cacheFor(world);
        await cache.right('{ lamp(id: 1) { watts } }');
        expect(await world.duringOutage(() => cache.send(list)), outage).to.have.property('errors');
        await cache.right(`{ lamp(id: 1) { ${fields} } }`, list);
        await cache.hits(list);
      }
    });
  }

  it("invalidates a row of drizzle-graphql's under each of its type names", async () => {
    const world = await drizzle();
    const cache = cacheFor(world, world.cacheOptions);
    const [lamps, makers] = ['{ lamps { name } }', '{ makers { lamps { name } } }'];
    await cache.right(lamps, makers, '{ makers { name } }');
    await cache.send('mutation { updateLamps(set: { name: "New" }, where: { id: { eq: 1 } }) { id } }');
    await cache.hits('{ makers { name } }');
    await cache.right(lamps, makers);
  });
});
