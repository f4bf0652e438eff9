import { expect } from 'chai';
import { setTimeout as sleep } from 'node:timers/promises';
import { MemoryStore, QuellCache } from 'quellkit/server';
import { Lamps } from '../../support/lamps.js';
import { startProxy, startRedis, until, type TestRedis } from '../../support/redis.js';
import { REFUSALS } from '../../support/redis-refusals.js';
import { NAME, rename } from '../cache/rig.js';
import { untilSharing, useFleet } from './fleet.js';

const INTENTS = 'quell:log:intents{quell:log}';

describe('A mutation in a fleet', () => {
  const { join, own } = useFleet();
  let redis: TestRedis;
  beforeEach(async () => (redis = own(await startRedis())));
  const intents = (): Promise<string[]> => redis.command('ZRANGE', INTENTS, 0, -1);
  const nameOn = async (rig) => (await rig.send(NAME)).data.lamp.name;

  it('is announced before it runs and settled by its entry, for one more command', async () => {
    const a = await join(redis.url);
    await a.right(NAME);
    await redis.command('CONFIG', 'RESETSTAT');
    const pause = a.world.pause('Mutation.renameLamp');
    const running = a.mutate(rename('Bow'));
    await pause.reached;
    expect(await intents()).to.have.length(1);
    pause.release();
    await running;
    expect(await intents()).to.eql([]);
    expect(await redis.command('INFO', 'commandstats')).to.include('cmdstat_zadd:calls=1,');
  });

  it('leaves no intent and no entry if it changes nothing', async () => {
    const a = await join(redis.url);
    await a.right(NAME);
    await a.mutate('mutation { __typename }');
    await until(async () => (await intents()).length === 0);
    expect(await redis.command('XLEN', 'quell:log')).to.equal(1);
  });

  it('is seen while it hangs, and settled rightly if it writes again and ends', async () => {
    const [a, b] = [await join(redis.url), await join(redis.url)];
    await untilSharing(a, b);
    const pause = a.world.pause('Mutation.renameLamp');
    const running = a.mutate(rename('Bow'));
    await pause.reached;
    await sleep(5000);
    await b.right(NAME);
    await until(async () => (await intents()).length);
    a.world.lamp(1).name = 'Cone';
    pause.release();
    await running;
    await b.right(NAME);
    expect(await intents()).to.eql([]);
  });

  it('is announced late if Redis comes back while it runs', async () => {
    const proxy = own(await startProxy(redis.port));
    const a = await join(proxy.url);
    proxy.cut();
    const pause = a.world.pause('Mutation.renameLamp');
    const running = a.mutate(rename('Bow'));
    await pause.reached;
    proxy.restore();
    await until(async () => (await intents()).length);
    pause.release();
    await running;
    expect(await intents()).to.eql([]);
  });

  it('is refused under strictWrites, before any resolver, while Redis is out of reach or refuses writes', async () => {
    const proxy = own(await startProxy(redis.port));
    const a = await join(proxy.url, { strictWrites: true });
    const { begin, end } = REFUSALS.READONLY;
    for (const [fail, mend] of [
      [proxy.cut, proxy.restore],
      [() => begin(redis), () => end(redis)],
    ]) {
      await fail();
      a.world.calls = [];
      const reply = await a
        .http()
        .post('/')
        .send({ query: rename('Bow') })
        .expect(503)
        .expect('Retry-After', '1');
      const { errors } = await a.send(rename('Bow'));
      for (const [error] of [reply.body.errors, errors])
        expect(error.extensions.code).to.equal('WRITE_NOT_ANNOUNCED');
      expect(a.world.calls).to.eql([]);
      await a.right(NAME);
      await mend();
      await until(() => a.mutate(rename('Cone')));
    }
  });

  it('needs a log with intents under strictWrites, unless that is in memory', async () => {
    const { schema } = new Lamps();
    const log = new MemoryStore().log('log');
    const store = Object.assign(new MemoryStore(), {
      log: () => ({ read: (seen) => log.read(seen), append: (tags, version) => log.append(tags, version) }),
    });
    expect(() => new QuellCache({ schema, store, strictWrites: true })).to.throw('log has "intents"');
    await (await join(undefined, { store })).mutate(rename('Bow'));
    await (await join(undefined, { strictWrites: true })).mutate(rename('Cone'));
  });

  it('is waited for by close(), even if it has only just been sent', async () => {
    const [a, b] = [await join(redis.url), await join(redis.url)];
    await untilSharing(a, b);
    const pause = a.world.pause('Mutation.renameLamp');
    void a.send(rename('Bow'));
    const closing = a.close();
    await pause.reached;
    expect(await Promise.race([closing, sleep(100, 'open')])).to.equal('open');
    pause.release();
    await closing;
    expect([await nameOn(b), await intents(), a.storeErrors]).to.eql(['Bow', [], []]);
  });

  it('is left to its intent by close() if it never ends', async () => {
    const [a, b] = [await join(redis.url), await join(redis.url)];
    await untilSharing(a, b);
    a.world.pause('Mutation.renameLamp');
    void a.send(rename('Bow'));
    const { setTimeout } = globalThis;
    // The deadline is the only timer that close() sets at once.
    globalThis.setTimeout = ((run, ms, ...rest) => setTimeout(run, ms / 25, ...rest)) as any;
    const closing = a.close();
    globalThis.setTimeout = setTimeout;
    await closing;
    expect(await intents()).not.to.eql([]);
  });

  it('has invalidate() say whether it was delivered', async () => {
    const a = await join(redis.url);
    expect([await a.quell.invalidate('Lamp'), await a.quell.invalidate([])]).to.eql([true, true]);
    await REFUSALS.READONLY.begin(redis);
    expect(await a.quell.invalidate('Lamp')).to.equal(false);
  });

  it("does not cost the others their cache by its instance's trouble", async () => {
    const proxy = own(await startProxy(redis.port));
    const [a, b] = [await join(proxy.url), await join(redis.url)];
    await untilSharing(a, b);
    proxy.cut();
    await a.right(NAME);
    proxy.restore();
    await until(async () => (await a.quell.explain({ query: NAME })).cache !== 'bypass');
    await Promise.all(Array.from({ length: 1000 }, (_, id) => a.quell.invalidate({ type: 'Owner', id })));
    for (const rig of [b, a]) await rig.hits(NAME);
  });
});
