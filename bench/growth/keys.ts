import type { QuellCache } from 'quellkit/server';
import { startRedis, type TestRedis } from '../../__tests__/support/redis.js';
import { figure } from '../harness/report.js';
import { median, timeMs } from '../harness/statistics.js';
import { scaled, SLACK, type Comparison, type Finding } from './finding.js';
import { expectStatus, fieldNames, itemSchema, itemsQuery, openCache } from './items.js';
import { recordBytes, untilStored } from './redis-usage.js';

/** With the id, ten fields to an entity. */
const WIDTH = 9;
const PAGE = 100;

interface Filled {
  entities: number;
  redis: TestRedis;
  /** The instance that filled Redis, and one that holds nothing yet. */
  writer: QuellCache;
  reader: QuellCache;
}

const pageQuery = (page: number): string => itemsQuery(page * PAGE, PAGE, WIDTH);

/** What must not depend on how much is cached. */
export async function growKeys(scale: number): Promise<Finding[]> {
  const pages = scaled(100, scale);
  const caches = [await fill(1), await fill(pages), await fill(pages * 10)] as const;
  const [tiny, small, large] = caches;
  try {
    return [await compareReads(small, large), await compareInvalidations(tiny, large)];
  } finally {
    for (const { writer, reader, redis } of caches) {
      await Promise.all([writer.close(), reader.close()]);
      await redis.stop();
    }
  }
}

async function fill(pages: number): Promise<Filled> {
  const redis = await startRedis();
  const schema = itemSchema(WIDTH);
  const [writer, reader] = [await openCache(schema, redis.url), await openCache(schema, redis.url)];
  for (let page = 0; page < pages; page++) await expectStatus(writer, pageQuery(page), 'miss');
  await untilStored(redis, pages * (PAGE + 1));
  return { entities: pages * PAGE, redis, writer, reader };
}

async function compareReads(small: Filled, large: Filled): Promise<Finding> {
  const [smallKb, largeKb] = [
    (await recordBytes(small.redis)) / 1000,
    (await recordBytes(large.redis)) / 1000,
  ];
  const pages = small.entities / PAGE;
  return {
    title: `${figure(small.entities)} and ${figure(large.entities)} entities in Redis, a key each`,
    comparisons: [
      await interleave(`Reading ${PAGE} from Redis, ms`, small, large, pages, ({ reader }, page) =>
        timeMs(() => expectStatus(reader, pageQuery(page), 'hit')),
      ),
      // The same ids each time, under new arguments, so that the number of entities stays as it is.
      await interleave(`A miss of up to ${PAGE}, ms`, small, large, 50, ({ reader }, index) =>
        timeMs(() => expectStatus(reader, itemsQuery(0, PAGE - 1 - index, WIDTH), 'miss')),
      ),
      { what: 'Redis, kB', small: smallKb, large: largeKb, atMost: 10 * SLACK },
    ],
  };
}

async function compareInvalidations(small: Filled, large: Filled): Promise<Finding> {
  const fieldsOf = ({ entities }: Filled): string => figure(entities * (WIDTH + 1));
  // Each sample ends with a request, since that is when an instance applies the log, and then proves its effect.
  const invalidate = async (
    { writer }: Filled,
    target: Parameters<QuellCache['invalidate']>[0],
  ): Promise<number> => {
    const ms = await timeMs(async () => {
      await writer.invalidate(target);
      await writer.execute({ query: '{ __typename }' });
    });
    await expectStatus(writer, pageQuery(0), 'partial', 'miss');
    return ms;
  };
  const names = fieldNames(WIDTH);
  return {
    title: `Invalidation at ${fieldsOf(small)} and ${fieldsOf(large)} cached fields`,
    comparisons: [
      await interleave('One entity, ms', small, large, PAGE, (cache, id) =>
        invalidate(cache, { type: 'Item', id }),
      ),
      await interleave('One field of every entity, ms', small, large, WIDTH, (cache, index) =>
        invalidate(cache, `Item.${names[index]}`),
      ),
      await interleave('The whole type, ms', small, large, 50, (cache) => invalidate(cache, 'Item')),
    ],
  };
}

async function interleave(
  what: string,
  small: Filled,
  large: Filled,
  samples: number,
  measure: (cache: Filled, index: number) => Promise<number>,
): Promise<Comparison> {
  const smallMs = [];
  const largeMs = [];
  for (let index = 0; index < samples; index++) {
    // Garbage is collected at about every other request. In a fixed order, one side can get nearly all of that.
    const isSmallFirst = index.toString(2).replaceAll('0', '').length % 2 === 0;
    if (isSmallFirst) smallMs.push(await measure(small, index));
    largeMs.push(await measure(large, index));
    if (!isSmallFirst) smallMs.push(await measure(small, index));
  }
  return { what, small: median(smallMs), large: median(largeMs), atMost: SLACK };
}
