import { Engine, type EngineParts } from '../../core/engine/engine.js';
import { passOn, type Answer, type Job, type WriteJob } from '../../core/engine/job.js';
import { HINTS_FORMAT } from '../../core/hints.js';
import { Ledger } from '../../core/invalidation/ledger.js';
import type { MutationMap } from '../../core/invalidation/targets.js';
import { copyJson, getOwn, type JsonObject } from '../../core/json.js';
import type { CacheOptions } from '../../core/options/cache-options.js';
import { hasUnkeyedDirective } from '../../core/plan/directives.js';
import { FieldKeys } from '../../core/plan/field-keys.js';
import { unconfigured, type Model } from '../../core/plan/model.js';
import type { Operation } from '../../core/plan/operation.js';
import type { PlanField } from '../../core/plan/plan.js';
import { Records } from '../../core/records/records.js';
import type { StoreBacking } from '../../core/records/store-backing.js';
import { SharedReads } from '../../core/shared-reads.js';
import type { Log, Stamp } from '../../core/storage/log.js';
import { MemoryLog } from '../../core/storage/memory-log.js';
import { DEFAULT_MAX_BYTES, type Warning } from '../../core/storage/store.js';
import { EVERYTHING } from '../../core/tags.js';
import type { Types } from '../../core/types/types.js';
import { asWritten } from '../../core/upstream/instrument.js';
import { Misfit } from '../../core/write/writer.js';
import type { Post, PostOptions } from '../http/post.js';
import { QuellError } from '../quell-error.js';
import { Documents } from './documents.js';
import { shortHash } from './hash.js';
import { HeldAnswers } from './held-answers.js';
import { send, type Call } from './remote.js';

/** One request of the user's, with all its options resolved. */
export interface CacheCall extends PostOptions {
  readonly text: string;
  readonly operationName: string | undefined;
  /** As JSON would deliver them. */
  readonly variables: JsonObject;
  readonly costOptions: unknown;
  readonly requestID: string | undefined;
  /** What this caller's keys start with. */
  readonly partition: string;
  readonly map: MutationMap;
  readonly tag?: string | undefined;
  readonly refresh?: boolean | undefined;
  readonly writeThrough?: WriteJob['writeThrough'];
  /** Whether the cache has been cleared since the request was made: it is then that of a user who has logged out. */
  readonly isOvertaken?: () => boolean;
  /** Whether the user has changed since the request was made, so that its reply may be the next one's. */
  readonly hasLeft?: () => Promise<boolean>;
  /** Called when the server has answered, or has failed to. */
  readonly onReply?: (() => void) | undefined;
  readonly onInvalidate?: (tags: readonly string[]) => void;
  /** Gives the signal of a fetch that identical reads share, and a name that changes once it has been aborted. */
  readonly lease?: (key: string) => { readonly name: string; readonly signal: AbortSignal };
}

export interface Served {
  readonly answer: Answer;
  /** The texts that went over the network. */
  readonly sent: readonly string[];
  /** Where the log stood when the request began. */
  readonly stamp: Stamp;
  /** When it began, by the cache's clock. */
  readonly order: number;
  readonly operation: Operation | undefined;
  /** That of the last response. */
  readonly status?: number | undefined;
}

/** The parts of the engine that only options ask for. */
export type Configured = Pick<Model, 'rules' | 'identity'> &
  Pick<EngineParts, 'identify' | 'lookups' | 'stale' | 'advise'>;

export interface ClientCacheOptions extends Pick<CacheOptions, 'cacheExpiration' | 'maxSize'> {
  readonly post: Post;
  readonly types: Types;
  readonly hints?: boolean | undefined;
  // What follows is left out of a bundle that does not pass it.
  readonly configured?: Configured | undefined;
  readonly backing?: StoreBacking | undefined;
  readonly log?: Log | undefined;
  /** Equal for the clients that make the same keys and links. */
  readonly version?: string | undefined;
  readonly warn?: ((warning: Warning) => void) | undefined;
  /** Called once something has been invalidated. `isAll`: nothing that was held is valid. */
  readonly onInvalidated?: ((isAll: boolean) => void) | undefined;
  readonly onWritten?: ((keys: readonly string[]) => void) | undefined;
  /** Called when a reply's `no-store` header has kept a query out of the cache. */
  readonly onNoStore: () => void;
}

/** Of `maxSize`; records have the rest. */
const ANSWERS_SHARE = 0.1;
/** The memory that a client gives to what has been invalidated. */
const MARKS_BYTES = 2 * 1024 * 1024;

/** The engine before a remote server: what `Quellify` and `createClient` both build on. */
export class ClientCache {
  readonly engine: Engine;
  readonly ledger: Ledger;
  readonly documents = new Documents();
  readonly #answers: HeldAnswers;
  readonly #options: ClientCacheOptions;
  readonly #sharedReads = new SharedReads<Served>({
    sharesRejection: true,
    // An answer that was not flattened may hold anything.
    isShareable: ({ answer: { plan, data } }) =>
      plan ? !plan.position.all().some((position) => position.noStore) : !data,
    copy: (served) => ({
      ...served,
      answer: { ...served.answer, ...copyJson(passOn(served.answer, served.answer.cache)) },
    }),
  });
  #floor = '';
  #clock = 0;

  constructor(options: ClientCacheOptions) {
    const { types, configured = unconfigured(), maxSize = DEFAULT_MAX_BYTES, warn = () => {} } = options;
    const records = new Records(maxSize * (1 - ANSWERS_SHARE), options.backing);
    records.onWrite = (keys) => {
      this.#answers.clear();
      options.onWritten?.(keys);
    };
    this.#options = options;
    this.#answers = new HeldAnswers(maxSize * ANSWERS_SHARE);
    this.ledger = new Ledger({
      log: options.log ?? new MemoryLog(),
      version: options.version ?? '',
      maxBytes: MARKS_BYTES,
      onChange: () => this.#invalidated(),
      onError: (cause) => warn({ code: 'STORE_FAILED', message: 'The log could not be written.', cause }),
    });
    const { rules, identity } = configured;
    const model = { types, rules, identity, digest: shortHash, byPath: new Set<string>() };
    this.engine = new Engine({ ...configured, model, records, ledger: this.ledger, isRemote: true });
  }

  /** A clock that never gives one time twice. */
  readonly tick = (): number => ++this.#clock;

  /** Rejects with a `QuellError` if there is no usable reply. */
  async request(call: CacheCall): Promise<Served> {
    const { engine, ledger } = this;
    const isTrusted = (await ledger.catchUp()) && !call.isOvertaken?.();
    const { stamp } = ledger;
    const order = this.tick();
    const { partition, operationName, variables, costOptions, tag, text } = call;
    const operation = this.documents.operation(text, operationName);
    if (operation?.kind === 'subscription')
      throw new TypeError('A subscription is started with subscribe().');
    const isCached = isTrusted && !!operation && isCacheable(operation, variables);
    const key = isCached
      ? JSON.stringify([stamp, partition, operationName, variables, costOptions, tag]) + text
      : '';
    const held = isCached && !call.refresh && this.#answers.get(key);
    if (held) return { answer: held, sent: [], stamp, order, operation };
    const lease = isCached ? call.lease?.(key) : undefined;

    const run = async (): Promise<Served> => {
      const sent: string[] = [];
      const onLate =
        operation?.kind === 'mutation' ? () => void this.invalidate([EVERYTHING], call) : undefined;
      const remote = this.remoteCall({ ...call, onLate, signal: lease?.signal ?? call.signal }, sent);
      let answer: Answer;
      if (isCached)
        answer = await this.#query({ ...this.#job(call, operation, remote, stamp), key }, call, remote);
      else if (operation?.kind !== 'mutation') answer = await this.#bypass(call, operation, remote);
      else
        answer = await this.#mutate(
          isTrusted ? call : { ...call, writeThrough: undefined },
          operation,
          remote,
        );
      const isRuled = ({ life }: PlanField): boolean => life.source !== 'default';
      if (isCached && remote.saidNoStore && answer.plan?.root?.fields.every(isRuled) === false)
        this.#options.onNoStore();
      return { answer, sent, stamp, order, operation, status: remote.status };
    };
    return isCached && !call.refresh && engine.mayShare(operation)
      ? this.#sharedReads.run(lease?.name ?? key, run)
      : run();
  }

  /** For reading a query from the records alone. */
  jobIfCacheable(call: CacheCall): Job | undefined {
    const operation = this.documents.operation(call.text, call.operationName);
    return operation && isCacheable(operation, call.variables)
      ? this.#job(call, operation, this.remoteCall(call))
      : undefined;
  }

  writeJob(call: CacheCall, operation: Operation, remote: Call): WriteJob {
    const { map, writeThrough } = call;
    const invalidate = async (tags: readonly string[]): Promise<boolean> =>
      tags.length > 0 && this.invalidate(tags, call);
    return { ...this.#job(call, operation, remote), map, writeThrough, invalidate };
  }

  async invalidate(tags: readonly string[], call?: Pick<CacheCall, 'onInvalidate'>): Promise<boolean> {
    const isDelivered = await this.ledger.append(tags);
    await this.ledger.catchUp();
    call?.onInvalidate?.(tags);
    return isDelivered;
  }

  rulesChanged(): void {
    this.#answers.clear();
  }

  /** What is sent for a call, by HTTP or on a socket. */
  payload(call: CacheCall, query: string, variables = call.variables): JsonObject & { query: string } {
    const { operationName, costOptions, requestID } = call;
    const extensions =
      this.#options.hints === false ? undefined : { quell: { hints: HINTS_FORMAT, requestID } };
    return { query, operationName, variables, costOptions, extensions };
  }

  remoteCall(call: CacheCall, sent: string[] = []): Call {
    const { types, hints, cacheExpiration = Infinity, post } = this.#options;
    return {
      text: call.text,
      variables: call.variables,
      types,
      ignoresHints: hints === false,
      longestMs: cacheExpiration * 1000,
      cascades: this.engine.model.rules.cascades,
      post: (query, variables) => {
        sent.push(query);
        return post(this.payload(call, query, variables), call).finally(call.onReply);
      },
    };
  }

  async #query(job: Job, { refresh }: CacheCall, remote: Call): Promise<Answer> {
    try {
      if (refresh) return await this.engine.query({ ...job, takes: 'nothing' });
      return await this.#answers.keep(job.key, () => this.engine.query(job));
    } catch (error) {
      throw error instanceof Misfit
        ? new QuellError('BAD_REPLY', error.message, { status: remote.status })
        : error;
    }
  }

  #mutate(call: CacheCall, operation: Operation, remote: Call): Promise<Answer> {
    const { engine } = this;
    const job = this.writeJob(call, operation, remote);
    const plan = engine.plan(job);
    return engine.mutate(
      job,
      plan,
      plan.root ? engine.instrumenter.instrument(operation) : asWritten(operation),
    );
  }

  async #bypass(call: CacheCall, operation: Operation | undefined, remote: Call): Promise<Answer> {
    // What we cannot read, a server may still run, and it may be a mutation.
    let mayHaveWritten = !operation && /\bmutation\b/.test(call.text);
    try {
      const reply = await send(remote);
      mayHaveWritten &&= reply.data !== undefined;
      return passOn(reply, 'bypass');
    } finally {
      if (mayHaveWritten) await this.invalidate([EVERYTHING], call);
    }
  }

  #job(
    { partition, tag, variables: given, hasLeft }: CacheCall,
    operation: Operation,
    remote: Call,
    stamp = this.ledger.stamp,
  ): Job {
    const variables = operation.variablesFrom(given);
    // The operation's own directives may change any field, so they split the cache.
    const directives = new FieldKeys(variables, shortHash).directives(operation.definition);
    const own = directives ? `@${encodeURIComponent(partition + directives)}:` : partition;
    return {
      operation,
      variables,
      partition: { own, shared: own },
      stamp,
      key: '',
      async upstream(outgoing) {
        const reply = await send(remote, operation, outgoing);
        // A stamp of no epoch is never valid, so nothing of the reply is stored.
        if (await hasLeft?.()) Object.assign(stamp, { epoch: '' });
        return reply;
      },
      labels: tag === undefined ? undefined : [tag],
    };
  }

  #invalidated(): void {
    const { epoch, floor } = this.ledger.marks;
    const isAll = this.#floor !== `${epoch} ${floor}`;
    this.#floor = `${epoch} ${floor}`;
    // After a logout, here or in another tab, nothing is to stay in memory either.
    if (isAll) this.engine.records.memory.held.clear();
    this.#answers.clear();
    this.#options.onInvalidated?.(isAll);
  }
}

/** With a required variable left out, a field would have the key of one that takes its default. */
function isCacheable(operation: Operation, given: JsonObject): boolean {
  const hasVariables = (operation.definition.variableDefinitions ?? []).every(
    ({ type, variable, defaultValue }) => {
      const value = getOwn(given, variable.name.value);
      return type.kind !== 'NonNullType' || (value === undefined ? !!defaultValue : value !== null);
    },
  );
  return operation.kind === 'query' && hasVariables && !hasUnkeyedDirective(operation);
}
