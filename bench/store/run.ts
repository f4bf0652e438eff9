import { startPostgres, type TestPostgres } from '../../__tests__/support/postgres.js';
import type { Flags } from '../flags.js';
import { describeMachine, describeVersions, resultPath, writeResults } from '../harness/report.js';
import { median } from '../harness/statistics.js';
import { Fleet } from './fleet.js';
import { rehearse, type Stretch } from './oracle.js';
import { printResults, type Hits, type Result } from './results.js';
import { STORE_SYSTEMS } from './systems/index.js';
import { TABLES } from './tables.js';
import { PRODUCT_PAGE, storeTraffic, type Call } from './traffic.js';
import { measureTriggers } from './triggers.js';

const SEED = 1;
const ROUNDS = 5;
/** An outside write must be seen after the default `maxLag`, or the one that is given, and this much more. */
const [DEFAULT_MAX_LAG_MS, SLACK_MS] = [250, 50];
const HIT: Call = { kind: 'read', userId: 1, body: { query: PRODUCT_PAGE, variables: { id: '1' } } };

export async function runStore(flags: Flags): Promise<boolean> {
  const { storeSystems, requests, maxLagMs, seconds, countsOnly } = flags;
  const graceMs = (maxLagMs ?? DEFAULT_MAX_LAG_MS) + SLACK_MS;
  const postgres = await startPostgres({ max_connections: 200 });
  const fleets: Fleet[] = [];
  try {
    console.error("store: working out graphql-js's answers");
    const { stretches, statements, version } = await prepare(postgres, requests);
    console.error('store: starting');
    for (const system of storeSystems)
      fleets.push(await Fleet.start(system, await postgres.createDatabase(TABLES), maxLagMs));

    // Side by side, since nothing is timed yet, and much of it is waiting out the outside writes.
    console.error('store: judging answers');
    const results: Result[] = await Promise.all(
      fleets.map(async (fleet) => ({ system: fleet.system, ...(await fleet.judge(stretches, graceMs)) })),
    );

    const hits = countsOnly ? undefined : await compareHits(fleets, seconds);
    // Each is stopped once it has been timed, and the source is first, so that its polls slow no other system.
    for (const [index, fleet] of countsOnly ? [] : fleets.entries()) {
      console.error(`store: timing ${fleet.system}`);
      await fleet.timeTraffic(seconds * 4);
      const rates = [];
      for (let round = 0; round < ROUNDS; round++) rates.push(await fleet.timeTraffic(seconds));
      results[index]!.perSecond = median(rates);
      if (flags.profile) await fleet.profile(seconds * 4, resultPath(`store-${fleet.system}.cpuprofile`));
      await fleet.stop();
    }
    const triggers = countsOnly ? undefined : await measureTriggers(postgres, seconds / 2);

    const report = { requests, graceMs, statements, results, hits, triggers };
    console.log(
      `## A store on PostgreSQL\n\n${describeMachine()}, PostgreSQL ${version}; ${describeVersions()}.\n`,
    );
    printResults(report);
    await writeResults('store', report);
    const isStale = results.some(({ system, stale }) => stale > 0 && STORE_SYSTEMS[system].mustBeFresh);
    if (isStale) console.error('A system that must be fresh gave a stale answer.');
    return !isStale;
  } finally {
    await Promise.all(fleets.map((fleet) => fleet.stop()));
    await postgres.stop();
  }
}

async function prepare(
  postgres: TestPostgres,
  requests: number,
): Promise<{ stretches: Stretch[]; statements: number; version: string }> {
  const database = await postgres.createDatabase(TABLES);
  const rehearsal = await rehearse(Array.from({ length: requests }, storeTraffic(SEED)), database.pool());
  const [{ server_version }] = await database.run('SHOW server_version');
  await database.close();
  return { ...rehearsal, version: server_version.split(' ')[0] };
}

async function compareHits(fleets: readonly Fleet[], seconds: number): Promise<Hits | undefined> {
  const [source, plain] = ['source', 'no-source'].map((name) => fleets.find(({ system }) => system === name));
  if (!source || !plain) return undefined;
  console.error('store: timing hits');
  for (const fleet of [source, plain]) await fleet.timeHits(HIT, seconds * 4);
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++)
    rounds.push([await source.timeHits(HIT, seconds), await plain.timeHits(HIT, seconds)] as const);
  return {
    withSource: median(rounds.map(([ours]) => ours.perSecond)),
    without: median(rounds.map(([, other]) => other.perSecond)),
    ratio: median(rounds.map(([ours, other]) => ours.perSecond / other.perSecond)),
    statements: rounds.reduce((total, [ours]) => total + ours.statements, 0),
  };
}
