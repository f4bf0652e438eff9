import { expect } from 'chai';
import { graphql } from 'graphql';
import { QuellCache, type QuellOptions } from 'quellkit/server';
import { untimedText } from '../support/traffic/answers.js';
import { runTraffic, type Send, type World } from '../support/traffic/index.js';

type CreateWorld = () => World | Promise<World>;

/** Sends random traffic through a cache, which must give graphql-js's answers, and some of them from its records. */
export async function compareTraffic(
  createWorld: CreateWorld,
  { isMapped = false, seed = 1, steps = 100, oddShare = 0 } = {},
) {
  const caches: QuellCache[] = [];
  let hits = 0;
  function setUp({ schema, cacheOptions }: World): Send {
    function renew() {
      const quell = new QuellCache({ schema, ...(isMapped && cacheOptions) });
      // After a conflict a cache stops sharing that type, and that piece of luck would hide its faults.
      quell.on('warning', ({ code }) => code === 'IDENTITY_CONFLICT' && renew());
      quell.on('request', ({ cache }) => cache === 'hit' && hits++);
      caches.push(quell);
    }
    renew();
    return (request, context) => caches.at(-1).execute({ ...request, context });
  }
  try {
    const mutationShare = isMapped ? 0.1 : 0.04;
    const report = await runTraffic({ seed, steps, createWorld, setUp, mutationShare, oddShare });
    expect(hits / report.queries, 'The share of hits').to.be.above(0.05);
    expect(report.mutations).to.be.above(0);
    return report;
  } finally {
    await Promise.all(caches.map((quell) => quell.close()));
  }
}

/** For a `describe`: gives a function that puts a cache before one world, for a test that writes its own queries. */
export function useCaches() {
  const caches: QuellCache[] = [];
  afterEach(() => Promise.all(caches.splice(0).map((quell) => quell.close())));

  return ({ schema, withContext }: World, options: Partial<QuellOptions> = {}) => {
    const quell = new QuellCache({ schema, ...options });
    caches.push(quell);
    let status: string;
    quell.on('warning', () => {});
    quell.on('request', ({ cache }) => (status = cache));

    const send = (query: string): Promise<any> =>
      withContext(null, query.startsWith('mutation') ? 'mutation' : 'query', (context) =>
        quell.execute({ query, context, session: null }),
      );
    const plain = (source: string): Promise<any> =>
      withContext(null, 'query', (contextValue) => graphql({ schema, source, contextValue }));
    /** Each answer must be graphql-js's. */
    async function right(...queries: string[]) {
      for (const query of queries)
        expect(untimedText(await send(query), query), query).to.equal(untimedText(await plain(query), query));
    }
    async function hits(query: string) {
      await right(query);
      expect(status, query).to.equal('hit');
    }
    return { send, plain, right, hits };
  };
}
