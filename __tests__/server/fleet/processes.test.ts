import { expect } from 'chai';
import { simulateProcesses } from '../../support/simulation/index.js';

describe('A fleet of three processes', function () {
  this.timeout(180_000);
  let withIntents: Promise<any>, without: Promise<any>;
  // Both runs mostly wait, so they do it together.
  before(() => {
    const run = (options) => simulateProcesses({ seed: 1, pauseMs: 40, ...options }).catch((error) => error);
    withIntents = run({
      rounds: [
        ['killed after a write'],
        ['frozen', 'cut off', 'Redis crashed and failed over'],
        ['Redis refusing writes'],
      ],
    });
    without = run({ rounds: [['killed after a write']], hasIntents: false });
  });

  it('gives no stale read through a kill, a freeze, a partition, a failover and refused writes', async () => {
    const counts = await withIntents;
    if (counts instanceof Error) throw counts;
    for (const name of ['hit', 'miss', 'bypass', 'writes', 'writes unanswered'])
      expect(counts[name], name).to.be.above(0);
  });

  it('loses the write of a killed process if the log has no intents', async () => {
    expect(String(await without)).to.match(/killed after a write.*is stale/);
  });
});
