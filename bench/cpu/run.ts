import { execute, parse } from 'graphql';
import { compileQuery, type CompiledQuery } from 'graphql-jit';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { QuellCache, RedisStore, type CacheStatus, type QuellOptions } from 'quellkit/server';
import { startRedis, type TestRedis } from '../../__tests__/support/redis.js';
import { PATIENT_TIMEOUT_MS } from '../growth/items.js';
import { recordBytes } from '../growth/redis-usage.js';
import { describeMachine, printTable } from '../harness/report.js';
import { median } from '../harness/statistics.js';
import { BOOKS, library, MORE } from './library.js';

const ENTITIES = 2000;
const WARM_UP_ROUNDS = 15;
const STALL_ROUNDS = 7;

type Case = 'plain' | 'plainMore' | 'miss' | 'held' | 'cold' | 'partial' | 'jit';

/** What one large reply costs this process, against graphql-js alone. */
export async function runCpu({ rounds }: { readonly rounds: number }): Promise<boolean> {
  console.log(`## CPU\n\n${describeMachine()}.\n`);
  const redis = await startRedis();
  const store = new RedisStore({ redis: redis.url, timeoutMs: PATIENT_TIMEOUT_MS });
  try {
    await store.ready();
    const cpu = await measure(redis, store, { schema: library(ENTITIES) }, WARM_UP_ROUNDS, rounds * 4, cpuMs);
    const row = (what: string, name: Case, unit: Case = 'plain'): (string | number)[] => [
      what,
      mean(cpu.figures[name]),
      mean(cpu.figures[name]) / mean(cpu.figures[unit]),
    ];
    printTable(
      `CPU for ${ENTITIES} entities`,
      ['Request', 'ms', 'Over graphql-js'],
      [
        row('graphql-js and JSON.stringify', 'plain'),
        row('A full miss, stored in Redis', 'miss'),
        row('The same with graphql-jit as `execute`', 'jit'),
        row('A partial hit: one more field on each entity', 'partial', 'plainMore'),
        row('A hit from Redis, on an instance that holds nothing', 'cold'),
        row("A hit from this process's records, under a new document", 'held'),
      ],
    );
    printTable(
      'Bytes in Redis',
      ['For an entity', 'Over the reply'],
      [[cpu.redisBytes / ENTITIES, cpu.redisBytes / cpu.replyBytes]],
    );

    const { figures } = await measure(
      redis,
      store,
      { schema: library(ENTITIES * 10) },
      1,
      STALL_ROUNDS,
      longestStallMs,
    );
    printTable(
      `The longest hold of the event loop at ${ENTITIES * 10} entities, ms`,
      ['graphql-js', 'Miss', 'Partial hit', 'Hit from Redis', 'Hit from records'],
      [(['plain', 'miss', 'partial', 'cold', 'held'] as const).map((name) => median(figures[name]))],
    );
    return true;
  } finally {
    await store.close();
    await redis.stop();
  }
}

/** Each round has new caches in a namespace of its own, and checks each answer against that of graphql-js. */
async function measure(
  redis: TestRedis,
  store: RedisStore,
  world: Pick<QuellOptions, 'schema'>,
  warmUps: number,
  rounds: number,
  meter: (work: () => Promise<unknown>) => Promise<number>,
): Promise<{ figures: Record<Case, number[]>; redisBytes: number; replyBytes: number }> {
  const figures: Record<Case, number[]> = {
    plain: [],
    plainMore: [],
    miss: [],
    held: [],
    cold: [],
    partial: [],
    jit: [],
  };
  const plain = async (selection: string): Promise<string> =>
    JSON.stringify(await execute({ ...world, document: parse(`{ ${selection} }`) }));
  const expected = new Map([
    [BOOKS, await plain(BOOKS)],
    [MORE, await plain(MORE)],
  ]);
  const untilStored = watchWrites(store);
  const options = { ...world, store, maxSize: 512 * 2 ** 20 };
  let compiled: CompiledQuery | undefined;
  const executeCompiled: QuellOptions['execute'] = ({ schema, document }) =>
    (compiled ??= compileQuery(schema, document) as CompiledQuery).query(undefined, undefined, undefined);
  let redisBytes = 0;

  for (let round = -warmUps; round < rounds; round++) {
    const note = async (name: Case, work: () => Promise<unknown>): Promise<void> => {
      const figure = await meter(work);
      if (round >= 0) figures[name].push(figure);
    };
    const ask = async (
      name: Case,
      quell: QuellCache,
      selection: string,
      status: CacheStatus,
    ): Promise<void> => {
      const before = quell.stats().requests[status];
      let answer: unknown;
      await note(name, async () => {
        answer = await quell.execute({ query: `query ${name} { ${selection} }` });
        // An answer does not wait for its records to be stored, but they are part of its cost.
        await untilStored();
      });
      if (JSON.stringify(answer) !== expected.get(selection)) throw new Error(`The ${name} answer is wrong.`);
      if (quell.stats().requests[status] === before) throw new Error(`The ${name} request was no ${status}.`);
    };
    const [first, second] = [1, 2].map(() => new QuellCache(options));
    await first!.clearCache();

    await note('plain', () => plain(BOOKS));
    await ask('miss', first!, BOOKS, 'miss');
    if (round === 0) redisBytes = await recordBytes(redis);
    await ask('held', first!, BOOKS, 'hit');
    await ask('cold', second!, BOOKS, 'hit');
    await note('plainMore', () => plain(MORE));
    await ask('partial', first!, MORE, 'partial');
    const compiling = new QuellCache({ ...options, execute: executeCompiled });
    await compiling.clearCache();
    await ask('jit', compiling, BOOKS, 'miss');
    await Promise.all([first!, second!, compiling].map((quell) => quell.close()));
  }
  return { figures, redisBytes, replyBytes: Buffer.byteLength(expected.get(BOOKS)!) };
}

/** Gives a function that resolves once the store has had all the writes that were begun. */
function watchWrites(store: RedisStore): () => Promise<unknown> {
  const pending: Promise<void>[] = [];
  store.set = (writes) => pending[pending.push(RedisStore.prototype.set.call(store, writes)) - 1]!;
  return async () => {
    for (await nextTurn(); pending.length > 0; await nextTurn()) await Promise.all(pending.splice(0));
  };
}

/** Garbage is collected during some rounds and not others, so a median would leave its cost out. */
const mean = (values: readonly number[]): number =>
  values.reduce((total, value) => total + value) / values.length;

async function cpuMs(work: () => Promise<unknown>): Promise<number> {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

async function longestStallMs(work: () => Promise<unknown>): Promise<number> {
  let [longestMs, lastMs, isDone] = [0, performance.now(), false];
  const ticking = (async (): Promise<void> => {
    while (!isDone) {
      await nextTurn();
      const nowMs = performance.now();
      longestMs = Math.max(longestMs, nowMs - lastMs);
      lastMs = nowMs;
    }
  })();
  await work().finally(() => (isDone = true));
  await ticking;
  return longestMs;
}
