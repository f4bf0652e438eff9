import { writeFileSync } from 'node:fs';
import type { Flags } from '../flags.js';
import { CONNECTIONS } from '../harness/load.js';
import { describeMachine, describeVersions, resultPath, writeResults } from '../harness/report.js';
import { drawChart } from './chart.js';
import { Contestant } from './contestant.js';
import { resultOf, type Result } from './results.js';
import { SYSTEMS } from './systems/index.js';
import { printTables } from './tables.js';
import { judgeTargets } from './targets.js';
import { WORKLOADS, type Workload, type WorkloadName } from './workloads.js';

const CHART_PATH = 'docs/performance.svg';
const PROFILE_SECONDS = 5;

export async function runServer(flags: Flags): Promise<boolean> {
  const results: Result[] = [];
  for (const name of flags.workloads) results.push(...(await runWorkload(name, flags)));
  if (results.length === 0) {
    console.error('Nothing ran: none of these systems takes part in these workloads.');
    return false;
  }

  const { rounds, seconds, warmUpSeconds } = flags;
  const versions = describeVersions();
  const verdicts = judgeTargets(results);
  console.log(`## Server\n\n${describeMachine()}; ${versions}.`);
  console.log(
    `${CONNECTIONS} connections; medians of ${rounds} rounds of ${seconds} s (twice that for the app).\n`,
  );
  printTables(results, verdicts);
  await writeResults('server', { versions, rounds, seconds, warmUpSeconds, results, verdicts });

  const isSound = results.every(({ faults }) => faults.length === 0);
  if (flags.chart) {
    if (isSound) writeFileSync(CHART_PATH, drawChart(results));
    console.error(isSound ? `Wrote ${CHART_PATH}` : `Left ${CHART_PATH} as it was, since a check failed.`);
  }
  return isSound;
}

/** Each workload gets new processes, so that none inherits another's cache or compiled code. */
async function runWorkload(name: WorkloadName, flags: Flags): Promise<Result[]> {
  const workload: Workload = WORKLOADS[name];
  // Writes are rare, so the app needs longer to see enough of them.
  const stretch = workload.subject === 'app' ? 2 : 1;
  const systems = flags.systems.filter((system) => SYSTEMS[system].onlyIn?.includes(name) ?? true);
  const newScript = await workload.prepare();
  const contestants: Contestant[] = [];
  try {
    console.error(`${name}: starting, checking answers and warming up`);
    for (const system of systems) contestants.push(await Contestant.start(system, workload, newScript()));
    for (const contestant of contestants) await contestant.checkAnswers();
    const right = contestants.filter(({ faults }) => faults.length === 0);
    for (const contestant of right) await contestant.warmUp(flags.warmUpSeconds * stretch);

    for (let round = 1; round <= flags.rounds; round++) {
      console.error(`${name}: round ${round} of ${flags.rounds}`);
      // Back and forth, so that a drift in the machine's speed favours neither end.
      for (const contestant of round % 2 ? right : right.toReversed())
        await contestant.timeRound(flags.seconds * stretch);
    }

    for (const contestant of right) {
      if (!flags.profile || SYSTEMS[contestant.system].kind !== 'quellkit') continue;
      const path = resultPath(`${name}-${contestant.system}.cpuprofile`);
      await contestant.profile(PROFILE_SECONDS, path);
      console.error(`Wrote ${path}`);
    }
    return contestants.map((contestant) => resultOf(name, contestant));
  } finally {
    await Promise.all(contestants.map((contestant) => contestant.stop()));
  }
}
