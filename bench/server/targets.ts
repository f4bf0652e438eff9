import { figure } from '../harness/report.js';
import { ratioOf, soundByWorkload, type Result } from './results.js';
import { SYSTEMS, type SystemName } from './systems/index.js';
import type { WorkloadName } from './workloads.js';

export interface Verdict {
  workload: WorkloadName;
  system: SystemName;
  target: string;
  measured: number;
  isMet: boolean;
}

const SHADOW_LATENCY = 1.1;
const APP_RIVALS = ['mercurius', 'apollo', 'yoga', 'uncached'] as const;

const RATE_TARGETS: (readonly [WorkloadName, ours: SystemName, atLeast: number, theirs: SystemName])[] = [
  ['small', 'express', 0.9, 'floor'],
  ['small', 'handler', 1.1, 'mercurius'],
  ['large', 'express', 0.9, 'floor'],
  ['large', 'handler', 20, 'mercurius'],
  ['small', 'in-yoga', 1, 'yoga'],
  ['large', 'in-yoga', 1, 'yoga'],
  ['small', 'in-apollo', 1, 'apollo'],
  ['large', 'in-apollo', 1, 'apollo'],
  ['held', 'express', 4, 'uncached'],
  ['miss', 'express', 1.1, 'apollo'],
  ['miss', 'handler', 0.75, 'mercurius'],
  ...APP_RIVALS.flatMap((rival) => [
    ['app', 'express', 1.1, rival] as const,
    ['app', 'handler', 1, rival] as const,
  ]),
];

/** Of the targets whose systems ran without a fault. */
export function judgeTargets(results: readonly Result[]): Verdict[] {
  const sound = soundByWorkload(results);
  const find = (workload: WorkloadName, name: SystemName): Result | undefined =>
    sound.get(workload)?.find(({ system }) => system === name);
  const verdicts: Verdict[] = [];

  for (const [workload, system, atLeast, rival] of RATE_TARGETS) {
    const [ours, theirs] = [find(workload, system), find(workload, rival)];
    if (!ours || !theirs) continue;
    const measured = ratioOf(ours, theirs);
    const target = `req/s at least ${figure(atLeast)}× ${SYSTEMS[rival].label}`;
    verdicts.push({ workload, system, target, measured, isMet: measured >= atLeast });
  }

  for (const rival of ['uncached', 'bypassed'] as const) {
    const [ours, theirs] = [find('app', 'shadow'), find('app', rival)];
    if (!ours || !theirs) continue;
    const measured = ratioOf(ours, theirs, 'p50Ms');
    const target = `median latency at most ${SHADOW_LATENCY}× ${SYSTEMS[rival].label}`;
    verdicts.push({ workload: 'app', system: 'shadow', target, measured, isMet: measured <= SHADOW_LATENCY });
  }

  const app = find('app', 'express');
  if (!app) return verdicts;
  const judgeApp = (target: string, measured: number, atMost: number): number =>
    verdicts.push({ workload: 'app', system: app.system, target, measured, isMet: measured <= atMost });
  for (const rival of APP_RIVALS) {
    const theirs = find('app', rival)?.statementsPerRequest;
    if (theirs !== undefined)
      judgeApp(`SQL statements at most 1× ${SYSTEMS[rival].label}`, app.statementsPerRequest / theirs, 1);
  }
  judgeApp('no stale answer', app.staleAnswers, 0);
  return verdicts;
}
