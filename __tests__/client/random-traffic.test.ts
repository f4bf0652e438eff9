import { expect } from 'chai';
import { introspectionFromSchema } from 'graphql';
import { createHandler } from 'graphql-http/lib/use/http';
import { clearCache, createClient, Quellify, type ClientOptions } from 'quellkit/client';
import { QuellCache } from 'quellkit/server';
import { serve } from '../support/browser.js';
import {
  createAwkwardWorld,
  createColouredWorld,
  createGatewayWorld,
  createReportWorld,
  createSmallWorld,
  runTraffic,
  type World,
} from '../support/traffic/index.js';

type Mode = 'hints' | 'introspection' | 'neither';

// To search further: TRAFFIC_SEED=1000 TRAFFIC_SCALE=20 npx mocha __tests__/client/random-traffic.test.ts
describe('random traffic through the client, compared with plain graphql-js', function () {
  this.timeout(120_000 * Number(process.env.TRAFFIC_SCALE ?? 1));

  const opened: { close(): unknown }[] = [];
  let statuses: Record<string, number>;
  let warnings: { code: string }[];
  /** HTTP requests that the server took. */
  let fetches: number;

  beforeEach(() => ([statuses, warnings, fetches] = [{ hit: 0, partial: 0, miss: 0 }, [], 0]));
  afterEach(() => Promise.all(opened.splice(0).map((each) => each.close())));

  /** Our server in the mode "hints", and graphql-http's in the others. */
  async function startServer(mode: Mode, { schema, cacheOptions }: World) {
    const session = (req) => req.headers.authorization ?? null;
    let handler: any = createHandler({ schema, context: (req) => ({ session: session(req.raw) }) });
    if (mode === 'hints') {
      const context = (req) => ({ session: session(req) });
      const quell = new QuellCache({ schema, ...cacheOptions, session, context });
      quell.on('warning', (warning) => warnings.push(warning));
      opened.push(quell);
      handler = quell.createHandler({ guards: [] });
    }
    const site = await serve({}, (req, res) => (fetches++, handler(req, res)));
    opened.push(site);
    return `${site.url}/graphql`;
  }

  function viaClient(mode: Mode, options: Partial<ClientOptions> = {}) {
    return async (world: World) => {
      let authorization: string | null;
      const client = createClient({
        url: await startServer(mode, world),
        headers: () => ({ authorization }),
        fetchTimeout: 60_000,
        ...(mode !== 'hints' && world.cacheOptions),
        ...(mode === 'introspection' && { introspection: introspectionFromSchema(world.schema) }),
        ...options,
      });
      opened.push(client);
      client.on('warning', (warning) => warnings.push(warning));
      client.on('request', ({ kind, cache }) => kind === 'query' && statuses[cache]++);
      return ({ query, session, ...rest }) => {
        authorization = session;
        return client.request(query, rest);
      };
    };
  }

  function viaQuellify(mode: Mode) {
    return async (world: World) => {
      const url = await startServer(mode, world);
      const map = mode === 'hints' ? undefined : world.cacheOptions.mutationMap;
      return async ({ query, variables }) => {
        try {
          const [data, fromCache, errors] = await Quellify(url, query, undefined, map, variables);
          statuses[fromCache ? 'hit' : 'miss']++;
          return { data, errors };
        } catch (error) {
          if (error.code !== 'NO_DATA') throw error;
          return { data: null, errors: error.errors };
        }
      };
    };
  }

  const otherWarnings = () =>
    warnings.filter(({ code }) => !['UNMAPPED_MUTATION', 'SCOPE_NOT_SHARED'].includes(code));

  for (const [name, seed, setUp] of [
    ['hints', 11, viaClient('hints')],
    ['introspection', 12, viaClient('introspection')],
    ['introspection and lookups', 13, viaClient('introspection', { lookups: true })],
    ['neither', 14, viaClient('neither')],
  ] as const) {
    it(`gives the same answers on the awkward schema: ${name}`, async () => {
      const report = await runTraffic({ seed, steps: 300, createWorld: createAwkwardWorld, setUp });
      expect(otherWarnings()).to.eql([]);
      expect(statuses.hit / report.queries).to.be.above(0.1);
      expect(statuses.partial).to.be.above(0);
      expect(report.mutations).to.be.above(0);
      expect(report.answersWithErrors).to.be.above(0);
    });
  }

  for (const [name, createWorld] of [
    ['arguments change the entities below them', createColouredWorld],
    ['aggregates and groups have ids', createReportWorld],
    ['a gateway reports one error for many nulls', createGatewayWorld],
  ] as const) {
    for (const mode of ['hints', 'introspection', 'neither'] as const) {
      it(`gives the same answers where ${name}: ${mode}`, async () => {
        // Short runs, each on a new client: one that has met a conflict stops sharing, which would hide its faults.
        for (const seed of [41, 42])
          await runTraffic({ seed, steps: 50, createWorld, setUp: viaClient(mode) });
        expect(statuses.hit).to.be.above(0);
        // Only two aggregates can have one id with no argument to tell them apart.
        if (createWorld !== createReportWorld) expect(otherWarnings()).to.eql([]);
      });
    }
  }

  for (const [mode, seed] of [
    ['hints', 21],
    ['introspection', 22],
    ['neither', 23],
  ] as const) {
    it(`spares over half of the requests on a small schema: ${mode}`, async () => {
      const setUp = viaClient(mode);
      const { queries } = await runTraffic({
        seed,
        steps: 400,
        createWorld: createSmallWorld,
        setUp,
        mutationShare: 0.01,
      });
      expect(otherWarnings()).to.eql([]);
      expect(fetches / queries).to.be.below(0.5);
    });
  }

  for (const [mode, seed] of [
    ['hints', 31],
    ['neither', 32],
  ] as const) {
    it(`gives the same answers through Quellify: ${mode}`, async () => {
      // Quellify takes no headers, operation name or key fields.
      const createWorld = () => {
        const world = createAwkwardWorld();
        const { mutationMap } = world.cacheOptions;
        return Object.assign(world, {
          sessions: [null],
          survey: { ...world.survey, session: null },
          documents: { ...world.documents, oneOperation: true },
          cacheOptions: mode === 'hints' ? world.cacheOptions : { mutationMap },
        });
      };
      opened.push({ close: clearCache });
      const { queries } = await runTraffic({ seed, steps: 250, createWorld, setUp: viaQuellify(mode) });
      expect(statuses.hit / queries).to.be.above(0.1);
    });
  }

  it('notices the stale answers that an incomplete mutation map causes', async () => {
    const setUp = viaClient('introspection', { mutationMap: { setPages: [], setMeta: [], reshelve: [] } });
    const traffic = { seed: 9, steps: 1000, createWorld: createAwkwardWorld, setUp, mutationShare: 0.3 };
    const error = await runTraffic(traffic).catch((error) => error);
    expect(error.message).to.match(/^The answer is not graphql-js's/);
  });
});
