import { setImmediate as nextTurn } from 'node:timers/promises';
import { FullEngine } from '../core/full/full-engine.js';
import { Ledger } from '../core/invalidation/ledger.js';
import { Rules } from '../core/plan/rules.js';
import { Records } from '../core/records/records.js';
import { StoreBacking } from '../core/records/store-backing.js';
import { addIdentity } from '../core/rewrite/identify.js';
import { MemoryLog } from '../core/storage/memory-log.js';
import { DEFAULT_MAX_BYTES } from '../core/storage/store.js';
import { checkNames } from '../core/types/check-names.js';
import { findLookups } from '../core/types/find-lookups.js';
import { SchemaTypes } from '../core/types/schema-types.js';
import { HintPolicy } from './execution/hint-policy.js';
import { Invalidator } from './execution/invalidator.js';
import { resolverAdvice } from './execution/resolver-advice.js';
import { Resolvers } from './execution/resolvers.js';
import { ResponseTier } from './execution/response-tier.js';
import { Counter } from './guards/rate/counter.js';
import { checkRateLimitOptions } from './guards/rate/rate-limit-options.js';
import { Monitor } from './insight/monitor.js';
import { resolveLimits, type Limits } from './guards/limits.js';
import type { QuellOptions } from './options/options.js';
import { OWNER } from './options/read-options.js';
import { openRedis } from './options/redis-options.js';
import { RedisStore } from './redis/redis-store.js';
import { errorFormatter, type FormatErrors } from './refusal.js';
import { AllowList } from './request/allow-list.js';
import { callerReader } from './request/caller.js';
import { PersistedQueries } from './request/persisted-queries.js';
import { Preparer } from './request/preparer.js';
import { rulesInSchema } from './schema/cache-control-directive.js';
import { describeSchema } from './schema/describe.js';
import { digestSchema, digestVersion } from './schema/digest.js';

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
const SWEEP_INTERVAL_MS = 1000;

/** After the promise jobs of this tick, in which all the requests that one reply from Redis has woken make their writes. */
const nextTick = (): Promise<void> => new Promise((resolve) => process.nextTick(resolve));

/** The parts of one `QuellCache`, made from its options and wired together. */
export class Parts {
  readonly options: QuellOptions;
  readonly limits: Limits;
  readonly types: SchemaTypes;
  readonly digest: string;
  readonly monitor = new Monitor();
  readonly formatErrors: FormatErrors;
  readonly readCaller: ReturnType<typeof callerReader>;
  readonly redis: RedisStore | undefined;
  readonly backing: StoreBacking | undefined;
  readonly ledger: Ledger;
  readonly invalidator: Invalidator;
  readonly engine: FullEngine;
  readonly resolvers: Resolvers;
  readonly responses: ResponseTier;
  readonly preparer: Preparer;
  readonly counter: Counter;
  readonly hintPolicy: HintPolicy;
  readonly #onClose: (() => unknown)[] = [];

  constructor(options: QuellOptions) {
    const { schema, namespace = 'quell' } = options;
    const { monitor } = this;
    this.options = options;
    this.limits = resolveLimits(options.costParameters);
    const types = (this.types = new SchemaTypes(describeSchema(schema), options));
    checkNames(OWNER, types, options);
    checkRateLimitOptions(options.rateLimitOptions);
    const lookups = findLookups(OWNER, types, options.lookups);
    const allowList = options.allowList && new AllowList(options.allowList);
    this.digest = digestSchema(schema, types);
    const version = digestVersion(this.digest);
    this.readCaller = callerReader(options);
    this.formatErrors = errorFormatter(options.formatError, (cause) =>
      monitor.warn({
        code: 'FORMAT_ERROR_FAILED',
        message: '"formatError" failed, so an error was masked.',
        cause,
      }),
    );

    // Nothing is opened until every option has passed.
    const own = openRedis(options, monitor);
    const store = options.store ?? own;
    this.redis = own ?? (store instanceof RedisStore ? store : undefined);
    for (const each of new Set([store, own]))
      if (each?.onWarning) this.#onClose.push(each.onWarning(monitor.storeError));
    if (own) this.#onClose.push(() => own.close());
    const onError = (cause: unknown): void =>
      monitor.storeError({ code: 'STORE_FAILED', message: 'A call to the store failed.', cause });

    const log = (own ?? store)?.log?.(`${namespace}:log`) ?? new MemoryLog();
    const ledger = (this.ledger = new Ledger({
      log,
      version,
      maxBytes: Math.max(this.bytesFor('marks'), MIN_BOOKKEEPING_BYTES),
      defer: log instanceof MemoryLog ? undefined : () => nextTurn(),
      maxStalenessMs: options.maxStaleness ?? 0,
      onError,
    }));
    this.invalidator = new Invalidator(ledger, monitor);
    this.backing =
      store &&
      new StoreBacking(
        store,
        `${namespace}:${version}:`,
        monitor.storeError,
        store === this.redis ? nextTick : undefined,
      );

    const rules = new Rules(types, { ...options, isSharedCache: true });
    rules.set({ ...rulesInSchema(schema), ...options.typeCacheDirectives });
    this.engine = new FullEngine({
      model: { types, rules, byPath: new Set() },
      records: new Records(this.bytesFor('records'), this.backing),
      ledger,
      identify: addIdentity(types, { metadata: true }),
      isRemote: false,
      lookups,
      warn: monitor.warn,
    });
    this.resolvers = new Resolvers(schema, options.rootValue, types, resolverAdvice(rules));
    this.responses = new ResponseTier(ledger.marks, this.bytesFor('responses'));
    this.hintPolicy = new HintPolicy(options, this.engine, types);
    this.counter = new Counter(
      this.redis,
      `${namespace}:count:`,
      Math.max(this.bytesFor('counts'), MIN_BOOKKEEPING_BYTES),
    );
    const persisted = new PersistedQueries({
      isOn: options.persistedQueries !== false,
      allowList,
      store,
      prefix: `${namespace}:persisted:`,
      maxBytes: this.bytesFor('persisted'),
      onError,
    });
    this.preparer = new Preparer(options, persisted, allowList, this.bytesFor('documents'));
    this.#onClose.push(sweepWhileAlive(new WeakRef(this)));
  }

  bytesFor(part: keyof typeof SHARES): number {
    return (this.options.maxSize ?? DEFAULT_MAX_BYTES) * SHARES[part];
  }

  sweep(): void {
    const now = Date.now();
    for (const part of [
      this.engine.parts.records.memory.held,
      this.responses.held,
      this.preparer,
      this.counter.windows,
    ]) {
      part.sweep(now);
    }
  }

  async close(): Promise<void> {
    // Records that were written in this tick are still to be sent.
    await nextTick();
    await Promise.all(this.#onClose.splice(0).map((close) => close()));
  }
}

/** The timer keeps neither the process nor a cache that nobody closed alive. */
function sweepWhileAlive(parts: WeakRef<Parts>): () => void {
  const stop = (): void => clearInterval(timer);
  const timer = setInterval(
    () => (parts.deref() ? parts.deref()!.sweep() : stop()),
    SWEEP_INTERVAL_MS,
  ).unref();
  return stop;
}
