import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { graphql } from 'graphql';
import { QuellCache } from 'quellkit/server';
import { describeMachine, printTable, writeResults } from '../harness/report.js';
import { median, timeMs } from '../harness/statistics.js';
import { ALL_COUNTRIES, countriesInMemory } from '../server/countries.js';
import { CLIENTS } from './clients.js';

const WARM_UP_ROUNDS = 40;
/** One for each order of the five clients. */
const ROUNDS = 120;
/** Each step runs on the cache that the steps before it have left. */
const STEPS = [
  { name: 'Write', query: `{ ${ALL_COUNTRIES} }`, fetches: 1 },
  { name: 'Read, by another query', query: `query Other { all: ${ALL_COUNTRIES} }`, fetches: 0 },
  { name: 'Read, repeated', query: `query Other { all: ${ALL_COUNTRIES} }`, fetches: 0 },
];

/** Times each client through its public request method. The network is a function that has each reply ready. */
export async function runClient(): Promise<boolean> {
  const { schema } = countriesInMemory({ rootResolvers: 0, statements: 0 });
  const server = createServer(new QuellCache({ schema }).createHandler({ guards: [] })).listen(
    0,
    '127.0.0.1',
  );
  await once(server, 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  const headers = { 'content-type': 'application/json' };
  const replies = new Map<string, string>();
  let fetches = 0;
  const overNetwork = fetch;
  const recorded: typeof fetch = async (_url, init) => {
    const body = init!.body as string;
    const key = body.replace(/"requestID":"\w+"/, '');
    if (!replies.has(key))
      replies.set(key, await (await overNetwork(origin, { method: 'POST', headers, body })).text());
    fetches++;
    return new Response(replies.get(key), { headers });
  };

  const expected = await Promise.all(
    STEPS.map(async ({ query }) => plain((await graphql({ schema, source: query })).data)),
  );
  const times = new Map(Object.keys(CLIENTS).map((name) => [name, STEPS.map((): number[] => [])]));
  const faults = new Set<string>();
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    // Garbage is collected in whoever's turn it happens to be, so no client may always follow the same other.
    for (const [name, create] of shuffled(Object.entries(CLIENTS), round + WARM_UP_ROUNDS)) {
      const ask = create(recorded);
      for (const [index, step] of STEPS.entries()) {
        // Work that a client has put off is not counted against the next step.
        await nextTurn();
        let data: unknown;
        fetches = 0;
        const ms = await timeMs(async () => (data = await ask(step.query)));
        if (round >= 0) times.get(name)![index]!.push(ms);
        const isRight = round >= 0 || isDeepStrictEqual(plain(data), expected[index]);
        if (!isRight || fetches !== step.fetches)
          faults.add(`${name}: "${step.name}" gave another answer, or made ${fetches} fetches.`);
      }
    }
  }
  globalThis.fetch = overNetwork;
  server.close().closeAllConnections();

  const rows = [...times].map(([name, samples]) => [name, ...samples.map(median)]);
  printTable(`Clients, in ms, on ${describeMachine()}`, ['Client', ...STEPS.map(({ name }) => name)], rows);
  await writeResults('client', { rows });
  for (const fault of faults) console.error(fault);
  return faults.size === 0;
}

/** The items in one of their orders. Consecutive numbers go through all of these. */
function shuffled<T>(items: readonly T[], number: number): T[] {
  if (items.length === 0) return [];
  const index = number % items.length;
  return [items[index]!, ...shuffled(items.toSpliced(index, 1), Math.floor(number / items.length))];
}

/** Apollo Client adds `__typename` to its results. */
function plain(data: unknown): unknown {
  return JSON.parse(
    JSON.stringify(data ?? null, (key, value: unknown) => (key === '__typename' ? undefined : value)),
  );
}
