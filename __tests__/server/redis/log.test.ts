import { expect } from 'chai';
import { startRedis, until, type TestRedis } from '../../support/redis.js';
import { REFUSALS } from '../../support/redis-refusals.js';
import { failureOf, LOG, useInstances, write, type Instance } from '../../support/redis-stores.js';

describe('the Redis log', () => {
  const { join } = useInstances();
  let redis: TestRedis, a: Instance, b: Instance;
  before(async () => (redis = await startRedis()));
  after(() => redis.stop());
  beforeEach(async () => {
    await redis.command('FLUSHALL');
    [a, b] = [await join(redis.url), await join(redis.url)];
  });

  const snapshot = async () => {
    await redis.command('COPY', LOG, 'snapshot', 'REPLACE');
    return () => redis.command('COPY', 'snapshot', LOG, 'REPLACE');
  };
  const appendMany = (count) =>
    Promise.all(Array.from({ length: count }, (_, index) => a.append(`tag${index}`)));
  const addRaw = (position, ...fields) => redis.command('XADD', LOG, `${position}-1`, ...fields);

  /** Both instances distrust everything, agree on one new epoch, and hear each other again. */
  async function expectNewEpoch() {
    const { epoch } = a.seen;
    expect(await Promise.all([a.catchUp(), b.catchUp()])).to.eql(['everything', 'everything']);
    expect(a.seen.epoch > epoch).to.equal(true);
    await a.append('later');
    expect([await a.catchUp(), await b.catchUp()]).to.eql([['later'], ['later']]);
  }

  it('is joined by a new instance without a new epoch', async () => {
    await a.append('x');
    expect((await join(redis.url)).seen).to.eql({ epoch: a.seen.epoch, position: 1 });
    expect(await b.catchUp()).to.eql(['x']);
  });

  it('costs one small command to read when nothing is new, even after a large entry', async () => {
    await a.append(...Array.from({ length: 5000 }, (_, index) => `Book:${index}`));
    expect(await b.catchUp()).to.have.length(5000);
    // Twice a second, a read also carries the proof that Redis takes writes.
    const info = await until(async () => {
      const provedAt = performance.now();
      await a.append();
      await b.append(...Array.from({ length: 5000 }, (_, index) => `Book:${index}`));
      await b.catchUp();
      await redis.command('CONFIG', 'RESETSTAT');
      expect(await b.catchUp()).to.eql([]);
      const stats = await redis.command('INFO', 'all');
      return performance.now() - provedAt < 500 && stats;
    });
    expect(info.match(/cmdstat_(?!config)\w+:calls=\d+/g)).to.eql(['cmdstat_xrange:calls=1']);
    expect(Number(/total_net_output_bytes:(\d+)/.exec(info)![1])).to.be.below(300);
  });

  it('is read in pages when long', async () => {
    await appendMany(2500);
    expect(await b.catchUp()).to.eql(Array.from({ length: 2500 }, (_, index) => `tag${index}`));
  });

  it('is capped, which costs a reader that fell behind everything and the others nothing', async () => {
    for (let round = 0; round < 11; round++) {
      await appendMany(1000);
      expect(await a.catchUp()).to.have.length(1000);
    }
    expect(await redis.command('XLEN', LOG)).to.be.within(10_000, 10_200);
    expect(await redis.command('PTTL', LOG)).to.equal(-1);
    expect(await b.catchUp()).to.equal('everything');
    expect(b.seen).to.eql(a.seen);
    expect(await a.catchUp()).to.eql([]);
  });

  const LOSSES = {
    flushed: () => redis.command('FLUSHALL'),
    evicted: () => redis.command('DEL', LOG),
    emptied: () => redis.command('XTRIM', LOG, 'MAXLEN', 0),
    'replaced by another type': () => redis.command('SET', LOG, 'text'),
    'continued by a stranger': () => redis.command('XADD', LOG, '*', 'some', 'thing'),
  };
  for (const [name, lose] of Object.entries(LOSSES)) {
    it(`starts one new epoch when ${name}`, async () => {
      await a.append('x');
      await lose();
      await expectNewEpoch();
    });

    it(`takes an append when ${name}`, async () => {
      await lose();
      await a.append('x');
      await expectNewEpoch();
    });
  }

  it('starts a new epoch when rewound', async () => {
    const restore = await snapshot();
    await a.append('lost');
    await Promise.all([a.catchUp(), b.catchUp()]);
    await restore();
    await expectNewEpoch();
  });

  it('starts a new epoch when rewound past an append that nobody has read', async () => {
    const restore = await snapshot();
    await a.append('lost');
    await restore();
    expect([await a.catchUp(), await b.catchUp()]).to.eql(['everything', 'everything']);
  });

  for (const regrowth of [1, 3]) {
    for (const action of ['a read', 'an append']) {
      it(`lets ${action} notice that it was rewound and has grown by ${regrowth}`, async () => {
        const restore = await snapshot();
        await a.append('lost');
        await a.catchUp();
        await restore();
        for (let count = 0; count < regrowth; count++) await b.append('new');
        await (action === 'a read' ? a.catchUp() : a.append('x'));
        expect(await b.catchUp()).to.equal('everything');
      });
    }
  }

  it('never returns to an epoch that was restored', async () => {
    const restore = await snapshot();
    await redis.command('DEL', LOG);
    await expectNewEpoch();
    await restore();
    await expectNewEpoch();
  });

  it('keeps its epochs in order when the clock of Redis is behind them', async () => {
    await addRaw(1, 'format', '1', 'epoch', 'f0000000000aaaaa', 'server', 'another');
    await a.catchUp();
    await b.catchUp();
    expect(a.seen.epoch).to.match(/^f0000000001/);
    await redis.command('DEL', LOG);
    await expectNewEpoch();
  });

  it('converges when many instances find it gone at once', async () => {
    const all = [a, b, ...(await Promise.all(Array.from({ length: 6 }, () => join(redis.url))))];
    await redis.command('DEL', LOG);
    await Promise.all(all.map((instance) => instance.catchUp()));
    expect(new Set(all.map(({ seen }) => seen.epoch)).size).to.equal(1);
    expect(await a.catchUp()).to.eql([]);
  });

  for (const [name, fields] of Object.entries({
    'an unknown format': ['format', '2', 'version', 'v', 'tags', '["x"]'],
    'damaged tags': ['format', '1', 'version', 'v', 'tags', '["x'],
    'tags that are no strings': ['format', '1', 'version', 'v', 'tags', '[1]'],
  })) {
    it(`reads an entry with ${name} as everything, in the same epoch`, async () => {
      const { epoch } = a.seen;
      await addRaw(1, 'epoch', epoch, ...fields);
      expect(await a.catchUp()).to.equal('everything');
      await b.append('x');
      expect(await a.catchUp()).to.eql(['x']);
      expect(a.seen).to.eql({ epoch, position: 2 });
    });
  }

  it('does not hide an entry that was deleted from its middle', async () => {
    await appendMany(3);
    await redis.command('XDEL', LOG, (await redis.command('XRANGE', LOG, '2', '2'))[0][0]);
    expect(await b.catchUp()).to.equal('everything');
  });

  it('gets past a foreign entry in its middle', async () => {
    const [[, fields]] = await redis.command('XRANGE', LOG, '-', '+');
    await addRaw(1, 'some', 'thing');
    await addRaw(2, ...fields);
    expect([await a.catchUp(), await b.catchUp()]).to.eql(['everything', 'everything']);
    expect(await a.catchUp()).to.eql([]);
  });

  it('invalidates on a full Redis, whose refusals open no breaker', async () => {
    await a.store.set([write('held')]);
    await redis.command('CONFIG', 'SET', 'maxmemory', 1);
    try {
      for (let round = 0; round < 3; round++) {
        expect((await failureOf(a.store.set([write('new')]))).message).to.include('OOM');
        expect((await failureOf(a.store.count('hits', 1, 1000))).message).to.include('OOM');
        expect(await a.store.get(['held', 'new'])).to.eql([write('held').fields, undefined]);
        expect(await b.catchUp()).to.eql([]);
        await a.append('x');
        expect(await b.catchUp()).to.equal('everything');
      }
      expect(a.warnings.map(({ code }) => code)).to.eql(['REDIS_REFUSED']);
    } finally {
      await redis.command('CONFIG', 'SET', 'maxmemory', 0);
    }
    await a.append('y');
    expect(await b.catchUp()).to.eql(['y']);
  });

  it('fails its reads after a refused append, until it has started a new epoch', async () => {
    const code = (await redis.majorVersion()) < 7 ? 'READONLY' : 'NOREPLICAS';
    await REFUSALS[code].begin(redis);
    try {
      expect((await failureOf(a.append('x'))).message).to.include(code);
      expect((await failureOf(a.catchUp())).message).to.include(code);
    } finally {
      await REFUSALS[code].end(redis);
    }
    expect([await a.recover(), await b.catchUp()]).to.eql(['everything', 'everything']);
  });

  it('works for a user who may use only our keys, and neither INFO, PING nor CLUSTER', async () => {
    await redis.command(...'ACL SETUSER app on >word ~quell:* +@all -@dangerous -ping -cluster'.split(' '));
    const limited = await join(redis.url.replace('//', '//app:word@'));
    expect(limited.seen).to.eql(a.seen);
    await redis.command('DEL', LOG);
    await limited.append('x');
    expect(await limited.catchUp()).to.equal('everything');
  });
});
