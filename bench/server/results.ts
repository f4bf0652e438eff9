import { median, sum } from '../harness/statistics.js';
import type { Contestant, Round } from './contestant.js';
import type { SystemName } from './systems/index.js';
import type { WorkloadName } from './workloads.js';

/** Rates and latencies are medians over the rounds; counts are over all of them. */
export interface Result {
  workload: WorkloadName;
  system: SystemName;
  replyBytes: number;
  requests: number;
  perSecond: number;
  p50Ms: number;
  p99Ms: number;
  cpuMicrosecondsPerRequest: number;
  rootResolversPerRequest: number;
  statementsPerRequest: number;
  staleAnswers: number;
  faults: string[];
  rounds: Round[];
}

export function resultOf(workload: WorkloadName, { system, replyBytes, faults, rounds }: Contestant): Result {
  const all = (name: Exclude<keyof Round, 'cacheStatuses'>): number[] => rounds.map((round) => round[name]);
  const requests = sum(all('requests'));
  return {
    workload,
    system,
    replyBytes,
    requests,
    perSecond: median(all('perSecond')),
    p50Ms: median(all('p50Ms')),
    p99Ms: median(all('p99Ms')),
    cpuMicrosecondsPerRequest: sum(all('cpuMicroseconds')) / requests,
    rootResolversPerRequest: sum(all('rootResolvers')) / requests,
    statementsPerRequest: sum(all('statements')) / requests,
    staleAnswers: sum(all('staleAnswers')),
    faults,
    rounds,
  };
}

/** The results without a fault, by workload. */
export function soundByWorkload(results: readonly Result[]): Map<WorkloadName, Result[]> {
  const groups = new Map<WorkloadName, Result[]>();
  for (const result of results)
    if (result.faults.length === 0)
      groups.set(result.workload, [...(groups.get(result.workload) ?? []), result]);
  return groups;
}

/** Divides the figures of each round, which were taken close together, and gives the median. */
export function ratioOf(ours: Result, theirs: Result, figure: 'perSecond' | 'p50Ms' = 'perSecond'): number {
  return median(ours.rounds.map((round, index) => round[figure] / theirs.rounds[index]![figure]));
}
