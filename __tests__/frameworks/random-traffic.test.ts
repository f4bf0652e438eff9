import { expect } from 'chai';
import { compareTraffic } from './rig.js';
import { usePools } from './worlds/database.js';
import { createDrizzleWorld } from './worlds/drizzle.js';
import { createJoinMonsterWorld } from './worlds/join-monster.js';
import { createPostGraphileWorld } from './worlds/postgraphile.js';
import { createPothosWorld } from './worlds/pothos.js';
import { createShieldWorld } from './worlds/shield.js';
import { createStitchedWorld, createWrappedWorld } from './worlds/stitching.js';
import { createCompositeKeyWorld, createRequiresWorld, createSubgraphWorld } from './worlds/subgraph.js';
import { createTypeGraphQLWorld } from './worlds/type-graphql.js';

// To search further: TRAFFIC_SEED=1000 TRAFFIC_SCALE=20 npx mocha __tests__/frameworks/random-traffic.test.ts
describe('random traffic on schemas that frameworks built, compared with plain graphql-js', function () {
  this.timeout(120_000 * Number(process.env.TRAFFIC_SCALE ?? 1));

  const createPool = usePools();

  const drizzle = () => createDrizzleWorld(createPool);
  const postGraphile = () => createPostGraphileWorld(createPool);
  const joinMonster = () => createJoinMonsterWorld(createPool);

  for (const [name, createWorld] of [
    ['Pothos', createPothosWorld],
    ['TypeGraphQL', createTypeGraphQLWorld],
    ['graphql-shield', createShieldWorld],
    ['@apollo/subgraph', createSubgraphWorld],
    ['@apollo/subgraph with composite keys', createCompositeKeyWorld],
    ['@apollo/subgraph with @requires', createRequiresWorld],
    ['drizzle-graphql', drizzle],
    ['PostGraphile 4 with aggregates', postGraphile],
    ['join-monster', joinMonster],
  ] as const) {
    it(`${name}: with nothing configured`, () => compareTraffic(createWorld, { seed: 1 }));
    it(`${name}: with its mutations mapped`, () => compareTraffic(createWorld, { seed: 2, isMapped: true }));
  }

  for (const [name, createWorld] of [
    ['wrapSchema', createWrappedWorld],
    ['stitchSchemas', createStitchedWorld],
  ] as const) {
    for (const isMapped of [false, true]) {
      it(`${name} with outages: with ${isMapped ? 'its mutations mapped' : 'nothing configured'}`, async () => {
        const { failedInOutages } = await compareTraffic(createWorld, { seed: isMapped ? 2 : 1, isMapped });
        expect(failedInOutages).to.be.above(0);
      });
    }
  }

  for (const [name, createWorld] of [
    ['drizzle-graphql', drizzle],
    ['PostGraphile 4', postGraphile],
    ['join-monster', joinMonster],
    ['stitchSchemas', createStitchedWorld],
  ] as const) {
    it(`${name}: among queries of shapes that it misreads`, () =>
      compareTraffic(createWorld, { seed: 3, steps: 80, oddShare: 0.7 }));
  }
});
