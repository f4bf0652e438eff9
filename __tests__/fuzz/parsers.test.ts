import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { TARGETS } from './targets.js';

const INPUTS = 120;
const HEAP_MB = 192;
/** Many times what a run takes: only a parser that hangs meets it. */
const DEADLINE_MS = 120_000;

describe('damaged input gives a result or a coded refusal', () => {
  let report;

  // In a process of its own, so that the caps hold even over a loop that never yields.
  before(async function () {
    this.timeout(DEADLINE_MS + 10_000);
    const program = fileURLToPath(new URL('run.ts', import.meta.url));
    const args = [`--max-old-space-size=${HEAP_MB}`, '--import=tsx', program, String(INPUTS)];
    const options = { timeout: DEADLINE_MS, killSignal: 'SIGKILL' } as const;
    report = JSON.parse((await promisify(execFile)(process.execPath, args, options)).stdout);
  });

  for (const name of Object.keys(TARGETS)) {
    it(`in ${name}`, () => {
      const { accepted, refused, faults } = report[name];
      expect(faults).to.eql([]);
      expect(Math.min(accepted, refused), 'inputs with the rarer outcome').to.be.above(5);
    });
  }
});
