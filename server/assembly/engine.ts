import { setImmediate as nextTurn } from 'node:timers/promises';
import { adviser } from '../../core/advice.js';
import { Engine } from '../../core/engine/engine.js';
import { StaleServing } from '../../core/engine/stale-serving.js';
import { Ledger } from '../../core/invalidation/ledger.js';
import { Timeline } from '../../core/invalidation/timeline.js';
import { Lookups, type Lookup } from '../../core/lookups/lookups.js';
import { checkNames } from '../../core/options/check-names.js';
import { findLookups } from '../../core/options/find-lookups.js';
import { Rules } from '../../core/plan/rules.js';
import { spareUnstored } from '../../core/prune/attempt.js';
import { Records } from '../../core/records/records.js';
import { StoreBacking } from '../../core/records/store-backing.js';
import { MemoryLog } from '../../core/storage/memory-log.js';
import { Identity } from '../../core/types/identity.js';
import { addIdentity, inQueriesOnly } from '../../core/upstream/identify.js';
import { weighDispute } from '../../core/write/dispute.js';
import { TimedPacer } from '../execution/pace.js';
import { ResponseTier } from '../execution/response-tier.js';
import type { Monitor } from '../insight/monitor.js';
import type { QuellOptions } from '../options/options.js';
import { OWNER } from '../options/read-options.js';
import { rulesInSchema } from '../schema/cache-control-directive.js';
import { digestText, digestVersion } from '../schema/digest.js';
import { assertRunsOnGraphqlJs } from '../schema/executors.js';
import { readSchema } from '../schema/read-schema.js';
import { passiveAbilities } from '../shadow/passive-identity.js';
import { nextTick, type Storage } from '../storage.js';
import { bytesFor } from './budget.js';

export const DEFAULT_NAMESPACE = 'quell';

/** What the options say of the schema. */
export interface Described extends Omit<ReturnType<typeof readSchema>, 'keyFields'> {
  readonly identity: Identity;
  readonly lookups: readonly Lookup[];
  readonly version: string;
  readonly isGraphqlJs: boolean;
}

/** The engine, and what is kept beside its records. */
export interface Stored {
  readonly engine: Engine;
  readonly rules: Rules;
  readonly timeline: Timeline;
  readonly responses: ResponseTier;
}

/** Throws if an option does not fit the schema. It opens nothing. */
export function readModel(options: QuellOptions): Described {
  const { schema } = options;
  const isGraphqlJs = !options.execute && !options.upstream;
  if (isGraphqlJs) assertRunsOnGraphqlJs(OWNER, schema);
  const { keyFields, ...read } = readSchema(schema, options);
  const { types, digest } = read;
  checkNames(OWNER, types, options);
  const lookups = findLookups(OWNER, types, options.lookups);
  const identity = new Identity(
    types,
    { ...options, keyFields },
    lookups.map(({ type }) => type),
  );
  return { ...read, identity, lookups, version: digestVersion(digest), isGraphqlJs };
}

export function assembleEngine(
  options: QuellOptions,
  { types, identity, lookups, metaKey, version, isGraphqlJs }: Described,
  { store, redis, log }: Storage,
  monitor: Monitor,
): Stored {
  const { schema, namespace = DEFAULT_NAMESPACE } = options;
  const timeline = new Timeline(options.writeLag);
  const hasSources = !!options.sources?.length;
  const ledger = new Ledger({
    hasSources,
    timeline,
    log,
    version,
    maxBytes: bytesFor(options, 'marks'),
    defer: log instanceof MemoryLog ? undefined : () => nextTurn(),
    maxStalenessMs: options.maxStaleness ?? 0,
    onError: monitor.storeFailed,
  });
  const backing =
    store &&
    new StoreBacking(
      store,
      // Shadow mode hears less of an object's terms, so no instance that answers callers may read what it stores.
      `${namespace}:${version}${options.shadow ? '.shadow' : ''}:`,
      monitor.storeError,
      store === redis ? nextTick : undefined,
    );
  const records = new Records(bytesFor(options, 'records'), backing);
  const rules = new Rules(types, { ...options, isSharedCache: true });
  rules.set({ ...rulesInSchema(schema), ...options.typeCacheDirectives });
  const responses = new ResponseTier(ledger.marks, bytesFor(options, 'responses'));
  const isShadow = !!options.shadow;
  const abilities = isShadow
    ? passiveAbilities(isGraphqlJs ? schema : undefined)
    : { metadata: !options.upstream, canHide: isGraphqlJs };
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
    pace: () => new TimedPacer(),
    onOutdated: (tags) => responses.outdate(tags),
  });
  return { engine, rules, timeline, responses };
}
