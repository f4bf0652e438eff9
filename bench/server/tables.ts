import { figure, printTable } from '../harness/report.js';
import { median } from '../harness/statistics.js';
import { ratioOf, soundByWorkload, type Result } from './results.js';
import { SYSTEMS } from './systems/index.js';
import type { Verdict } from './targets.js';
import { WORKLOADS, type WorkloadName } from './workloads.js';

type Column = readonly [head: string, cell: (result: Result) => string | number];

const COLUMNS: Column[] = [
  ['System', ({ system }) => SYSTEMS[system].label],
  ['req/s', ({ perSecond }) => perSecond],
  ['Range', ({ rounds }) => rangeOf(rounds.map(({ perSecond }) => perSecond))],
  ['p50 ms', ({ p50Ms }) => p50Ms],
  ['p99 ms', ({ p99Ms }) => p99Ms],
  ['CPU µs/req', ({ cpuMicrosecondsPerRequest }) => cpuMicrosecondsPerRequest],
];
const RESOLVER_COLUMNS: Column[] = [['Root resolvers/req', (result) => result.rootResolversPerRequest]];
const APP_COLUMNS: Column[] = [
  ['SQL/req', ({ statementsPerRequest }) => statementsPerRequest],
  ['Stale answers', ({ staleAnswers }) => staleAnswers],
  ['Stale %', ({ staleAnswers, requests }) => (100 * staleAnswers) / requests],
];

export function titleOf(workload: WorkloadName, results: readonly Result[]): string {
  const { title, subject } = WORKLOADS[workload];
  return subject === 'app' ? title : `${title} (${(results[0]!.replyBytes / 1000).toFixed(1)} kB)`;
}

export function printTables(results: readonly Result[], verdicts: readonly Verdict[]): void {
  const rateLimitRows = [];
  for (const [workload, group] of soundByWorkload(results)) {
    const columns = [...COLUMNS, ...(WORKLOADS[workload].subject === 'app' ? APP_COLUMNS : RESOLVER_COLUMNS)];
    printTable(
      titleOf(workload, group),
      columns.map(([head]) => head),
      group.map((result) => columns.map(([, cell]) => cell(result))),
    );
    const [guarded, without] = ['guarded', 'cost-depth'].map((name) =>
      group.find(({ system }) => system === name),
    );
    if (!guarded || !without) continue;
    const addedMicroseconds = guarded.rounds.map(
      ({ perSecond }, index) => 1e6 / perSecond - 1e6 / without.rounds[index]!.perSecond,
    );
    rateLimitRows.push([workload, ratioOf(guarded, without), median(addedMicroseconds)]);
  }

  if (rateLimitRows.length > 0)
    printTable(
      'What rateLimit adds to cost and depth',
      ['Workload', 'req/s ratio', 'µs/req added'],
      rateLimitRows,
    );
  if (verdicts.length > 0) {
    printTable(
      'Targets',
      ['Workload', 'System', 'Target', 'Measured', 'Verdict'],
      verdicts.map(({ workload, system, target, measured, isMet }) => [
        workload,
        SYSTEMS[system].label,
        target,
        measured,
        isMet ? 'met' : '**missed**',
      ]),
    );
  }
  for (const { workload, system, faults } of results)
    for (const fault of faults) console.log(`- **Failed**, and left out: ${workload}, ${system}: ${fault}`);
}

function rangeOf(values: number[]): string {
  return `${figure(Math.min(...values))}–${figure(Math.max(...values))}`;
}
