import { setTimeout as sleep } from 'node:timers/promises';
import { isObject } from '../core/json.js';
import { aPositive, checkOptions, type Check } from '../core/option-checks.js';
import type { Findings, Poll, Source, Watch } from '../server/sources/source.js';
import type { Driver } from './drivers/driver.js';
import { pgDriver, type Pool } from './drivers/pg.js';
import { pgliteDriver, type PGlite } from './drivers/pglite.js';
import { installSql, uninstallSql, type InstallOptions } from './outbox/install.js';
import { OutboxReader } from './outbox/reader.js';
import { Parser } from './sql/parser.js';
import { tableOf } from './tags.js';
import { Examiner } from './watching/findings.js';
import { Tracker } from './watching/tracker.js';
import type { Trail } from './watching/trail.js';

export interface PostgresOptions {
  /** The `pg.Pool` that the resolvers use, or a PGlite. It is watched from now on. */
  readonly pool: { query(...parameters: never[]): unknown };
  /** In milliseconds, the longest that a write from outside goes unseen. Default 250. */
  readonly maxLag?: number | undefined;
}

export interface PostgresSource extends Source {
  /** Creates the outbox, and triggers on the tables that the role owns. Safe to repeat, and to race. */
  install(options?: InstallOptions): Promise<void>;
  /** Removes all that `install` made. */
  uninstall(): Promise<void>;
}

const DEFAULT_MAX_LAG_MS = 250;
const MIGRATION_PATIENCE_MS = 30_000;
const LOCK_NOT_AVAILABLE = '55P03';
const ADVICE: Record<string, string> = {
  '3F000': 'Has install() been run?',
  '42883': 'Run install() again.',
  '42P01': 'Run install() again.',
  '42501': 'The role needs USAGE on the schema "quellkit".',
};
const NOTHING_KNOWN: Findings = { reads: null, warnings: [], hasWritten: false };

const has = (value: unknown, ...methods: string[]): boolean =>
  isObject(value) && methods.every((name) => typeof value[name] === 'function');
const isPool = (value: unknown): value is Pool => has(value, 'connect', 'query', 'Client');
const isPGlite = (value: unknown): value is PGlite => has(value, 'exec', 'query', 'transaction');
const aDatabase: Check = ['a pg.Pool or a PGlite', (value) => isPool(value) || isPGlite(value)];

/** A source for `QuellCache`: answers depend on the rows that their SQL read, and triggers report every write. */
export function postgresSource(options: PostgresOptions): PostgresSource {
  checkOptions('postgresSource', options, { pool: aDatabase, maxLag: aPositive });
  const { pool, maxLag = DEFAULT_MAX_LAG_MS } = options;
  if (!pool) throw new TypeError(`postgresSource: the option "pool" is needed: ${aDatabase[0]}.`);

  const tracker = new Tracker();
  const parser = new Parser();
  const driver = isPool(pool)
    ? pgDriver(pool, tracker, parser)
    : pgliteDriver(pool as PGlite, tracker, parser);
  const outbox = new OutboxReader(driver.run);
  const watches = new WeakMap<Trail, Watch>();
  const trails = new WeakMap<Watch, Trail>();
  let examiner: Examiner | undefined;
  let lastTurn: Promise<unknown> = Promise.resolve();

  /** Several caches may share the source, and it has one connection. */
  function inTurn<T>(work: () => Promise<T>): Promise<T> {
    return tracker.run(undefined, () => {
      const turn = lastTurn.then(work);
      lastTurn = turn.catch(() => {});
      return turn;
    });
  }

  async function poll(cursor: string | undefined): Promise<Poll> {
    try {
      await parser.ready;
      return await outbox.poll(cursor);
    } catch (cause) {
      const advice = ADVICE[codeOf(cause)];
      throw advice ? new Error(`${messageOf(cause)}. ${advice}`, { cause }) : cause;
    } finally {
      if (outbox.catalog && outbox.catalog !== examiner?.catalog)
        examiner = new Examiner(outbox.catalog, parser);
    }
  }

  return {
    name: 'postgres',
    maxLagMs: maxLag,
    install: async (installOptions) => migrate(driver, 'install', installSql(installOptions)),
    uninstall: () => migrate(driver, 'uninstall', uninstallSql()),
    watch(earlier) {
      const trail = tracker.begin(earlier && trails.get(earlier));
      const watch: Watch = {
        hold: () => tracker.hold(trail),
        run: (work) => tracker.run(trail, work),
        findings: () => examiner?.findings(trail) ?? NOTHING_KNOWN,
      };
      watches.set(trail, watch);
      trails.set(watch, trail);
      return watch;
    },
    current: () => tracker.current && watches.get(tracker.current),
    unwatched: (work) => tracker.run(undefined, work),
    poll: (cursor) => inTurn(() => poll(cursor)),
    tableOf,
    close: () => inTurn(driver.close),
  };
}

/** The script gives way to the app's writes, so it may take several attempts. */
async function migrate(driver: Driver, name: string, script: string): Promise<void> {
  const deadline = performance.now() + MIGRATION_PATIENCE_MS;
  for (;;) {
    try {
      // Under any other level it would not see what an instance has made while it waited for its turn.
      return await driver.migrate(`SET TRANSACTION ISOLATION LEVEL READ COMMITTED; ${script}`);
    } catch (cause) {
      if (codeOf(cause) !== LOCK_NOT_AVAILABLE || performance.now() > deadline)
        throw new Error(`postgresSource: ${name}() changed nothing: ${messageOf(cause)}.`, { cause });
      await sleep(100 + Math.random() * 400);
    }
  }
}

const codeOf = (error: unknown): string => (isObject(error) ? String(error['code']) : '');
const messageOf = (error: unknown): string => (error instanceof Error && error.message) || String(error);
