import { expect } from 'chai';
import { readFileSync } from 'node:fs';
import { startRedis, type TestRedis } from '../../support/redis.js';
import { LOG, useInstances, type Instance } from '../../support/redis-stores.js';

const sample = JSON.parse(readFileSync(new URL('fixtures/source-1.json', import.meta.url), 'utf8'));
const TAGS = JSON.parse(sample.fields.tags);

describe("A source's cursor in Redis", () => {
  const { join } = useInstances();
  let redis: TestRedis, a: Instance;
  const cursors = () => a.store.log(LOG).cursors!;
  const move = (from?: string) => cursors().move('postgres0', { from, to: sample.cursor.cursor }, TAGS, 'v');
  before(async () => (redis = await startRedis()));
  after(() => redis.stop());
  beforeEach(async () => {
    await redis.command('FLUSHALL');
    a = await join(redis.url);
  });

  it('is written and read as in the sample, with an entry that is not of format 1', async () => {
    await move();
    expect(await redis.command('HGETALL', sample.cursorKey)).to.eql(Object.entries(sample.cursor).flat());
    const [[, fields]] = await redis.command('XREVRANGE', LOG, '+', '-', 'COUNT', 1);
    for (const [name, value] of Object.entries(sample.fields))
      expect(fields[fields.indexOf(name) + 1]).to.equal(value);
    expect([await a.catchUp(), await cursors().get('postgres0')]).to.eql([TAGS, sample.cursor.cursor]);
  });

  it('takes the place of a foreign key, and moves in a full Redis', async () => {
    await redis.command('SET', sample.cursorKey, 'text');
    expect([await cursors().get('postgres0'), await move()]).to.eql([undefined, true]);
    await a.catchUp();
    await redis.command('CONFIG', 'SET', 'maxmemory', 1);
    try {
      expect(await move(sample.cursor.cursor)).to.equal(true);
    } finally {
      await redis.command('CONFIG', 'SET', 'maxmemory', 0);
    }
    expect(await a.catchUp()).to.equal('everything');
  });
});
