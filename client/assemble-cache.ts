import { adviser } from '../core/advice.js';
import { StaleServing } from '../core/engine/stale-serving.js';
import { tagsOfTargets } from '../core/invalidation/targets.js';
import { Lookups, type Lookup } from '../core/lookups/lookups.js';
import { checkNames, inOption } from '../core/options/check-names.js';
import { findLookups } from '../core/options/find-lookups.js';
import { Rules } from '../core/plan/rules.js';
import { StoreBacking } from '../core/records/store-backing.js';
import type { Log } from '../core/storage/log.js';
import { MemoryLog } from '../core/storage/memory-log.js';
import type { Warning } from '../core/storage/store.js';
import { describeIntrospection } from '../core/types/from-introspection.js';
import { Identity } from '../core/types/identity.js';
import { LearnedTypes } from '../core/types/learned-types.js';
import { SchemaTypes } from '../core/types/schema-types.js';
import { addIdentity, inQueriesOnly } from '../core/upstream/identify.js';
import { addTypename, type Identify } from '../core/upstream/instrument.js';
import { ClientCache } from './cache/client-cache.js';
import { shortHash } from './cache/hash.js';
import { batched } from './http/batch.js';
import { postTo, type Post } from './http/post.js';
import { OWNER } from './options.js';
import { KeptFacts } from './snapshots/kept-facts.js';
import type { ClientOptions } from './types.js';

export interface CacheListeners {
  readonly warn: (warning: Warning) => void;
  readonly onInvalidated: (isAll: boolean) => void;
  readonly onWritten: (keys: readonly string[]) => void;
  readonly onNoStore: () => void;
}

/** A client's cache, and what it keeps in the store. */
export interface Assembled {
  readonly cache: ClientCache;
  readonly rules: Rules;
  readonly types: SchemaTypes | LearnedTypes;
  /** Equal for the clients that make the same keys and links. */
  readonly source: string;
  readonly log: Log;
  /** Has an entry for each `clear()`. Undefined if no other client can share this one's store. */
  readonly clearLog: Log | undefined;
  readonly backing: StoreBacking | undefined;
  /** All that clients of this name and URL have stored, whatever their `source`. */
  readonly everything: StoreBacking | undefined;
  readonly facts: KeptFacts | undefined;
}

export function assembleCache(options: ClientOptions, listeners: CacheListeners): Assembled {
  const { store, batch, introspection, keyFields, typeIDKey, name = '' } = options;
  const { warn } = listeners;
  const url = String(options.url);
  const types = typesFor(options);
  const lookups = lookupsFor(types, options);
  const identity = new Identity(
    types,
    options,
    lookups.map(({ type }) => type),
  );
  const source = `client-${shortHash(JSON.stringify([introspection, keyFields, typeIDKey, options.hints !== false]))}`;

  const prefix = `quell:${shortHash(JSON.stringify([name, url]))}:`;
  const log = store?.log?.(`${prefix}log`) ?? new MemoryLog();
  const backing = store && new StoreBacking(store, `${prefix}data:${source}:`, warn);
  const facts =
    store && types instanceof LearnedTypes
      ? new KeptFacts(types, store, `${prefix}data:facts:${source}`, warn)
      : undefined;

  const rules = new Rules(types, { ...options, isSharedCache: false });
  rules.set(options.typeCacheDirectives ?? {});
  const send: Post = (body, postOptions) => postTo({ ...options, url }, body, postOptions);
  const cache = new ClientCache({
    ...options,
    ...listeners,
    post: batch ? batched(send, batch === true ? {} : batch) : send,
    types,
    configured: {
      rules,
      identity,
      identify: identifyFor(types, identity),
      lookups: lookups.length > 0 ? new Lookups(lookups) : undefined,
      stale: new StaleServing(warn),
      advise: adviser(warn),
    },
    backing,
    log,
    version: source,
  });
  const clearLog = store?.log?.(`${prefix}logouts`);
  const everything = store && new StoreBacking(store, `${prefix}data:`, warn);
  return { cache, rules, types, source, log, clearLog, backing, everything, facts };
}

function typesFor(options: ClientOptions): SchemaTypes | LearnedTypes {
  const { introspection, mutationMap = {} } = options;
  if (introspection) {
    const known = inOption(
      OWNER,
      'introspection',
      () => new SchemaTypes(describeIntrospection(introspection), options),
    );
    checkNames(OWNER, known, options);
    return known;
  }
  const types = new LearnedTypes(options);
  for (const [name, entry] of Object.entries(mutationMap)) {
    if (typeof entry !== 'function')
      inOption(OWNER, `mutationMap.${name}`, () => tagsOfTargets(types, entry));
  }
  return types;
}

function identifyFor(types: SchemaTypes | LearnedTypes, identity: Identity): Identify {
  if (types instanceof LearnedTypes) return addTypename;
  return inQueriesOnly(addIdentity(types, identity, { metadata: false, canHide: false }));
}

/** With no schema, a lookup's argument is taken to be named as the type's key field is. */
function lookupsFor(
  types: SchemaTypes | LearnedTypes,
  { lookups, typeIDKey = 'id' }: ClientOptions,
): Lookup[] {
  if (types instanceof SchemaTypes) return findLookups(OWNER, types, lookups);
  return Object.entries(lookups || {}).map(([type, field]) => ({
    type,
    field: field as string,
    argument: types.keyFields(type)?.[0] ?? typeIDKey,
    takesInt: false,
  }));
}
