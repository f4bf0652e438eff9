import { expect } from 'chai';
import express from 'express';
import { randomUUID } from 'node:crypto';
import * as lampApp from '../../support/lamp-app.js';
import { startRedis, until, type TestRedis } from '../../support/redis.js';

const { expectRefusal, guardsOf, LONG_WINDOW, MAKER, NAME, statusesOf, TRANSPORTS, useLampApps } = lampApp;
const rateOf = (ipRate, options = {}) => ({
  costParameters: { ipRate },
  rateLimitOptions: { ...LONG_WINDOW, ...options },
});

for (const [name, transport] of TRANSPORTS) {
  describe(`rateLimit through ${name}`, () => {
    const start = useLampApps();

    it('refuses the fourth operation by default, hit or not, with Retry-After', async () => {
      const { post, get } = await start({ ...transport, ...rateOf(undefined) });
      expect(await statusesOf(3, () => post(NAME))).to.eql([200, 200, 200]);
      const reply = await get(NAME);
      expect(expectRefusal(reply, 429, 'RATE_LIMITED').extensions).to.include({ measured: 4, limit: 3 });
      expect(Number(reply.headers['retry-after'])).to.be.within(570, 600);
    });

    it('opens a new window after a second', async () => {
      const { post } = await start({ ...transport, costParameters: { ipRate: 1 } });
      const refused = await post([NAME, NAME]);
      expect([refused.status, refused.headers['retry-after']]).to.eql([429, '1']);
      await until(async () => (await post(NAME)).status === 200, 5000);
    });

    it('lets exactly the limit through of requests that come at once', async () => {
      const { post } = await start({ ...transport, ...rateOf(5) });
      const replies = await Promise.all(Array.from({ length: 20 }, () => post(NAME)));
      expect(replies.filter(({ status }) => status === 200)).to.have.length(5);
    });

    it('counts each operation of a batch, and what is invalid', async () => {
      const { post } = await start({ ...transport, ...rateOf(4) });
      expect([(await post([NAME, '{', NAME])).status, (await post({})).status]).to.eql([200, 400]);
      expect(expectRefusal(await post(NAME), 429, 'RATE_LIMITED').extensions.measured).to.equal(5);
    });

    it('800 aliases of one mutation in one request: 800 against the rate', async () => {
      const { post, lamps } = await start({
        ...transport,
        ...rateOf(799),
        costParameters: { ipRate: 799, maxCost: Infinity },
      });
      const aliases = Array.from({ length: 800 }, (_, i) => `a${i}: removeLamp(id: ${i})`);
      const reply = await post(`mutation { ...All } fragment All on Mutation { ${aliases.join(' ')} }`);
      expect(expectRefusal(reply, 429, 'RATE_LIMITED').extensions.measured).to.equal(800);
      expect(lamps.calls).to.eql([]);
    });

    it('an OPTIONS preflight: neither counted nor refused', async () => {
      const { post, send } = await start({ ...transport, ...rateOf(1) });
      const sequence = [() => send('OPTIONS'), () => post(NAME), () => post(NAME), () => send('OPTIONS')];
      expect(await statusesOf(4, (i) => sequence[i]!())).to.eql([204, 200, 429, 204]);
    });

    it('lets costOptions lower the rate and not raise it', async () => {
      const { post } = await start({ ...transport, ...rateOf(3) });
      const rates = [100, 1, 100, 100];
      const send = (i) => post({ query: NAME, costOptions: { ipRate: rates[i] } });
      expect(await statusesOf(4, send)).to.eql([200, 429, 200, 429]);
    });

    it('counts by keyGenerator, and not what skip exempts', async () => {
      const keyGenerator = async (req) => req.headers['x-key'];
      const skip = (req) => req.headers['x-key'] === 'staff';
      const { post } = await start({ ...transport, ...rateOf(1, { keyGenerator, skip }) });
      const keys = ['a', 'b', 'a', 'staff', 'staff'];
      expect(await statusesOf(5, (i) => post(NAME, { 'x-key': keys[i] }))).to.eql([200, 200, 429, 200, 200]);
      expect((await post([NAME, NAME], { 'x-key': 'staff' })).status).to.equal(200);
    });

    it('spends costRate across a batch and across requests', async () => {
      const limited = () => start({ ...transport, costParameters: { costRate: 10 } });
      const batch = await (await limited()).post([MAKER, MAKER]);
      const { extensions } = expectRefusal(batch, 429, 'RATE_LIMITED');
      expect(extensions).to.include({ parameter: 'costRate', measured: 17.5, limit: 10 });
      expect(batch.headers['retry-after']).to.equal('1');
      const { post } = await limited();
      expect((await post(MAKER)).status).to.equal(200);
      await until(async () => (await post(MAKER)).status === 429, 5000);
    });
  });
}

describe('who is counted', () => {
  const start = useLampApps();
  const behindProxy = (options = {}, trusted: unknown = 1) =>
    start({
      ...rateOf(1, options),
      route: (quell, app) => (app.set('trust proxy', trusted), [quell.rateLimit, (_req, res) => res.end()]),
    });
  const from = ({ get }, addresses) =>
    statusesOf(addresses.length, (i) => get(NAME, { 'x-forwarded-for': addresses[i] }));

  it('one client behind a trusted proxy varies X-Forwarded-For, its spelling and its port: one bucket per real client', async () => {
    const app = await behindProxy();
    for (const spellings of [
      [
        '192.0.2.1',
        '198.51.100.9, 192.0.2.1',
        '::ffff:192.0.2.1',
        '::FFFF:c000:201',
        '192.0.2.1:4711',
        '[::ffff:192.0.2.1]:80',
      ],
      ['192.0.2.2:1', '192.0.2.2:2', '192.0.2.2'],
      ['2001:db8::1', '2001:DB8:0:0:0:0:0:1', '2001:db8:0:ff::2', '[2001:db8::1]:4711', '[2001:db8::3]'],
      ['2001:db8:1::1', '2001:db8:1::2'],
    ])
      expect(await from(app, spellings), spellings[0]).to.eql([200, ...spellings.slice(1).map(() => 429)]);
  });

  it('takes ipv6Subnet, and with none still knows one address in any spelling', async () => {
    const addresses = ['2001:db8::1', '2001:db8::2', '2001:DB8:0::1', '[2001:db8::2]:80'];
    expect(await from(await behindProxy({ ipv6Subnet: false }), addresses)).to.eql([200, 200, 429, 429]);
    const subnets = ['2001:db8::1', '2001:db8:0:1::1', '[2001:db8::2]:80'];
    expect(await from(await behindProxy({ ipv6Subnet: 64 }), subnets)).to.eql([200, 200, 429]);
  });

  it('ignores X-Forwarded-For with no trusted proxy, and warns of the set-up', async () => {
    const app = await behindProxy({}, false);
    expect(await from(app, ['192.0.2.1', '192.0.2.2'])).to.eql([200, 429]);
    expect(app.warnings.map(({ code }) => code)).to.eql(['RATE_LIMIT_SETUP']);
    expect(app.warnings[0].message).to.include('trust proxy');
  });

  it('warns of nothing when one of the checks of express-rate-limit is turned off', async () => {
    const app = await behindProxy({ validate: { trustProxy: false } }, true);
    expect(await from(app, ['192.0.2.1:80'])).to.eql([200]);
    expect(app.warnings).to.eql([]);
  });

  it("gives each withLimits its own counters, and its own ipRate over rateLimitOptions' limit", async () => {
    const { post } = await start({
      ...rateOf(undefined, { limit: 1 }),
      route(quell, app) {
        const answer = (_req, res) => void res.end();
        for (const path of ['/a', '/b'])
          app.use(path, express.json(), ...guardsOf(quell.withLimits({ ipRate: 2 })), answer);
        return [express.json(), quell.rateLimiter, answer];
      },
    });
    const thrice = (path) => statusesOf(3, () => post(NAME, {}, path));
    expect(await thrice('/graphql')).to.eql([200, 429, 429]);
    for (const path of ['/a', '/b']) expect(await thrice(path)).to.eql([200, 200, 429]);
  });
});

describe('the rate of two instances', () => {
  const start = useLampApps();
  let redis: TestRedis;
  before(async () => void (redis = await startRedis()));
  after(() => redis.stop());

  it('is shared through Redis, between Express and createHandler, within one namespace', async () => {
    const shared = { redis: redis.url, namespace: randomUUID(), ...rateOf(4) };
    const apps = [await start(shared), await start({ ...shared, handler: {} })];
    expect((await apps[0]!.post([NAME, NAME])).status).to.equal(200);
    expect(await statusesOf(4, (i) => apps[(i + 1) % 2]!.post(NAME))).to.eql([200, 200, 429, 429]);
    await apps[0]!.quell.clearCache();
    expect((await apps[1]!.post(NAME)).status).to.equal(429);
    expect((await (await start({ ...shared, namespace: randomUUID() })).post(NAME)).status).to.equal(200);
  });

  it('puts no API key into Redis', async () => {
    const namespace = randomUUID();
    const { post } = await start({
      redis: redis.url,
      namespace,
      ...rateOf(1, { keyGenerator: () => 'sk-secret' }),
    });
    await post(NAME);
    const keys = await redis.command('KEYS', `*${namespace}*rate*`);
    expect(keys).to.have.length(1);
    expect(keys[0]).not.to.include('sk-secret');
  });

  it('goes on in the process when Redis stops, with no new allowance', async () => {
    const own = await startRedis();
    try {
      const { post, record } = await start({ redis: own.url, redisTimeout: 1000, ...rateOf(2) });
      record('storeError');
      expect((await post(NAME)).status).to.equal(200);
      await own.kill();
      expect(await statusesOf(2, () => post(NAME))).to.eql([200, 429]);
    } finally {
      await own.stop();
    }
  });
});

describe('rateLimitOptions', () => {
  const start = useLampApps();

  it('takes a key that is undefined as left out', async () => {
    const unset = { windowMs: undefined, legacyHeaders: undefined, handler: undefined, logger: undefined };
    const { post } = await start({ costParameters: { ipRate: 1 }, rateLimitOptions: unset });
    expect((await post(NAME)).headers).not.to.have.property('x-ratelimit-limit');
    expectRefusal(await post([NAME, NAME]), 429, 'RATE_LIMITED');

    const long = await start(rateOf(1, { handler: undefined, validate: { singleCount: undefined } }));
    await long.post(NAME);
    expectRefusal(await long.post(NAME), 429, 'RATE_LIMITED');
    expect(long.warnings).to.eql([]);
  });

  for (const headers of [
    { legacyHeaders: true },
    ...[6, 7, 8].map((n) => ({ standardHeaders: `draft-${n}` })),
  ]) {
    it(`writes no header for a caller with no limit, under ${JSON.stringify(headers)}`, async () => {
      const namesIn = (reply) => Object.keys(reply.headers).filter((name) => name.includes('ratelimit'));
      expect(namesIn(await (await start(rateOf(Infinity, headers))).post(NAME))).to.eql([]);

      const { post } = await start(rateOf(5, { ...headers, limit: (req) => Number(req.headers['x-limit']) }));
      expect(namesIn(await post(NAME, { 'x-limit': 'Infinity' }))).to.eql([]);
      expect(namesIn(await post(NAME, { 'x-limit': '9' }))).not.to.eql([]);
    });
  }
});
