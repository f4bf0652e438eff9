import { Emitter } from '../core/emitter.js';
import { FullEngine } from '../core/full/full-engine.js';
import { FullLearnedTypes } from '../core/full/full-learned-types.js';
import type { Lookup } from '../core/full/lookups.js';
import { Ledger } from '../core/invalidation/ledger.js';
import { checkedTags } from '../core/invalidation/check-targets.js';
import { Rules } from '../core/plan/rules.js';
import { Records } from '../core/records/records.js';
import { StoreBacking } from '../core/records/store-backing.js';
import { addIdentity } from '../core/rewrite/identify.js';
import { addTypename, type Identify } from '../core/rewrite/instrument.js';
import { MemoryLog } from '../core/storage/memory-log.js';
import { DEFAULT_MAX_BYTES, type Warning } from '../core/storage/store.js';
import { checkNames, inOption } from '../core/types/check-names.js';
import { findLookups } from '../core/types/find-lookups.js';
import { describeIntrospection } from '../core/types/from-introspection.js';
import { SchemaTypes } from '../core/types/schema-types.js';
import { ClientCache } from './cache/client-cache.js';
import { HeldAnswers } from './cache/held-answers.js';
import { Callers } from './requests/callers.js';
import { shortHash } from './cache/hash.js';
import { KeptFacts } from './snapshots/kept-facts.js';
import { batched } from './http/batch.js';
import { postTo, type Post } from './http/endpoint.js';
import { OWNER } from './options.js';
import type { ClientEvents, ClientOptions } from './types.js';

/** Of `maxSize`; records have the rest. */
const ANSWERS_SHARE = 0.1;
/** The memory that a client gives to what has been invalidated. */
const MARKS_BYTES = 2 * 1024 * 1024;

/** The parts of one client, made from its options and wired together. */
export class Parts {
  readonly options: ClientOptions;
  readonly events = new Emitter<ClientEvents>();
  /** For watchers: something was invalidated, or these records were written. */
  readonly changes = new Emitter<{ invalidated: undefined; written: readonly string[] }>();
  readonly types: SchemaTypes | FullLearnedTypes;
  /** Equal for the clients that make the same keys and links. */
  readonly source: string;
  readonly callers: Callers;
  readonly cache: ClientCache;
  readonly answers: HeldAnswers;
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
  #floor = '';

  constructor(options: ClientOptions) {
    const {
      store,
      batch,
      introspection,
      keyFields,
      typeIDKey,
      name = '',
      maxSize = DEFAULT_MAX_BYTES,
    } = options;
    const url = String(options.url);
    const warn = (warning: Warning): void => this.events.emit('warning', warning);
    this.options = options;
    this.callers = new Callers(options);
    const types = (this.types = typesFor(options));
    const lookups = lookupsFor(types, options);
    this.source = `client-${shortHash(JSON.stringify([introspection, keyFields, typeIDKey, options.hints !== false]))}`;

    const prefix = `quell:${shortHash(JSON.stringify([name, url]))}:`;
    const log = store?.log?.(`${prefix}log`) ?? new MemoryLog();
    this.backing = store && new StoreBacking(store, `${prefix}data:${this.source}:`, warn);
    this.everything = store && new StoreBacking(store, `${prefix}data:`, warn);
    if (store && types instanceof FullLearnedTypes) {
      this.facts = new KeptFacts(types, store, `${prefix}data:facts:${this.source}`, warn);
    }

    const send: Post = (body, postOptions) => postTo({ ...options, url }, body, postOptions);
    const rules = new Rules(types, { ...options, isSharedCache: false });
    rules.set(options.typeCacheDirectives ?? {});
    const records = new Records(maxSize * (1 - ANSWERS_SHARE), this.backing);
    this.answers = new HeldAnswers(maxSize * ANSWERS_SHARE);
    const ledger = new Ledger({
      log,
      version: this.source,
      maxBytes: MARKS_BYTES,
      onChange: () => this.#invalidated(),
      onError: (cause) => warn({ code: 'STORE_FAILED', message: 'The log could not be written.', cause }),
    });
    const model = { types, rules, byPath: new Set<string>() };
    const engine = new FullEngine({
      model,
      records,
      ledger,
      identify: identifyFor(types),
      isRemote: true,
      lookups,
      warn,
    });
    this.cache = new ClientCache(engine, this.answers, {
      ...options,
      post: batch ? batched(send, batch === true ? {} : batch) : send,
    });
    records.onWrite = (keys) => {
      this.answers.clear();
      this.changes.emit('written', keys);
    };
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

  #invalidated(): void {
    const { records, ledger } = this.cache.engine.parts;
    const floor = `${ledger.marks.epoch} ${ledger.marks.floor}`;
    if (floor !== this.#floor) {
      // After a logout, here or in another tab, nothing is to stay in memory either.
      records.memory.held.clear();
      this.facts?.forgetSaved();
    }
    this.#floor = floor;
    this.answers.clear();
    this.changes.emit('invalidated', undefined);
  }
}

function typesFor(options: ClientOptions): SchemaTypes | FullLearnedTypes {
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
  const types = new FullLearnedTypes(options);
  for (const [name, entry] of Object.entries(mutationMap)) {
    if (typeof entry !== 'function') inOption(OWNER, `mutationMap.${name}`, () => checkedTags(types, entry));
  }
  return types;
}

/** Key fields are added to queries only: on another's server, one that failed would null a mutation's result. */
function identifyFor(types: SchemaTypes | FullLearnedTypes): Identify {
  if (types instanceof FullLearnedTypes) return addTypename;
  const addKeys = addIdentity(types, { metadata: false });
  return (operation, owners) => (operation.kind === 'query' ? addKeys : addTypename)(operation, owners);
}

/** With no schema, a lookup's argument is taken to be named as the type's key field is. */
function lookupsFor(
  types: SchemaTypes | FullLearnedTypes,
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
