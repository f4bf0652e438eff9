import { parseArgs } from 'node:util';
import { SYSTEM_NAMES, type SystemName } from './server/systems/index.js';
import { WORKLOAD_NAMES, type WorkloadName } from './server/workloads.js';
import { STORE_SYSTEM_NAMES, type StoreSystem } from './store/systems/index.js';

const PARTS = ['server', 'store', 'cpu', 'growth', 'judging', 'client'] as const;
const GROWTH_CHECKS = ['size', 'keys', 'bytes', 'log', 'heap'] as const;
export type Part = (typeof PARTS)[number];
export type GrowthCheck = (typeof GROWTH_CHECKS)[number];

export interface Flags {
  help: boolean;
  parts: readonly Part[];
  workloads: readonly WorkloadName[];
  systems: readonly SystemName[];
  rounds: number;
  seconds: number;
  warmUpSeconds: number;
  profile: boolean;
  chart: boolean;
  storeSystems: readonly StoreSystem[];
  requests: number;
  maxLagMs: number | undefined;
  countsOnly: boolean;
  checks: readonly GrowthCheck[];
  scale: number;
  shape: string;
}

export const USAGE = `Usage: npm --prefix bench run all|${PARTS.join('|')} -- [flags]

server
  --workloads a,b  ${WORKLOAD_NAMES.join(', ')}
  --systems a,b    ${SYSTEM_NAMES.join(', ')}
  --rounds N       timed rounds; 11
  --seconds N      the length of a round, doubled for the app; 0.5
  --warm-up N      seconds of load before the first round, doubled for the app; 4
  --profile        after the timed rounds, write a .cpuprofile of each quellkit process under load
  --chart          write docs/performance.svg
store
  --caches a,b     ${STORE_SYSTEM_NAMES.join(', ')}
  --requests N     how many are judged; 8000
  --max-lag N      the source's maxLag in ms, for a busy machine; an outside write counts 50 ms after that
  --seconds N      the length of a timed round; 0.5
  --profile        write a .cpuprofile of one instance of each system
  --counts-only    stale answers and SQL, with nothing timed
cpu
  --rounds N       a quarter of the timed rounds; 11
growth
  --checks a,b     ${GROWTH_CHECKS.join(', ')}
  --scale N        multiplies every size; 1, or 0.1 under "all"
judging
  --shape TEXT     only the documents whose name has this in it

Tables go to standard output as Markdown; JSON and profiles go to bench/results/.`;

export function readFlags(args: string[]): Flags {
  const text = { type: 'string' } as const;
  const toggle = { type: 'boolean', default: false } as const;
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      help: toggle,
      workloads: text,
      systems: text,
      rounds: text,
      seconds: text,
      'warm-up': text,
      profile: toggle,
      chart: toggle,
      caches: text,
      requests: text,
      'max-lag': text,
      'counts-only': toggle,
      checks: text,
      scale: text,
      shape: text,
    },
  });
  if (positionals.length > 1) throw new Error(`Unexpected argument "${positionals[1]}".`);
  const isAll = (positionals[0] ?? 'all') === 'all';
  return {
    help: values.help,
    parts: isAll ? PARTS : namesOf('part', positionals[0], PARTS),
    workloads: namesOf('workload', values.workloads, WORKLOAD_NAMES),
    systems: namesOf('system', values.systems, SYSTEM_NAMES),
    rounds: Math.ceil(positive('rounds', values.rounds ?? 11)),
    seconds: positive('seconds', values.seconds ?? 0.5),
    warmUpSeconds: positive('warm-up', values['warm-up'] ?? 4),
    profile: values.profile,
    chart: values.chart,
    storeSystems: namesOf('cache', values.caches, STORE_SYSTEM_NAMES),
    requests: Math.ceil(positive('requests', values.requests ?? 8000)),
    maxLagMs: values['max-lag'] === undefined ? undefined : positive('max-lag', values['max-lag']),
    countsOnly: values['counts-only'],
    checks: namesOf('check', values.checks, GROWTH_CHECKS),
    scale: positive('scale', values.scale ?? (isAll ? 0.1 : 1)),
    shape: values.shape ?? '',
  };
}

function namesOf<Name extends string>(
  kind: string,
  list: string | undefined,
  known: readonly Name[],
): Name[] {
  const given = list?.split(',').map((name) => name.trim()) ?? known;
  const unknown = given.find((name) => !known.includes(name as Name));
  if (unknown !== undefined)
    throw new Error(`Unknown ${kind} "${unknown}". Choose from ${known.join(', ')}.`);
  return known.filter((name) => given.includes(name));
}

function positive(flag: string, value: string | number): number {
  const number = Number(value);
  if (!(number > 0 && number < Infinity))
    throw new Error(`--${flag} must be a number above 0, not "${value}".`);
  return number;
}
