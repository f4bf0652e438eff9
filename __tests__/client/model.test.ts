import { expect } from 'chai';
import { introspectionFromSchema } from 'graphql';
import { createClient } from 'quellkit/client';
import { MemoryStore } from 'quellkit/server';
import { LAMP_MAP, Lamps } from '../support/lamps.js';
import { Random } from '../support/traffic/random.js';

const FIRST_SEED = Number(process.env.MODEL_SEED ?? 1);
const SEEDS = Number(process.env.MODEL_SEEDS ?? 40);
const STEPS = 80;
const GUESS = -1;
const QUERIES = [
  '{ lamp(id: 1) { id watts } }',
  '{ lamp(id: 2) { id name watts } }',
  '{ lamps { id watts } }',
  '{ lamps { id watts flaky } }',
  '{ lamp(id: 1) { id maker { id lamps { id watts } } } }',
];

/** Two turns of the timers, which is what a watcher waits before it asks again. */
const pause = () => new Promise((resolve) => setTimeout(() => setTimeout(resolve)));

function lampsIn(value, found = []) {
  if (value?.watts !== undefined) found.push(value);
  if (typeof value === 'object') for (const inner of Object.values(value ?? {})) lampsIn(inner, found);
  return found;
}

/**
 * Each mutation raises a lamp's watts, so a lower number is an older value. The seed chooses when each request reaches
 * the server, when its reply comes back, and whether either is lost.
 */
async function play(seed: number) {
  const random = new Random(seed);
  const world = new Lamps({
    typeDefs: 'extend type Mutation { raise(id: ID!): Lamp }  extend type Lamp { flaky: Int }',
    resolvers: {
      'Mutation.raise': (_, { id }) => ({
        ...Object.assign(world.lamp(id), { watts: world.lamp(id).watts + 1 }),
      }),
      'Lamp.flaky': ({ id }) => (id === '2' ? new Error('No meter.') : 1),
    },
  });
  world.add({ name: 'Bow' });

  const gates: (() => void)[] = [];
  let lossRate = random.pick([0, 0.1]);
  const travel = async () => {
    await new Promise<void>((resolve) => gates.push(resolve));
    if (random.chance(lossRate)) throw new TypeError('fetch failed');
  };
  const headers = { 'cache-control': random.pick(['no-store', 'max-age=600', 'max-age=600']) };
  const client = createClient({
    url: 'http://localhost/graphql',
    fetchTimeout: 60_000,
    mutationMap: random.pick([{}, { ...LAMP_MAP, raise: [] }]),
    introspection: random.pick([undefined, introspectionFromSchema(world.schema)]),
    store: random.pick([undefined, new MemoryStore()]),
    writeThrough: random.pick([[], ['raise']]),
    async fetch(_url, { body }) {
      await travel();
      const result = await world.plain(JSON.parse(body as string));
      await travel();
      return Response.json(result, { headers });
    },
  });
  client.on('warning', () => {});

  const faults = [];
  const watchers = [];
  const watch = (query) => {
    const watcher = { query, highest: {}, last: undefined };
    watchers.push(watcher);
    const onResult = ({ data, errors }) => {
      watcher.last = { data, errors };
      for (const { id, watts } of lampsIn(data).filter((lamp) => lamp.watts !== GUESS)) {
        if (watts < watcher.highest[id])
          faults.push(`${query}: lamp ${id} went from ${watcher.highest[id]} to ${watts}`);
        watcher.highest[id] = watts;
      }
    };
    client.watch(query, onResult, (error) => (watcher.last = { error }));
  };
  const send = (query, options) => void client.request(query, options).catch(() => {});
  const raise = (id) => {
    const optimistic = random.pick([undefined, { raise: { __typename: 'Lamp', id, watts: GUESS } }]);
    send(`mutation { raise(id: ${id}) { id watts } }`, { optimistic });
  };
  const openGate = () => gates.splice(random.below(gates.length), 1)[0]?.();

  watch(random.pick(QUERIES));
  for (let step = 0; step < STEPS; step++) {
    const choice = random.below(20);
    if (choice < 1) watch(random.pick(QUERIES));
    else if (choice < 4) raise(random.pick(['1', '2']));
    else if (choice < 7) send(random.pick(QUERIES), { refresh: random.chance(0.5) });
    else openGate();
    await (random.chance(0.5) ? pause() : new Promise(setImmediate));
  }

  lossRate = 0;
  const rest = async () => {
    for (let calm = 0, turns = 0; calm < 3; calm = gates.length > 0 ? 0 : calm + 1) {
      expect(turns++, 'turns until it rests').to.be.below(100);
      while (gates.length > 0) openGate();
      await pause();
    }
  };
  await rest();
  // Any reply tells the watchers that have failed that the network is back, sooner than their timers do.
  send('{ me { id } }', { refresh: true });
  await rest();
  await client.close();

  expect(faults).to.eql([]);
  for (const { query, last } of watchers)
    expect(last, query).to.eql({ errors: undefined, ...(await world.plain({ query })) });
}

describe('client: random overlapping requests, mutations, delays and failures', () => {
  it('never make a watcher step back, and leave each with what the server would answer', async () => {
    for (let seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) {
      await play(seed).catch((error) => {
        error.message = `MODEL_SEED=${seed}: ${error.message}`;
        throw error;
      });
    }
  }).timeout(30_000 + SEEDS * 3000);
});
