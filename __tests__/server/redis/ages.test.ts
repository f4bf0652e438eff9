import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { MemoryLog } from '../../../core/storage/memory-log.js';
import { RedisClock } from '../../../server/redis/redis-clock.js';
import { startRedis, until } from '../../support/redis.js';
import { LOG, useInstances } from '../../support/redis-stores.js';

const NOTHING_SEEN = { epoch: '', position: 0 };

describe('the ages in a log', () => {
  const { join, own } = useInstances();

  async function expectAges(writer, reader) {
    await sleep(20);
    const before = performance.now();
    await writer.append(['a'], 'v');
    await sleep(40);
    const page = await until(async () => {
      const read = await reader.read(NOTHING_SEEN);
      return read.entries[0].ageMs > 30 && read;
    });
    const { startAgeMs } = await reader.read({ epoch: page.epoch, position: 1 });
    expect(startAgeMs).to.be.within(30, performance.now() - before);
    expect(page.startAgeMs - page.entries[0].ageMs).to.be.above(15);
  }

  it('are told in memory', () => {
    const log = new MemoryLog();
    return expectAges(log, log);
  });

  it('are told in Redis, to an instance that has never written', async () => {
    const { url } = own(await startRedis());
    await expectAges((await join(url)).store.log(LOG), (await join(url)).store.log(LOG));
  });

  describe("by Redis's clock", () => {
    const OFFSET_MS = 1e12;
    /** A reply that Redis made `lateMs` ago, just as it was asked. */
    function reply(clock: RedisClock, lateMs: number, offsetMs = OFFSET_MS) {
      const at = performance.now() - lateMs;
      clock.note(at + offsetMs, at - 0.01);
      return at + offsetMs;
    }

    it('are not loosened by a slow reply', () => {
      const clock = new RedisClock();
      const time = reply(clock, 0);
      reply(clock, 60_000);
      expect(clock.ageMs(time - 100_000)).to.be.within(
        90_000,
        performance.now() + OFFSET_MS - time + 100_000,
      );
    });

    for (const stepMs of [-3_600_000, 3_600_000]) {
      it(`do not grow when it is set by ${stepMs} ms`, () => {
        const clock = new RedisClock();
        const before = performance.now();
        const times = [reply(clock, 0), reply(clock, 0, OFFSET_MS + stepMs)];
        for (const time of times) expect(clock.ageMs(time)).to.be.at.most(performance.now() - before);
      });
    }
  });
});
