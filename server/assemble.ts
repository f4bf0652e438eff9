import { setImmediate as nextTurn } from 'node:timers/promises';
import { adviser } from '../core/advice.js';
import { Engine } from '../core/engine/engine.js';
import { StaleServing } from '../core/engine/stale-serving.js';
import { Ledger } from '../core/invalidation/ledger.js';
import { Timeline } from '../core/invalidation/timeline.js';
import { Lookups } from '../core/lookups/lookups.js';
import { writeThroughFor } from '../core/mutation/write-through.js';
import { checkNames } from '../core/options/check-names.js';
import { findLookups } from '../core/options/find-lookups.js';
import { Rules } from '../core/plan/rules.js';
import { spareUnstored } from '../core/prune/attempt.js';
import { Records } from '../core/records/records.js';
import { StoreBacking } from '../core/records/store-backing.js';
import { MemoryLog } from '../core/storage/memory-log.js';
import { DEFAULT_MAX_BYTES } from '../core/storage/store.js';
import { EVERYTHING } from '../core/tags.js';
import { Identity } from '../core/types/identity.js';
import type { SchemaTypes } from '../core/types/schema-types.js';
import { addIdentity, inQueriesOnly } from '../core/upstream/identify.js';
import { weighDispute } from '../core/write/dispute.js';
import { HintPolicy } from './execution/hint-policy.js';
import { Invalidator } from './execution/invalidator.js';
import { Pacer } from './execution/pace.js';
import { Queries } from './execution/queries.js';
import { ResponseTier } from './execution/response-tier.js';
import { Stamper } from './execution/stamper.js';
import { Subscriptions } from './execution/subscriptions.js';
import { Writes } from './execution/writes.js';
import { Announcer } from './fleet/announcer.js';
import { UnderWay } from './fleet/under-way.js';
import { listSizeWarnings } from './guards/cost/list-sizes.js';
import { GuardSet } from './guards/guard-set.js';
import { resolveLimits, type Limits } from './guards/limits.js';
import { Counter } from './guards/rate/counter.js';
import { DirectCalls } from './hosts/direct-calls.js';
import { noteArrivals } from './http/arrival.js';
import { Judge } from './insight/judge.js';
import { Monitor } from './insight/monitor.js';
import { ScopeAdvice } from './insight/scope-advice.js';
import { Verifier } from './insight/verifier.js';
import type { QuellOptions } from './options/options.js';
import { OWNER } from './options/read-options.js';
import { Pipeline } from './pipeline/pipeline.js';
import { errorFormatter } from './refusal.js';
import { forwarding } from './remote/forwarding.js';
import { RemoteServer } from './remote/remote-server.js';
import { readTarget } from './remote/upstream-options.js';
import { AllowList } from './request/allow-list.js';
import { callerReader } from './request/caller.js';
import { PersistedQueries } from './request/persisted-queries.js';
import { Preparer } from './request/preparer.js';
import { resolverAdvice } from './resolvers/resolver-advice.js';
import { LocalResolvers } from './resolvers/resolvers.js';
import { rulesInSchema } from './schema/cache-control-directive.js';
import { digestText, digestVersion } from './schema/digest.js';
import { assertRunsOnGraphqlJs } from './schema/executors.js';
import { readSchema } from './schema/read-schema.js';
import { Background } from './shadow/background.js';
import { passiveAbilities } from './shadow/passive-identity.js';
import { ShadowGuards } from './shadow/shadow-guards.js';
import { Shadow } from './shadow/shadow.js';
import { Snapshots } from './snapshots.js';
import { openSources } from './sources/open.js';
import type { Sources } from './sources/sources.js';
import { nextTick, openStorage, type Storage } from './storage.js';
import { Sweeper } from './sweeper.js';

/** How `maxSize` is divided. */
const SHARES = {
  records: 0.42,
  responses: 0.3,
  documents: 0.12,
  marks: 0.06,
  counts: 0.03,
  persisted: 0.02,
  tagged: 0.05,
};
/** The guards must keep counting, and the log be followed, however little room is left for answers. */
const MIN_BOOKKEEPING_BYTES = 64 * 1024;

/** What a `QuellCache` keeps of its parts. No part is given this. */
export interface Assembly {
  readonly types: SchemaTypes;
  readonly limits: Limits;
  readonly monitor: Monitor;
  readonly storage: Storage;
  readonly engine: Engine;
  readonly rules: Rules;
  readonly invalidator: Invalidator;
  readonly underWay: UnderWay;
  readonly responses: ResponseTier;
  readonly queries: Queries;
  readonly counter: Counter;
  readonly guards: GuardSet;
  readonly pipeline: Pipeline;
  readonly snapshots: Snapshots;
  readonly direct: DirectCalls;
  readonly sources: Sources | undefined;
  readonly sweeper: Sweeper;
  readonly judge: Judge;
  readonly background: Background | undefined;
}

/** Makes the parts of one cache from its options, and hands each what it uses. */
export function assemble(options: QuellOptions): Assembly {
  const { schema, namespace = 'quell', maxSize = DEFAULT_MAX_BYTES, rateLimitOptions = {} } = options;
  const bytesFor = (part: keyof typeof SHARES, least = 0): number => Math.max(maxSize * SHARES[part], least);
  const monitor = new Monitor();
  const limits = resolveLimits(options.costParameters);
  const target = options.upstream ? readTarget(options.upstream) : undefined;
  const isGraphqlJs = !options.execute && !target;
  if (isGraphqlJs) assertRunsOnGraphqlJs(OWNER, schema);
  const { types, keyFields, digest, metaKey, rekeyed } = readSchema(schema, options);
  checkNames(OWNER, types, options);
  const lookups = findLookups(OWNER, types, options.lookups);
  const allowList = options.allowList && new AllowList(options.allowList);
  const identity = new Identity(
    types,
    { ...options, keyFields },
    lookups.map(({ type }) => type),
  );
  const version = digestVersion(digest);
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
  const onError = (cause: unknown): void =>
    monitor.storeError({ code: 'STORE_FAILED', message: 'A call to the store failed.', cause });
  noteArrivals();
  const timeline = new Timeline(options.writeLag);
  const hasSources = !!options.sources?.length;
  const ledger = new Ledger({
    hasSources,
    timeline,
    log,
    version,
    maxBytes: bytesFor('marks', MIN_BOOKKEEPING_BYTES),
    defer: log instanceof MemoryLog ? undefined : () => nextTurn(),
    maxStalenessMs: options.maxStaleness ?? 0,
    onError,
  });
  const backing =
    store &&
    new StoreBacking(
      store,
      `${namespace}:${version}:`,
      monitor.storeError,
      store === redis ? nextTick : undefined,
    );
  const records = new Records(bytesFor('records'), backing);
  const rules = new Rules(types, { ...options, isSharedCache: true });
  rules.set({ ...rulesInSchema(schema), ...options.typeCacheDirectives });
  const responses = new ResponseTier(ledger.marks, bytesFor('responses'));
  const isShadow = !!options.shadow;
  const abilities = isShadow
    ? passiveAbilities(isGraphqlJs ? schema : undefined)
    : { metadata: !target, canHide: isGraphqlJs };
  const identify = addIdentity(types, identity, abilities);
  const byId = lookups.length > 0 ? new Lookups(lookups) : undefined;
  const engine = new Engine({
    model: {
      types,
      rules,
      identity,
      digest: digestText,
      metaKey,
      byPath: new Set(),
      needsDependencies: hasSources,
    },
    records,
    ledger,
    // Only graphql-js is known to run the copy of the schema in which an added key cannot fail.
    identify: isGraphqlJs ? identify : inQueriesOnly(identify),
    // The reply that shadow mode has recorded has no lookup in it.
    lookups: byId && isShadow ? { standIn: byId.standIn, prune: () => undefined } : byId,
    isRemote: false,
    stale: new StaleServing(monitor.warn),
    secondAttempt: spareUnstored,
    weighDispute,
    advise: adviser(monitor.warn),
    pace: () => new Pacer(),
    onOutdated: (tags) => responses.outdate(tags),
  });

  const invalidator = new Invalidator(ledger, monitor);
  const announcer = new Announcer({ log, version, isStrict: !!options.strictWrites, onError });
  const underWay = new UnderWay();
  const counter = new Counter(redis, `${namespace}:count:`, bytesFor('counts', MIN_BOOKKEEPING_BYTES));
  const sources = openSources(options, { log, version, ledger, timeline, invalidator, monitor });
  const stamper = new Stamper(ledger, timeline, sources?.polls);
  const map = options.mutationMap ?? {};
  const judge = new Judge({ engine, types, map, stamper, invalidator, announcer, underWay, monitor });
  const background = isShadow ? new Background(judge.onError) : undefined;
  const shadowGuards = background && new ShadowGuards(monitor, background);
  const capped = target
    ? new RemoteServer(target, () => invalidator.append([EVERYTHING], 'mutation'))
    : new LocalResolvers(options, types, resolverAdvice(rules));
  const resolvers = shadowGuards?.uncapped(capped) ?? capped;
  const { instrumenter } = engine;
  const hintPolicy = new HintPolicy(options, instrumenter, types);
  const queries = new Queries({
    engine,
    resolvers,
    responses,
    hintPolicy,
    // In shadow mode the app's `formatError` has seen each error already, and may log it.
    formatErrors: isShadow ? errorFormatter(undefined, judge.onError) : formatErrors,
    verifier: options.verify && !isShadow ? new Verifier(judge, instrumenter, options.verify) : undefined,
    scopeAdvice: process.env.NODE_ENV === 'production' ? undefined : new ScopeAdvice(monitor.warn),
  });
  const shadow =
    background &&
    new Shadow({
      share: Number(options.shadow),
      background,
      instrumenter,
      resolvers,
      queries,
      stamper,
      judge,
      hintPolicy,
      formatErrors,
      monitor,
    });
  const writes = new Writes({
    engine,
    resolvers,
    invalidator,
    map,
    writeThrough: writeThroughFor(options.writeThrough, engine),
    hintPolicy,
    formatErrors,
    announcer,
  });
  const subscriptions = new Subscriptions(
    { engine, polls: sources?.polls, writes, invalidator, monitor, formatErrors },
    options,
  );

  const persisted = new PersistedQueries({
    isOn: options.persistedQueries !== false,
    allowList,
    store,
    prefix: `${namespace}:persisted:`,
    maxBytes: bytesFor('persisted'),
    onError,
  });
  const preparer = new Preparer(options, persisted, allowList, bytesFor('documents'));
  // After the constructor, so that a listener can be added first.
  for (const warning of listSizeWarnings(schema)) queueMicrotask(() => monitor.warn(warning));
  const guards = new GuardSet(counter, rateLimitOptions, limits, 'main');
  const pipeline = new Pipeline({
    sources,
    preparer,
    guards,
    readCaller: target ? forwarding(callerReader(options), target) : callerReader(options),
    ledger,
    stamper,
    queries,
    shadow,
    shadowGuards,
    writes,
    underWay,
    subscriptions,
    monitor,
    formatErrors,
    givesHints: hintPolicy.isOn,
    metaKey,
  });
  const snapshots = new Snapshots(
    { engine, preparer, limits, responses, digest, rekeyed },
    bytesFor('tagged'),
  );
  const direct = new DirectCalls(
    { pipeline, stamper, preparer, limits, engine, resolvers, snapshots },
    options,
  );
  const sweeper = new Sweeper([records.memory.held, responses.held, preparer, counter.windows]);
  return {
    types,
    limits,
    monitor,
    storage,
    engine,
    rules,
    invalidator,
    underWay,
    responses,
    queries,
    counter,
    guards,
    pipeline,
    snapshots,
    direct,
    sources,
    sweeper,
    judge,
    background,
  };
}
