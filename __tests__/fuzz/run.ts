// Feeds damaged input to each parser, and prints what came of it as JSON. For a long run:
//
//   node --import tsx __tests__/fuzz/run.ts [inputs for each parser] [first seed]
import { inspect } from 'node:util';
import { Random } from '../support/traffic/random.js';
import { TARGETS } from './targets.js';

const [count = 10_000, firstSeed = 1] = process.argv.slice(2).map(Number);
const report = {};
for (const [name, prepare] of Object.entries(TARGETS)) {
  const attempt = await prepare();
  const outcome = (report[name] = { accepted: 0, refused: 0, faults: [] as string[] });
  for (let seed = firstSeed; seed < firstSeed + count && outcome.faults.length < 5; seed++) {
    try {
      outcome[(await attempt(new Random(seed))) ? 'accepted' : 'refused']++;
    } catch (error) {
      outcome.faults.push(`seed ${seed}: ${inspect(error).slice(0, 600)}`);
    }
  }
}
process.stdout.write(`${JSON.stringify(report, null, 2)}\n`, () => process.exit());
