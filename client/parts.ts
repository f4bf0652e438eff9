import { Emitter } from '../core/emitter.js';
import { tagsOfTargets } from '../core/invalidation/targets.js';
import { Lookups, type Lookup } from '../core/lookups/lookups.js';
import { checkNames, inOption } from '../core/options/check-names.js';
import { findLookups } from '../core/options/find-lookups.js';
import { StoreBacking } from '../core/records/store-backing.js';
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
import { Callers } from './requests/callers.js';
import { KeptFacts } from './snapshots/kept-facts.js';
import type { ClientEvents, ClientOptions } from './types.js';

/** The parts of one client, made from its options and wired together. */
export class Parts {
  readonly options: ClientOptions;
  readonly events = new Emitter<ClientEvents>();
  /** For watchers: something was invalidated, or these records were written. */
  readonly changes = new Emitter<{ invalidated: undefined; written: readonly string[] }>();
  readonly types: SchemaTypes | LearnedTypes;
  /** Equal for the clients that make the same keys and links. */
  readonly source: string;
  readonly callers: Callers;
  readonly cache: ClientCache;
  readonly backing: StoreBacking | undefined;
  /** All that clients of this name and URL have stored, whatever their `source`. */
  readonly everything: StoreBacking | undefined;
  readonly facts: KeptFacts | undefined;
  /** What a request waits for: the stored facts, and any import or clearing that was called before it. */
  settled: Promise<unknown> | undefined;
  /** The log tells of others' entries, so that memory can be read without asking it. */
  readonly hearsOfChanges: boolean;
  isClosed = false;
  readonly onClose = new Set<() => unknown>();

  constructor(options: ClientOptions) {
    const { store, batch, introspection, keyFields, typeIDKey, name = '' } = options;
    const url = String(options.url);
    const warn = (warning: Warning): void => this.events.emit('warning', warning);
    this.options = options;
    this.callers = new Callers(options);
    const types = (this.types = typesFor(options));
    const lookups = lookupsFor(types, options);
    const identity = new Identity(
      types,
      options,
      lookups.map(({ type }) => type),
    );
    this.source = `client-${shortHash(JSON.stringify([introspection, keyFields, typeIDKey, options.hints !== false]))}`;

    const prefix = `quell:${shortHash(JSON.stringify([name, url]))}:`;
    const log = store?.log?.(`${prefix}log`) ?? new MemoryLog();
    this.backing = store && new StoreBacking(store, `${prefix}data:${this.source}:`, warn);
    this.everything = store && new StoreBacking(store, `${prefix}data:`, warn);
    if (store && types instanceof LearnedTypes) {
      this.facts = new KeptFacts(types, store, `${prefix}data:facts:${this.source}`, warn);
    }

    const send: Post = (body, postOptions) => postTo({ ...options, url }, body, postOptions);
    this.cache = new ClientCache({
      ...options,
      post: batch ? batched(send, batch === true ? {} : batch) : send,
      types,
      identity,
      identify: identifyFor(types, identity),
      lookups: lookups.length > 0 ? new Lookups(lookups) : undefined,
      backing: this.backing,
      log,
      version: this.source,
      warn,
      onInvalidated: (isAll) => {
        if (isAll) this.facts?.forgetSaved();
        this.changes.emit('invalidated', undefined);
      },
      onWritten: (keys) => this.changes.emit('written', keys),
    });
    this.cache.setRules(options.typeCacheDirectives ?? {});
    for (const stop of [store?.onWarning?.(warn), log.onAppend?.(() => void this.cache.ledger.catchUp())]) {
      if (stop) this.onClose.add(stop);
    }
    this.hearsOfChanges = !!log.onAppend;
    if (this.facts) void this.inTurn(() => this.facts!.load());
  }

  /** Runs a task after those before it, and has later requests wait for it. */
  inTurn<T>(task: () => Promise<T>): Promise<T> {
    const result = Promise.resolve(this.settled)
      .then(task)
      .finally(() => {
        if (this.settled === settled) this.settled = undefined;
      });
    const settled = (this.settled = result.catch(() => {}));
    return result;
  }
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
