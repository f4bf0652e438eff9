import { expect } from 'chai';
import { readFileSync } from 'node:fs';
import { logKeys } from '../../../server/redis/log-keys.js';
import { startProxy, startRedis, until, type TestRedis } from '../../support/redis.js';
import { failureOf, LOG, useInstances, type Instance } from '../../support/redis-stores.js';

const INTENTS = logKeys(LOG).intents;
const intent = (tag: string, leaseMs = 1) => ({ id: tag, tags: [tag], version: 'v', leaseMs });
const intentsOf = ({ store }: Instance) => store.log(LOG).intents!;

describe('Intents in Redis', () => {
  const { join, own } = useInstances();
  let redis: TestRedis, a: Instance, b: Instance;
  before(async () => (redis = await startRedis()));
  after(() => redis.stop());
  beforeEach(async () => {
    await redis.command('FLUSHALL');
    [a, b] = [await join(redis.url), await join(redis.url)];
  });

  it('are found once past their lease, by instances that get no request', async () => {
    await intentsOf(a).announce(intent('x'));
    await intentsOf(a).announce(intent('later', 60_000));
    await until(async () => (await redis.command('XLEN', LOG)) > 1);
    expect(await Promise.all([a.catchUp(), b.catchUp()])).to.eql([['x'], ['x']]);
    expect(await redis.command('ZCARD', INTENTS)).to.equal(1);
  });

  it('outlast a new epoch, since their write may be yet to come', async () => {
    await intentsOf(a).announce(intent('x', 60_000));
    await redis.command('DEL', LOG);
    expect(await b.catchUp()).to.equal('everything');
    expect(await intentsOf(b).isAnyOpen()).to.equal(true);
  });

  it('are taken by a full Redis, and in place of a foreign key', async () => {
    await redis.command('SET', INTENTS, 'text');
    await b.append('x');
    await redis.command('CONFIG', 'SET', 'maxmemory', 1);
    try {
      for (const tag of ['y', 'z']) await intentsOf(a).announce(intent(tag, 60_000));
      expect(await redis.command('ZCARD', INTENTS)).to.equal(2);
    } finally {
      await redis.command('CONFIG', 'SET', 'maxmemory', 0);
    }
  });

  it('are settled by the new epoch that makes up for a lost entry', async () => {
    const proxy = own(await startProxy(redis.port));
    const c = await join(proxy.url, 750);
    const mine = intent('x', 60_000);
    await intentsOf(c).announce(mine);
    proxy.cut();
    await failureOf(intentsOf(c).settle([mine], ['x'], 'v'));
    proxy.restore();
    await until(async () => (await b.catchUp()) === 'everything');
    expect(await intentsOf(b).isAnyOpen()).to.equal(false);
  });

  it('are read and written as in the sample of format 1, and stand for everything in an unknown format', async () => {
    const sample = JSON.parse(readFileSync(new URL('fixtures/intent-1.json', import.meta.url), 'utf8'));
    await intentsOf(a).announce(sample.intent);
    expect(await redis.command('ZRANGE', sample.key, 0, -1)).to.eql([sample.member]);
    await redis.command('ZADD', sample.key, 0, sample.member);
    await a.append();
    expect(await b.catchUp()).to.eql(sample.intent.tags);
    await redis.command('ZADD', sample.key, 0, `2${sample.member}`);
    await a.append();
    expect(await b.catchUp()).to.equal('everything');
  });
});
