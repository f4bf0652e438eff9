import { expect } from 'chai';
import { createClient } from 'redis';
import { startProxy, startRedis, until } from '../../support/redis.js';
import { failureOf, LOG, runWithStore, useInstances, write } from '../../support/redis-stores.js';

const TIMEOUT_MS = 250;

/** Whether a call has failed before the event loop turns. */
const failsAtOnce = (call: Promise<unknown>) =>
  Promise.race([
    call.then(
      () => false,
      () => true,
    ),
    new Promise((resolve) => setImmediate(resolve, false)),
  ]);

describe('RedisStore when Redis', () => {
  const { create, join, own } = useInstances();
  const epochIn = async (redis) => (await redis.command('XRANGE', LOG, '-', '+'))[0]?.[1][3];

  it('is absent at start: fails, says why, and starts to work by itself', async () => {
    const redis = own(await startRedis());
    await redis.kill();
    const a = create(redis.url, TIMEOUT_MS);
    expect(await failureOf(a.store.get(['a']))).to.include({ code: 'REDIS_UNAVAILABLE' });
    expect(await failsAtOnce(a.catchUp())).to.equal(true);
    expect((await failureOf(a.store.ready())).message).to.include(`ECONNREFUSED 127.0.0.1:${redis.port}`);
    expect(a.warnings.map(({ code }) => code)).to.eql(['REDIS_UNAVAILABLE']);
    await redis.restart();
    await a.store.ready();
    expect(await a.recover()).to.equal('everything');
  });

  it('is slow to accept a new instance: keeps the epoch of the others', async () => {
    const redis = own(await startRedis());
    const a = await join(redis.url);
    const proxy = own(await startProxy(redis.port));
    proxy.cut();
    const b = create(proxy.url, TIMEOUT_MS);
    await failureOf(b.catchUp());
    proxy.restore();
    await b.recover();
    expect(await a.catchUp()).to.eql([]);
  });

  it('wants a password: says so, and works once it is right', async () => {
    const redis = own(await startRedis({ password: 'first' }));
    expect((await failureOf(create({ port: redis.port }).store.ready())).message).to.include('NOAUTH');
    const { store } = create(`redis://:second@127.0.0.1:${redis.port}/2`);
    expect((await failureOf(store.ready())).message).to.include('WRONGPASS');
    await redis.command('ACL', 'SETUSER', 'default', '>second');
    await until(() => store.ready().then(() => true));
    await store.set([write('a')]);
    expect(await redis.command('INFO', 'keyspace')).to.include('db2:keys=1');
  });

  it('repeats the password in an error: hides it', async () => {
    const redis = own(await startRedis({ config: ['rename-command AUTH ""'] }));
    const { store, warnings } = create({ port: redis.port, password: 'hunter2' });
    const error = await failureOf(store.ready());
    expect(error.stack + JSON.stringify(warnings))
      .to.include('unknown command')
      .and.not.include('hunter2');
  });

  it('uses TLS: works with a trusted certificate, and names an untrusted one', async () => {
    const redis = own(await startRedis({ tls: true }));
    expect((await failureOf(create(redis.url).store.ready())).message).to.match(/self.signed certificate/);
    const code = 'await store.ready(); console.log("ready")';
    expect(await runWithStore(redis.url, code, { NODE_EXTRA_CA_CERTS: redis.caFile })).to.equal('ready\n');
  });

  for (const isOwn of [true, false]) {
    describe(isOwn ? 'is reached by URL and' : "is reached by the user's client and", () => {
      const target = async (url) =>
        isOwn
          ? url
          : own(
              await createClient({ url })
                .on('error', () => {})
                .connect(),
            );

      it('is killed: fails at once, warns once, and resumes in a new epoch', async () => {
        const redis = own(await startRedis());
        const a = await join(await target(redis.url));
        await redis.command('SAVE');
        await redis.kill();
        await failureOf(a.store.get(['a']));
        const calls = [a.store.get(['a']), a.store.set([write('a')]), a.store.count('n', 1, 1), a.catchUp()];
        expect(await Promise.all(calls.map(failsAtOnce))).to.eql([true, true, true, true]);
        await redis.restart();
        expect(await a.recover()).to.equal('everything');
        expect(a.warnings.map(({ code }) => code)).to.eql(['REDIS_UNAVAILABLE']);
      });

      it('is frozen: gives up, and invalidates as it thaws with a bounded number of commands', async () => {
        const redis = own(await startRedis());
        const a = await join(await target(redis.url), TIMEOUT_MS);
        const idle = await join(redis.url);
        await redis.command('CONFIG', 'RESETSTAT');
        redis.freeze();
        expect((await failureOf(a.catchUp())).message).to.include('no answer within 250 ms');
        expect(await failsAtOnce(a.store.get(['a']))).to.equal(true);
        const appends = Array.from({ length: 100 }, () => a.append('x'));
        expect(await failsAtOnce(appends[0])).to.equal(false);
        await Promise.all(appends.map(failureOf));
        redis.thaw();
        await redis.command('PING');
        expect(await idle.catchUp()).to.equal('everything');
        expect(await a.recover()).to.equal('everything');
        expect(Number(/cmdstat_eval:calls=(\d+)/.exec(await redis.command('INFO', 'all'))![1])).to.be.below(
          20,
        );
      });

      it('is cut off from one instance: delivers its failed append with no further traffic', async () => {
        const redis = own(await startRedis());
        const proxy = own(await startProxy(redis.port));
        const a = await join(await target(proxy.url), TIMEOUT_MS);
        const b = await join(redis.url);
        proxy.cut();
        await failureOf(a.append('x'));
        expect(await b.catchUp()).to.eql([]);
        proxy.restore();
        await until(async () => (await b.catchUp()) === 'everything');
      });

      it('is back within the deadline: lets the append succeed', async () => {
        const redis = own(await startRedis());
        const proxy = own(await startProxy(redis.port));
        const [a, b] = [await join(await target(proxy.url)), await join(redis.url)];
        proxy.cut();
        const inFlight = a.append('x');
        await until(() => a.warnings.length);
        const whileOpen = a.append('y');
        proxy.restore();
        await Promise.all([inFlight, whileOpen]);
        expect(await b.catchUp()).to.equal('everything');
      });

      it('drops an idle connection: keeps the epoch, and misses nothing', async () => {
        const redis = own(await startRedis());
        const proxy = own(await startProxy(redis.port));
        const [a, b] = [await join(await target(proxy.url)), await join(redis.url)];
        proxy.cut();
        await until(() => a.warnings.length);
        await b.append('x');
        proxy.restore();
        expect([await a.recover(), await b.catchUp()]).to.eql([['x'], ['x']]);
      });

      it('drops the connection, and will not say which server it is: starts a new epoch', async () => {
        const redis = own(await startRedis({ config: ['rename-command INFO ""'] }));
        const a = await join(await target(redis.url));
        await redis.command('CLIENT', 'KILL', 'TYPE', 'normal');
        await until(async () => (await epochIn(redis)) !== a.seen.epoch);
        expect(await a.recover()).to.equal('everything');
      });
    });
  }

  it('was restored from a snapshot while no instance ran: starts a new epoch', async () => {
    const redis = own(await startRedis());
    const a = await join(redis.url);
    await redis.command('SAVE');
    await a.append('lost');
    await a.store.close();
    await redis.restart();
    expect(await epochIn(redis)).to.equal(a.seen.epoch);
    const b = create(redis.url);
    await b.append('before the first read');
    await b.catchUp();
    expect(b.seen.epoch).not.to.equal(a.seen.epoch);
  });

  it('is silent on one socket for good: replaces the connection', async () => {
    const redis = own(await startRedis());
    const proxy = own(await startProxy(redis.port));
    const a = await join(proxy.url, TIMEOUT_MS);
    proxy.silence();
    await failureOf(a.append('x'));
    expect(await a.recover()).to.equal('everything');
  });

  it('has become a replica: follows the address to the new primary', async () => {
    const [old, next] = [own(await startRedis()), own(await startRedis())];
    const proxy = own(await startProxy(old.port));
    const a = await join(proxy.url, TIMEOUT_MS);
    await old.command('REPLICAOF', '127.0.0.1', next.port);
    proxy.redirect(next.port);
    await failureOf(a.append('x'));
    expect(await a.recover()).to.equal('everything');
    expect(await epochIn(next)).to.equal(a.seen.epoch);
  });

  it('is well but our own event loop stalls: does not give up', async () => {
    const redis = own(await startRedis());
    const a = await join(redis.url, TIMEOUT_MS);
    const read = a.catchUp();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, TIMEOUT_MS * 3);
    expect(await read).to.eql([]);
  });

  describe('is left by close()', () => {
    it('finishes pending writes, even those before the first connection, and then refuses', async () => {
      const redis = own(await startRedis());
      const a = create(redis.url);
      const pending = [a.store.set([write('a')]), a.append('x')];
      await Promise.all([a.store.close(), a.store.close(), ...pending]);
      expect(await redis.command('EXISTS', 'a', LOG)).to.equal(2);
      for (const call of [
        () => a.store.get(['a']),
        () => a.append('x'),
        () => a.catchUp(),
        () => a.store.ready(),
      ]) {
        expect((await failureOf(call())).message).to.include('the store is closed');
      }
      await until(async () => (await redis.command('INFO', 'clients')).includes('connected_clients:1\r'));
    });

    it('lets the process exit, whether frozen or absent', async () => {
      const [frozen, absent] = [own(await startRedis()), own(await startRedis())];
      frozen.freeze();
      await absent.kill();
      const urls = [frozen.port, absent.port].flatMap((port) => [
        `redis://127.0.0.1:${port}`,
        `rediss://127.0.0.1:${port}`,
        `redis+cluster://127.0.0.1:${port},127.0.0.1:${port}`,
        `redis+sentinel://127.0.0.1:${port},127.0.0.1:${port}/main`,
      ]);
      const code = `await Promise.all(${JSON.stringify(urls)}.map(async (redis) => {
        const other = new RedisStore({ redis });
        await other.log('log').append(['x'], 'v').catch((error) => console.log(error.code));
        await other.close();
      }))`;
      expect(await runWithStore(frozen.url, code)).to.equal('REDIS_UNAVAILABLE\n'.repeat(urls.length));
    });
  });
});
