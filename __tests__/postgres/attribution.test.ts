import { expect } from 'chai';
import DataLoader from 'dataloader';
import { AsyncResource } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import Cursor from 'pg-cursor';
import { Random } from '../support/traffic/random.js';
import { sourceRig, watching, type SourceRig } from './rig.js';

const BY_ID = 'SELECT id FROM lamps WHERE id = $1';
const tagsOf = (...ids: number[]) => ['$public.lamps.*', ...ids.map((id) => `$public.lamps.id=${id}`)].sort();
const IDS = Array.from({ length: 20 }, (_, id) => id);

describe('PostgreSQL: whose statement it is', () => {
  let rig: SourceRig;
  before(async () => {
    rig = await sourceRig(
      'CREATE TABLE lamps (id int PRIMARY KEY); INSERT INTO lamps SELECT generate_series(0, 999)',
      { max: 3 },
    );
  });
  after(() => rig.close());

  async function withClient(work: (client: pg.PoolClient) => Promise<unknown>) {
    const client = await rig.pool.connect();
    await work(client).finally(() => client.release());
  }
  const batch = async (ids: readonly number[]) => {
    const { rows } = await rig.pool.query('SELECT id FROM lamps WHERE id = ANY($1)', [ids]);
    return ids.map((id) => rows.find((row) => row.id === id));
  };

  const WAYS: Record<string, (id: number) => Promise<unknown>> = {
    'pool.query': (id) => rig.pool.query(BY_ID, [id]),
    'a named config': (id) => rig.pool.query({ name: 'lamp', text: BY_ID, values: [id] }),
    callbacks: (id) =>
      new Promise((resolve) => rig.pool.query('SELECT', () => rig.pool.query(BY_ID, [id], resolve))),
    "a config's callback": (id) =>
      new Promise((resolve) =>
        rig.pool.connect((_, client, done) => {
          const callback = () => client!.query(BY_ID, [id], () => resolve(done()));
          client!.query({ text: 'SELECT', callback } as pg.QueryConfig);
        }),
      ),
    'a transaction': (id) =>
      withClient(async (client) => {
        await client.query('BEGIN');
        await client.query(BY_ID, [id]);
        await client.query('COMMIT');
      }),
    'a cursor': (id) =>
      withClient(async (client) => {
        const cursor = client.query(new Cursor(BY_ID, [id]));
        expect(await cursor.read(5)).to.eql([{ id }]);
        await cursor.close();
      }),
    "a query's events": (id) =>
      withClient(
        (client) => new Promise((resolve) => client.query(new pg.Query(BY_ID, [id])).on('end', resolve)),
      ),
    'a loader of its own': (id) => new DataLoader(batch).load(id),
    'a timer': (id) => sleep(id % 3).then(() => rig.pool.query(BY_ID, [id])),
  };
  for (const [name, read] of Object.entries(WAYS)) {
    it(`gives each of many requests only its own, by ${name}`, async () => {
      const found = await Promise.all(IDS.map((id) => watching(rig.source, () => read(id))));
      expect(found.map(({ tags }) => tags)).to.eql(IDS.map((id) => tagsOf(id)));
    });
  }

  it("gives a shared loader's statement to all that it served, and to no other", async () => {
    const loader = new DataLoader(batch, { cache: false });
    const found = await Promise.all([
      watching(rig.source, () => loader.load(1)),
      watching(rig.source, () => loader.load(2)),
      watching(rig.source, () => rig.pool.query(BY_ID, [3])),
    ]);
    expect(found.map(({ tags }) => tags)).to.eql([tagsOf(1, 2), tagsOf(1, 2), tagsOf(3)]);
    expect(found.map(({ reads }) => reads![0].isOwn)).to.eql([true, false, true]);
  });

  it('dates what a loader remembers by when it was read', async () => {
    const loader = new DataLoader(batch);
    await watching(rig.source, () => loader.load(1));
    // Long enough for the hooks to have been removed.
    await sleep(150);
    const later = performance.now();
    const { tags, reads } = await watching(rig.source, () => loader.load(1));
    expect(tags).to.eql(tagsOf(1));
    expect(reads![0].asOfMs).to.be.below(later);
  });

  it('counts the statement by which a loader remembers that there is no such row', async () => {
    const loader = new DataLoader(batch);
    let memo: Promise<unknown> | undefined;
    for (const load of [() => loader.load(1000), () => (memo ??= batch([1000]).then(([row]) => row))]) {
      await watching(rig.source, load);
      const { result, tags } = await watching(rig.source, load);
      expect([result, tags]).to.eql([undefined, tagsOf(1000)]);
    }
  });

  it('takes nothing from an old promise that only puts work off, or from an old context', async () => {
    let ready!: Promise<void>;
    let socket!: AsyncResource;
    await watching(rig.source, async () => {
      await rig.pool.query(BY_ID, [1]);
      await (ready = Promise.resolve());
      socket = new AsyncResource('socket');
    });
    const { tags } = await watching(rig.source, async () => {
      await ready;
      await new Promise((resolve) => setImmediate(() => socket.runInAsyncScope(resolve, null, 'reply')));
      await rig.pool.query(BY_ID, [2]);
    });
    expect(tags).to.eql(tagsOf(2));
  });

  it('misses no statement whose rows reached a request, however they are shared', async () => {
    const random = new Random(1);
    const outside = new AsyncResource('outside');
    const plain = new DataLoader(batch, { cache: false });
    const inFlight = new Map<number, Promise<unknown>>();
    const remembering = new DataLoader(batch);
    const loaders = [
      plain,
      new DataLoader(batch, { cache: false, batchScheduleFn: (send) => setTimeout(send, 2) }),
      new DataLoader(batch, {
        cache: false,
        batchScheduleFn: (send) => outside.runInAsyncScope(() => setTimeout(send, 1)),
      }),
      new DataLoader((ids: readonly number[]) => plain.loadMany(ids), {
        cache: false,
        batchScheduleFn: (send) => outside.runInAsyncScope(() => setImmediate(send)),
      }),
      new DataLoader(async (ids: readonly number[]) => (await Promise.all([batch(ids), sleep(3)]))[0], {
        cache: false,
      }),
    ];
    const ways = [
      ...loaders.map((loader) => (id: number) => loader.load(id)),
      (id: number) => rig.pool.query(BY_ID, [id]),
      (id: number) =>
        inFlight.get(id) ??
        inFlight
          .set(
            id,
            batch([id]).finally(() => inFlight.delete(id)),
          )
          .get(id),
    ];

    async function request() {
      const ids: number[] = [];
      const { tags } = await watching(rig.source, async () => {
        for (let step = random.below(3); step >= 0; step--) {
          const id = random.below(random.pick([5, 1000]));
          if (random.chance(0.15)) await remembering.load(id);
          else await random.pick(ways)(id);
          ids.push(id);
        }
        // A request may end while a batch that it began is on its way.
        if (random.chance(0.3)) void random.pick(ways)(random.below(5));
      });
      if (!tags!.includes('$public.lamps')) expect(tags).to.include.members(tagsOf(...ids));
      return tags!.includes('$public.lamps');
    }
    const areWhole: boolean[] = [];
    const worker = async () => {
      for (let count = 0; count < 60; count++) {
        if (random.chance(0.1)) await random.pick(ways)(random.below(5));
        else areWhole.push(await request());
      }
    };
    await Promise.all(IDS.slice(0, 8).map(worker));
    expect(areWhole.filter((isWhole) => !isWhole).length).to.be.above(50);
  });
});
