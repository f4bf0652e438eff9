import { expect } from 'chai';
import { randomUUID } from 'node:crypto';
import { recommendedLimits } from 'quellkit/server';
import { amplifierRoot, amplifierSchema, ANSWERED, REFUSED } from '../../support/amplifiers.js';
import { useLampApps } from '../../support/lamp-app.js';
import { startRedis, type TestRedis } from '../../support/redis.js';

const MAX_REPLY_BYTES = 100_000;
/** What the records of a few hundred objects take, whatever was sent. */
const RECORD_BYTES = 200_000;

// bench/judging.ts times the same requests.
describe('a request that repeats its input', () => {
  const start = useLampApps();
  let redis: TestRedis;
  before(async () => void (redis = await startRedis()));
  after(() => redis.stop());
  const bytesReceived = async () =>
    Number(/total_net_input_bytes:(\d+)/.exec(await redis.command('INFO', 'stats'))![1]);

  for (const [name, make] of Object.entries({ ...ANSWERED, ...REFUSED })) {
    it(`gets a small reply and stores little: ${name}`, async () => {
      const { post, quell, record, warnings } = await start({
        schema: amplifierSchema,
        rootValue: amplifierRoot,
        mutationMap: { rename: [] },
        costParameters: recommendedLimits,
        redis: redis.url,
        namespace: randomUUID(),
        handler: {},
      });
      const events = [warnings, ...['refuse', 'invalidate', 'storeError'].map(record)];
      const request = make();
      const before = await bytesReceived();
      const { text, body } = await post(request);
      await quell.close();

      for (const result of [body].flat())
        expect(result, text.slice(0, 200)).to.have.property(name in ANSWERED ? 'data' : 'errors');
      expect([body].flat().some((result) => 'data' in result)).to.equal(name in ANSWERED);
      expect(Buffer.byteLength(text), 'the reply').to.be.below(MAX_REPLY_BYTES);
      expect(JSON.stringify(events).length, 'the events').to.be.below(MAX_REPLY_BYTES);
      const sent = JSON.stringify(request).length;
      expect((await bytesReceived()) - before, 'what Redis was sent').to.be.below(sent + RECORD_BYTES);
    });
  }
});
