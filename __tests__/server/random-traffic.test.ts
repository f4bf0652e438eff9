import { expect } from 'chai';
import { QuellCache } from '../../server/index.js';
import { startRedis } from '../support/redis.js';
import { createGitHubWorld } from '../support/traffic/github-world.js';
import {
  createAwkwardWorld,
  createColouredWorld,
  createGatewayWorld,
  createReportWorld,
  createSmallWorld,
  runTraffic,
  type Random,
  type World,
} from '../support/traffic/index.js';

const createAsyncWorld = () => createAwkwardWorld({ isAsync: true });
const percent = (share) => `${(share * 100).toFixed(1)}%`;

// To search further: TRAFFIC_SEED=1000 TRAFFIC_SCALE=20 npx mocha __tests__/server/random-traffic.test.ts
describe('random traffic, compared with plain graphql-js', function () {
  this.timeout(120_000 * Number(process.env.TRAFFIC_SCALE ?? 1));

  let redis;
  let namespaces = 0;
  const caches: QuellCache[] = [];
  const warnings = [];
  const statuses = new Set<string>();

  /** Any other warning means that the cache fell back to a slower way, which would hide faults from these tests. */
  const otherWarnings = () =>
    warnings.filter(({ code }) => !['UNMAPPED_MUTATION', 'SCOPE_NOT_SHARED'].includes(code));

  beforeEach(() => {
    warnings.length = 0;
    statuses.clear();
  });
  before(async () => (redis = await startRedis()));
  afterEach(() => Promise.all(caches.splice(0).map((cache) => cache.close())));
  after(() => redis?.stop());

  /** Each request goes to one of the instances, at random. */
  function instances(count: number, options = {}) {
    return async ({ schema, cacheOptions }: World, random: Random) => {
      for (let index = 0; index < count; index++)
        caches.push(new QuellCache({ schema, ...cacheOptions, ...options }));
      for (const cache of caches) {
        cache.on('warning', (warning) => warnings.push(warning));
        cache.on('request', (request) => statuses.add(request.cache));
      }
      await Promise.all(caches.map((cache) => cache.ready()));
      return (request) => random.pick(caches).execute({ ...request, context: { session: request.session } });
    };
  }

  const embedded = (options = {}) => instances(1, options);
  // A long deadline, so that a busy machine does not open the breaker and turn the cache off.
  const twoOnRedis = (options = {}) =>
    instances(2, { redis: redis.url, namespace: `traffic${namespaces++}`, redisTimeout: 20_000, ...options });

  for (const [name, seed, steps, createWorld, setUp] of [
    ['two instances on Redis', 1, 1200, createAwkwardWorld, () => twoOnRedis()],
    [
      'two instances on Redis, with lookups and async resolvers',
      2,
      800,
      createAsyncWorld,
      () => twoOnRedis({ lookups: true }),
    ],
    [
      'two instances on Redis that hold little themselves',
      3,
      400,
      createAwkwardWorld,
      () => twoOnRedis({ maxSize: 20_000 }),
    ],
    ['the embedded store, with async resolvers', 4, 600, createAsyncWorld, () => embedded()],
    ['the embedded store, with lookups', 5, 1000, createAwkwardWorld, () => embedded({ lookups: true })],
    [
      'an embedded store that keeps evicting',
      6,
      600,
      createAwkwardWorld,
      () => embedded({ maxSize: 100_000 }),
    ],
  ] as const) {
    it(`gives the same answers on the awkward schema: ${name}`, async () => {
      const report = await runTraffic({ seed, steps, createWorld, setUp: setUp(), repeatShare: 0.35 });
      expect(otherWarnings()).to.eql([]);
      expect([...statuses]).to.include.members(['hit', 'partial', 'miss']);
      expect(report.mutations).to.be.above(0);
      expect(report.answersWithErrors).to.be.above(0);
    });
  }

  for (const [name, createWorld] of [
    ['arguments change the entities below them', createColouredWorld],
    ['aggregates and groups have ids', createReportWorld],
    ['a gateway reports one error for many nulls', createGatewayWorld],
  ] as const) {
    for (const [store, seeds, setUp] of [
      ['the embedded store', [41, 42, 43], embedded],
      ['two instances on Redis', [44, 45], twoOnRedis],
    ] as const) {
      it(`gives the same answers where ${name}: ${store}`, async () => {
        // Short runs, each on a new cache: one that has met a conflict stops sharing, which would hide its faults.
        for (const seed of seeds) {
          await runTraffic({ seed, steps: 80, createWorld, setUp: setUp(), repeatShare: 0.35 });
          await Promise.all(caches.splice(0).map((cache) => cache.close()));
        }
        expect([...statuses]).to.include.members(['hit', 'partial', 'miss']);
        // Only two aggregates can have one id with no argument to tell them apart.
        if (createWorld !== createReportWorld) expect(otherWarnings()).to.eql([]);
      });
    }
  }

  it("gives the same answers on GitHub's schema", async () => {
    const report = await runTraffic({
      seed: 7,
      steps: 800,
      createWorld: createGitHubWorld,
      setUp: twoOnRedis(),
    });
    expect(otherWarnings()).to.eql([]);
    expect(report.saved).to.be.above(0.4);
  });

  it('saves at least 70% of resolver calls on a small schema, when half the queries are repeats', async () => {
    const { saved, savedByResponseCache, repeats, queries, mutations } = await runTraffic({
      seed: 8,
      steps: 1500,
      createWorld: createSmallWorld,
      setUp: twoOnRedis(),
      mutationShare: 0.01,
    });
    console.log(
      `\n  Resolver calls saved over ${queries} queries (${repeats} repeats) and ${mutations} mutations: ` +
        `${percent(saved)}; by a cache of whole responses: ${percent(savedByResponseCache)}`,
    );
    expect(repeats / queries).to.be.within(0.45, 0.55);
    expect(saved).to.be.at.least(0.7);
  });

  it('notices the stale answers that an incomplete mutation map causes', async () => {
    const setUp = embedded({ mutationMap: { renameLamp: [], moveLamp: [], renameMaker: [] } });
    const error = await runTraffic({ seed: 9, steps: 1000, createWorld: createSmallWorld, setUp }).catch(
      (error) => error,
    );
    expect(error.message).to.match(/^The answer is not graphql-js's\. Seed \d+, step \d+/);
  });
});
