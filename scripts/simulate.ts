// The long runs of the fleet simulation. The tests make short ones.
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import {
  RealNetwork,
  simulate,
  simulateProcesses,
  type Counts,
} from '../__tests__/support/simulation/index.js';

const USAGE = `Usage: npm run simulate -- [--seed 1] [--seconds 60] [--operations 2000] [--redis]
       npm run simulate -- --processes [--seed 1] [--operations 2000] [--beside FOLDER] [--no-intents]

The first runs one simulation after another, counting up from the seed, until the time is over or a read is stale.
To repeat a failure, give its seed and the same number of operations, with --seconds 0.
--redis uses a real redis-server in place of the simulated store; its runs do not repeat exactly.

The second runs three processes over a real Redis, through kills, freezes, partitions, failovers and refused writes.
--beside names a checkout of an older version with its packages installed, which one of the three then runs.
--no-intents takes the intents out of the log, so the run should fail.`;

const PROGRESS_OPERATIONS = 50_000;

interface Arguments {
  readonly seed: number;
  readonly seconds: number;
  readonly operations: number;
  readonly redis: boolean;
  readonly processes: boolean;
  readonly beside: string | undefined;
  readonly hasIntents: boolean;
}

function readArguments(): Arguments {
  const { values } = parseArgs({
    options: {
      seed: { type: 'string', default: '1' },
      seconds: { type: 'string', default: '60' },
      operations: { type: 'string', default: '2000' },
      help: { type: 'boolean', default: false },
      redis: { type: 'boolean', default: false },
      processes: { type: 'boolean', default: false },
      beside: { type: 'string' },
      'no-intents': { type: 'boolean', default: false },
    },
  });
  if (values.help) {
    console.log(USAGE);
    process.exit(0);
  }
  const whole = (name: 'seed' | 'seconds' | 'operations'): number => {
    if (!/^\d+$/.test(values[name]))
      throw new Error(`--${name} must be a whole number, not "${values[name]}".`);
    return Number(values[name]);
  };
  if (!values.processes && (values.beside || values['no-intents']))
    throw new Error('--beside and --no-intents need --processes.');
  return {
    seed: whole('seed'),
    seconds: whole('seconds'),
    operations: whole('operations'),
    redis: values.redis,
    processes: values.processes,
    beside: values.beside && resolve(values.beside),
    hasIntents: !values['no-intents'],
  };
}

async function inOneProcess({ seed: first, seconds, operations, redis }: Arguments): Promise<void> {
  const totals: Partial<Counts> = {};
  const endsAt = performance.now() + seconds * 1000;
  let seed = first;
  do {
    const network = redis ? await RealNetwork.start() : undefined;
    const { counts } = await simulate({ seed: seed++, operations, network }).finally(() => network?.stop());
    for (const name of Object.keys(counts) as (keyof Counts)[])
      totals[name] = (totals[name] ?? 0) + counts[name];
  } while (performance.now() < endsAt);
  console.log(`Seeds ${first} to ${seed - 1}: no stale read.`);
  console.table(totals);
}

async function inProcesses({ seed, operations, beside, hasIntents }: Arguments): Promise<void> {
  let reported = 0;
  const onRound = ({ operations: ended = 0 }: Record<string, number>): void => {
    if (ended - reported < PROGRESS_OPERATIONS) return;
    reported = ended;
    console.log(`${ended} operations after ${Math.round(process.uptime())} s`);
  };
  const counts = await simulateProcesses({ seed, operations, beside, hasIntents, onRound });
  console.log(`Seed ${seed}: no stale read.`);
  console.table(counts);
}

let options: Arguments;
try {
  options = readArguments();
} catch (error) {
  console.error(`${(error as Error).message}\n\n${USAGE}`);
  process.exit(2);
}
await (options.processes ? inProcesses : inOneProcess)(options).catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
