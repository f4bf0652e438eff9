import { expect } from 'chai';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from 'redis';
import { replyCode } from '../../../server/redis/faults.js';
import { storeContract } from '../../../testing/index.js';
import {
  slots,
  startCluster,
  startRedis,
  startSentinel,
  until,
  type TestRedis,
} from '../../support/redis.js';
import { REFUSALS } from '../../support/redis-refusals.js';
import { failureOf, LOG, runWithStore, useInstances, write } from '../../support/redis-stores.js';
import { makeCertificate } from '../../support/redis-tls.js';

const KEYS = Array.from({ length: 30 }, (_, id) => `quell:Book:${id}`);

describe('A Redis that refuses writes', () => {
  const { join, own } = useInstances();

  it('is distrusted within a second, by a busy and by an idle reader, until a new epoch', () =>
    Promise.all(
      Object.entries(REFUSALS).map(async ([code, { begin, end }]) => {
        const redis = own(await startRedis());
        const [writer, busy, idle] = [await join(redis.url), await join(redis.url), await join(redis.url)];
        await begin(redis);
        const refusedAt = performance.now();
        if (code === 'NOREPLICAS' && (await redis.majorVersion()) < 7) {
          await writer.append('x');
          return void expect(await busy.catchUp()).to.eql(['x']);
        }
        expect(replyCode(await failureOf(writer.append('x')))).to.equal(code);
        await writer.store.close();
        while (performance.now() - refusedAt < 900)
          await busy
            .catchUp()
            .catch(() => {})
            .then(() => sleep(20));
        for (const reader of [busy, idle])
          expect((await failureOf(reader.catchUp())).message).to.include(code);
        await end(redis);
        expect([await busy.recover(), await idle.recover()]).to.eql(['everything', 'everything']);
      }),
    ));

  it("is known by the words of Redis 6.2's scripts too", () => {
    const text =
      "ERR Error running script (call to f_0a): @user_script:1: @user_script: 1: -READONLY You can't write";
    expect(replyCode(new Error(text))).to.equal('READONLY');
    expect(replyCode(new Error('@user_script: 1: -OOM command not allowed'))).to.equal('OOM');
    expect(replyCode(new Error("ERR unknown command 'x', with args beginning with: OOM "))).to.equal('ERR');
  });
});

describe('A cluster of one node', () => {
  const { create, join, own } = useInstances();
  let redis: TestRedis;
  before(async () => {
    const cluster = await startCluster({ ranges: [slots(0, 16383)] });
    [redis] = cluster.nodes;
  });
  after(() => redis.stop());

  it('is used behind an endpoint that hides it and enforces slots', async () => {
    await redis.command(...'ACL SETUSER hidden on >word ~* +@all -cluster'.split(' '));
    const a = await join(redis.url.replace('//', '//hidden:word@'));
    await Promise.all([a.store.set(KEYS.map((key) => write(key))), a.store.delete(['one', 'other'])]);
    expect(await a.store.keys('quell:')).to.have.members(KEYS);
    for (const { run } of storeContract.filter(({ name }) => name.includes('intent'))) await run(a.store);
    for (const name of ['{a}:log', '{:log', '}{:log', '{}:log']) await a.store.log(name).append(['x'], 'v');
    expect(a.warnings).to.eql([]);
  });

  it('is known for a cluster after it had too many clients at first', async () => {
    const only = own(await createClient({ url: redis.url }).connect());
    await only.configSet('maxclients', '1');
    const a = create(redis.url);
    const ready = a.store.ready();
    await until(async () => /rejected_connections:([2-9]|\d\d)/.test(await only.info('stats')));
    await only.configResetStat();
    await only.configSet('maxclients', '100');
    await ready;
    await a.store.set(KEYS.map((key) => write(key)));
    expect(await only.info('errorstats')).not.to.include('CROSSSLOT');
  });
});

describe('TLS with a certificate for the host name alone', () => {
  const { own } = useInstances();

  it('reaches a server, a cluster and a primary of sentinels, and none of them by address', async () => {
    const certificate = makeCertificate('DNS:localhost');
    const starts = [startRedis, startCluster, startSentinel].map(async (start) =>
      own<any>(await start({ certificate })),
    );
    const [single, cluster, sentinel] = await Promise.all(starts);
    const urls = [single, cluster, cluster.nodes[0], sentinel].map(({ url }) =>
      url.replace(/^rediss?/, 'rediss'),
    );
    const code = `const use = async (redis) => {
        const other = new RedisStore({ redis, timeoutMs: 10000 });
        const writes = ${JSON.stringify(KEYS)}.map((key) => ({ key, fields: new Map([['n', 1]]), ttlMs: 60000 }));
        return other.ready().then(() => other.set(writes)).then(() => other.keys('quell:'))
          .then((keys) => keys.length, (error) => error.message).finally(() => other.close());
      };
      const urls = ${JSON.stringify(urls)};
      const named = urls.map((url) => url.replaceAll('127.0.0.1', 'localhost'));
      console.log(JSON.stringify(await Promise.all([...named, ...urls].map(use))))`;
    const results = JSON.parse(
      await runWithStore(single.url, code, { NODE_EXTRA_CA_CERTS: certificate.caFile }),
    );
    expect(results.slice(0, 4)).to.eql(urls.map(() => KEYS.length));
    for (const message of results.slice(4))
      expect(message).to.include("does not match certificate's altnames");
  });
});

describe("The manual's ACL", () => {
  const { create, join } = useInstances();
  const manual = readFileSync(new URL('../../../docs/deployment.md', import.meta.url), 'utf8');
  const line = /^ACL SETUSER .*/m.exec(manual)![0].split(' ');
  let redis: TestRedis, url: string;
  before(async () => {
    redis = await startRedis();
    url = `${redis.url.replace('//', '//quell:password@')}/1`;
  });
  beforeEach(() => redis.command(...line));
  after(() => redis.stop());

  const failureOfReady = (name?: string) => {
    const { store } = create(url);
    if (name) store.log(name);
    return failureOf(store.ready());
  };

  it('allows all that a store does', async () => {
    const a = await join(url);
    const { intents } = a.store.log(LOG);
    await a.store.ready();
    await a.store.set([write('quell:a')]);
    expect(await a.store.get(['quell:a'])).to.eql([write('a').fields]);
    await a.store.count('quell:a', 1, 1000);
    await a.store.set([write('quell:a')]);
    await a.store.clear('quell:');
    const intent = { id: 'a', tags: ['x'], version: 'v', leaseMs: 1 };
    await intents!.announce(intent);
    await intents!.isAnyOpen();
    await until(async () => String(await a.catchUp()) === 'x');
    await intents!.settle([intent], ['y'], 'v');
    expect(await a.catchUp()).to.eql(['y']);
    expect([a.warnings, await redis.command('ACL', 'LOG')]).to.eql([[], []]);
  });

  it('is checked by ready(), which names each command that is missing', async () => {
    const optional = /info|ping|asking|cluster/;
    for (const rule of line.filter((word) => word.startsWith('+') && !optional.test(word))) {
      await redis.command(...line, rule.replace('+', '-'));
      for (const name of [LOG, undefined])
        expect((await failureOfReady(name)).message).to.match(new RegExp(`(run |')${rule.slice(1)}\\b`, 'i'));
    }
    await redis.command(...line, '-time', '-zadd');
    expect((await failureOfReady(LOG)).message).to.include('may not run TIME, ZADD.');
  });

  it("is checked for the namespace's keys", async () => {
    expect((await failureOfReady('shop:log')).message).to.include('keys such as "shop:log');
  });

  it('leaves a log to a user who may not use sorted sets', async () => {
    await redis.command(...line, '-@sortedset');
    const a = await join(url);
    await a.store.log(LOG).intents!.settle([{ id: 'a', tags: [], version: 'v', leaseMs: 1 }], ['x'], 'v');
    expect(await a.catchUp()).to.eql(['x']);
  });
});
