import type { SchemaTypes } from '../../core/types/schema-types.js';
import { listSizeWarnings } from '../guards/cost/list-sizes.js';
import { GuardSet } from '../guards/guard-set.js';
import { resolveLimits, type Limits } from '../guards/limits.js';
import { Counter } from '../guards/rate/counter.js';
import { DirectCalls } from '../hosts/direct-calls.js';
import { noteArrivals } from '../http/arrival.js';
import { Monitor } from '../insight/monitor.js';
import type { QuellOptions } from '../options/options.js';
import { Pipeline } from '../pipeline/pipeline.js';
import { errorFormatter } from '../refusal.js';
import { forwarding } from '../remote/forwarding.js';
import { readTarget } from '../remote/upstream-options.js';
import { AllowList } from '../request/allow-list.js';
import { callerReader } from '../request/caller.js';
import { PersistedQueries } from '../request/persisted-queries.js';
import { Preparer } from '../request/preparer.js';
import { Snapshots } from '../snapshots.js';
import { openStorage, type Storage } from '../storage.js';
import { Sweeper } from '../sweeper.js';
import { bytesFor } from './budget.js';
import { assembleEngine, DEFAULT_NAMESPACE, readModel, type Stored } from './engine.js';
import { assembleExecution, type Execution } from './execution.js';

/** What a `QuellCache` keeps of its parts. No part is given this. */
export interface Assembly extends Stored, Execution {
  readonly types: SchemaTypes;
  readonly limits: Limits;
  readonly monitor: Monitor;
  readonly storage: Storage;
  readonly counter: Counter;
  readonly guards: GuardSet;
  readonly pipeline: Pipeline;
  readonly snapshots: Snapshots;
  readonly direct: DirectCalls;
  readonly sweeper: Sweeper;
}

/** Makes the parts of one cache from its options, and hands each what it uses. */
export function assemble(options: QuellOptions): Assembly {
  const { schema, namespace = DEFAULT_NAMESPACE, rateLimitOptions = {} } = options;
  const monitor = new Monitor();
  const limits = resolveLimits(options.costParameters);
  const target = options.upstream ? readTarget(options.upstream) : undefined;
  const described = readModel(options);
  const { types, digest, version, metaKey, rekeyed } = described;
  const allowList = options.allowList && new AllowList(options.allowList);
  const formatErrors = errorFormatter(options.formatError, (cause) =>
    monitor.warn({
      code: 'FORMAT_ERROR_FAILED',
      message: '"formatError" failed, so an error was masked.',
      cause,
    }),
  );

  // Nothing is opened until every option has passed.
  const storage = openStorage(options, `${namespace}:log`, monitor);
  const { store, redis, log } = storage;
  noteArrivals();
  const stored = assembleEngine(options, described, storage, monitor);
  const { engine, responses } = stored;
  const execution = assembleExecution(options, {
    ...stored,
    types,
    version,
    log,
    target,
    monitor,
    formatErrors,
  });
  const { resolvers, stamper, shadowGuards } = execution;

  const persisted = new PersistedQueries({
    isOn: options.persistedQueries !== false,
    allowList,
    store,
    prefix: `${namespace}:persisted:`,
    maxBytes: bytesFor(options, 'persisted'),
    onError: monitor.storeFailed,
  });
  const preparer = new Preparer(options, persisted, allowList, bytesFor(options, 'documents'));
  // After the constructor, so that a listener can be added first.
  for (const warning of listSizeWarnings(schema)) queueMicrotask(() => monitor.warn(warning));
  const counter = new Counter(redis, `${namespace}:count:`, bytesFor(options, 'counts'));
  const guards = new GuardSet(counter, rateLimitOptions, limits, 'main');
  const readCaller = callerReader(options, shadowGuards?.onCallerFault);
  const pipeline = new Pipeline({
    sources: execution.sources,
    preparer,
    guards,
    readCaller: target ? forwarding(readCaller, target) : readCaller,
    ledger: engine.ledger,
    stamper,
    queries: execution.queries,
    shadow: execution.shadow,
    shadowGuards,
    writes: execution.writes,
    underWay: execution.underWay,
    subscriptions: execution.subscriptions,
    monitor,
    formatErrors,
    givesHints: execution.givesHints,
    metaKey,
  });
  const snapshots = new Snapshots(
    { engine, preparer, limits, responses, digest, rekeyed },
    bytesFor(options, 'tagged'),
  );
  const direct = new DirectCalls(
    { pipeline, stamper, preparer, limits, engine, resolvers, snapshots },
    options,
  );
  const sweeper = new Sweeper([engine.records.memory.held, responses.held, preparer, counter.windows]);
  return {
    ...stored,
    ...execution,
    types,
    limits,
    monitor,
    storage,
    counter,
    guards,
    pipeline,
    snapshots,
    direct,
    sweeper,
  };
}
