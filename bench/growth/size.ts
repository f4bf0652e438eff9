import type { GraphQLSchema } from 'graphql';
import { setTimeout as delay } from 'node:timers/promises';
import { startRedis, type TestRedis } from '../../__tests__/support/redis.js';
import { liveBytes } from '../harness/memory.js';
import { figure } from '../harness/report.js';
import { median, timeMs } from '../harness/statistics.js';
import { scaled, SLACK, type Finding } from './finding.js';
import { expectStatus, itemSchema, itemsQuery, openCache } from './items.js';
import { recordBytes, untilStored } from './redis-usage.js';

const WARM_UPS = 3;
const SAMPLES = 9;
const SETTLE_MS = 1200;

interface Job {
  entities: number;
  width: number;
}

/** Time and memory for one query, at one size and at ten times that. */
export async function growSize(scale: number): Promise<Finding[]> {
  const entities = scaled(500, scale);
  const width = scaled(100, scale);
  const redis = await startRedis();
  try {
    return [
      await compare(
        `${figure(entities)} and ${figure(entities * 10)} entities in a reply`,
        [entities, entities * 10].map((count) => ({ entities: count, width: 5 })),
        redis,
      ),
      await compare(
        `${figure(width)} and ${figure(width * 10)} fields in a query`,
        [width, width * 10].map((count) => ({ entities: 20, width: count })),
        redis,
      ),
    ];
  } finally {
    await redis.stop();
  }
}

async function compare(title: string, jobs: Job[], redis: TestRedis): Promise<Finding> {
  const runs = jobs.map((job) => ({
    job,
    schema: itemSchema(job.width),
    samples: [] as Record<string, number>[],
  }));
  // Not interleaved: V8 frees some of a large sample only during the next, which would take that off a small one's heap.
  for (const { job, schema, samples } of runs)
    while (samples.length < WARM_UPS + SAMPLES) samples.push(await sample(job, schema, redis));

  const comparisons = Object.keys(runs[0]!.samples[0]!).map((what) => {
    const [small, large] = runs.map(({ samples }) =>
      median(samples.slice(WARM_UPS).map((each) => each[what]!)),
    );
    return { what, small: small!, large: large!, atMost: 10 * SLACK };
  });
  return { title, comparisons };
}

/** The caches of the last sample stay alive for a moment after they are closed, until their timers have ended. */
async function settledBytes(): Promise<number> {
  await delay(SETTLE_MS);
  liveBytes();
  await delay(0);
  return liveBytes();
}

async function sample(
  { entities, width }: Job,
  schema: GraphQLSchema,
  redis: TestRedis,
): Promise<Record<string, number>> {
  await redis.command('FLUSHALL');
  const [writer, reader] = [await openCache(schema, redis.url), await openCache(schema, redis.url)];
  try {
    const [query, aliased] = [itemsQuery(0, entities, width), itemsQuery(0, entities, width, 'other')];
    // An instance's first request also joins the log.
    for (const quell of [writer, reader]) await quell.execute({ query: '{ __typename }' });
    const emptyBytes = await settledBytes();
    const missMs = await timeMs(() => expectStatus(writer, query, 'miss'));
    await untilStored(redis, entities + 1);
    const heldBytes = liveBytes() - emptyBytes;
    // The first repeat is read from the records, and only then is its response held.
    await expectStatus(writer, query, 'hit');
    return {
      'A miss, ms': missMs,
      'A repeat, ms': await timeMs(() => expectStatus(writer, query, 'hit')),
      'Held in the process, new document, ms': await timeMs(() => expectStatus(writer, aliased, 'hit')),
      'Held in Redis only, ms': await timeMs(() => expectStatus(reader, query, 'hit')),
      'Heap, kB': heldBytes / 1000,
      'Redis, kB': (await recordBytes(redis)) / 1000,
    };
  } finally {
    await Promise.all([writer.close(), reader.close()]);
  }
}
