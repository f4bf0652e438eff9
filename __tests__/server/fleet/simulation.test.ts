import { expect } from 'chai';
import { Marks } from '../../../core/invalidation/marks.js';
import { View } from '../../../core/read/view.js';
import { RealNetwork, simulate } from '../../support/simulation/index.js';

const OPERATIONS = 500;

describe('A simulated fleet of three', () => {
  for (const seed of [1, 2, 3, 4, 5]) {
    it(`gives no read a value older than a write answered before it, with seed ${seed}`, async () => {
      const { counts } = await simulate({ seed, operations: OPERATIONS });
      // A cache that held nothing, or met no fault, would pass too.
      expect(counts.hit + counts.partial).to.be.above(counts.reads / 5);
      for (const name of ['writes', 'bypass', 'evictions', 'cuts']) expect(counts[name], name).to.be.above(0);
    });
  }

  it('repeats a run from its seed', async () => {
    const run = (seed) => simulate({ seed, operations: 200 });
    const first = await run(21);
    expect(await run(21)).to.eql(first);
    expect((await run(22)).digest).not.to.equal(first.digest);
  });

  const failureOf = (options?) =>
    simulate({ seed: 1, operations: OPERATIONS, options }).then(() => 'No failure.', String);

  for (const [tier, { prototype }] of Object.entries({ records: View, responses: Marks })) {
    it(`fails when the stamp check of ${tier} is taken out`, async () => {
      const { isValid } = prototype;
      prototype.isValid = () => true;
      try {
        expect(await failureOf()).to.match(/Seed 1.*is stale/);
      } finally {
        Object.assign(prototype, { isValid });
      }
    });
  }

  it('fails when instances do not read the log before each request', async () => {
    expect(await failureOf({ maxStaleness: 600_000 })).to.match(/Seed 1.*is stale/);
  });

  it('holds on a real Redis, behind proxies that cut connections', async () => {
    const network = await RealNetwork.start();
    try {
      const { counts } = await simulate({ seed: 1, operations: 600, network });
      for (const name of ['hit', 'partial', 'writes', 'evictions', 'cuts'])
        expect(counts[name], name).to.be.above(0);
    } finally {
      await network.stop();
    }
  });
});
