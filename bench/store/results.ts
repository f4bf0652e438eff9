import { figure, printTable } from '../harness/report.js';
import type { Tally } from './fleet.js';
import { STORE_SYSTEMS, type StoreSystem } from './systems/index.js';
import type { TriggerCost } from './triggers.js';

const [LEAST_SAVED, LEAST_KEPT] = [0.65, 0.7];

export interface Result extends Tally {
  system: StoreSystem;
  perSecond?: number;
}

/** Requests a second for one held product page. */
export interface Hits {
  withSource: number;
  without: number;
  ratio: number;
  /** Those that resolvers sent meanwhile, with the source. */
  statements: number;
}

export interface Report {
  graceMs: number;
  /** What the reads send with no cache. */
  statements: number;
  results: readonly Result[];
  hits: Hits | undefined;
  triggers: readonly TriggerCost[] | undefined;
}

export function printResults({ graceMs, statements, results, hits, triggers }: Report): void {
  const savedBy = (result: Result): number => 1 - result.statements / statements;
  printTable(
    `${figure(results[0]!.reads)} reads; an outside write counts after ${graceMs} ms`,
    ['System', 'Stale answers', 'SQL statements', 'SQL saved, %', 'Requests a second'],
    results.map((result) => [
      STORE_SYSTEMS[result.system].label,
      result.stale,
      result.statements,
      Math.round(savedBy(result) * 100) || 0,
      result.perSecond ?? '',
    ]),
  );
  if (hits)
    printTable(
      'Hits a second',
      ['With the source', 'Without', 'Ratio', 'SQL statements'],
      [[hits.withSource, hits.without, hits.ratio, hits.statements]],
    );
  if (triggers)
    printTable(
      "A writer's statements a second",
      ['Write', 'No triggers', 'Triggers', 'Kept'],
      triggers.map(({ write, plain, triggered, kept }) => [write, plain, triggered, kept]),
    );

  const ours = results.find(({ system }) => system === 'source');
  if (!ours) return;
  console.log(`The source was polled ${figure(ours.polls)} times while answers were judged.\n`);
  const target = (name: string, measured: number, isMet: boolean): (string | number)[] => [
    name,
    measured,
    isMet ? 'met' : 'MISSED',
  ];
  printTable(
    'Targets',
    ['Target', 'Measured', 'Verdict'],
    [
      target('No stale answer', ours.stale, ours.stale === 0),
      target(`At least ${LEAST_SAVED} of the SQL saved`, savedBy(ours), savedBy(ours) >= LEAST_SAVED),
      ...(hits ? [target('No SQL for a hit', hits.statements, hits.statements === 0)] : []),
      ...(triggers ?? []).map(({ write, kept }) =>
        target(`${write}: at least ${LEAST_KEPT} kept`, kept, kept >= LEAST_KEPT),
      ),
    ],
  );
}
