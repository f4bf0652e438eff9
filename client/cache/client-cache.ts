import type { Engine, Job } from '../../core/engine.js';
import { EVERYTHING } from '../../core/invalidation/tags.js';
import type { MutationMap } from '../../core/invalidation/targets.js';
import { copyJson, getOwn } from '../../core/json.js';
import { runMutation, type WriteJob } from '../../core/mutation.js';
import { directivesText } from '../../core/plan/field-key.js';
import type { Operation } from '../../core/plan/operation.js';
import { Misfit } from '../../core/records/writer.js';
import { passOn, type Answer } from '../../core/reply.js';
import { asWritten } from '../../core/rewrite/instrument.js';
import { SharedReads } from '../../core/shared-reads.js';
import type { Stamp } from '../../core/storage/log.js';
import { QuellError } from '../quell-error.js';
import { Documents } from './documents.js';
import { Remote, type Call, type RemoteOptions, type Traffic } from './remote.js';

/** The memory that a client gives to what has been invalidated. */
export const MARKS_BYTES = 2 * 1024 * 1024;

export interface CacheCall extends Call {
  /** What this caller's keys start with. */
  readonly partition: string;
  readonly map: MutationMap;
  readonly tag?: string | undefined;
  readonly refresh?: boolean | undefined;
  readonly writeThrough?: WriteJob['writeThrough'];
  /** Whether the cache has been cleared since the request was made: it is then that of a user who has logged out. */
  readonly isOvertaken?: () => boolean;
  /** Answers from a response tier, or else by `read`. */
  readonly through?: (key: string, read: () => Promise<Answer>) => Promise<Answer>;
  readonly onInvalidate?: (tags: readonly string[]) => void;
  /** Gives the signal of a fetch that identical reads share, and a name that changes once it has been aborted. */
  readonly lease?: (key: string) => { readonly name: string; readonly signal: AbortSignal };
}

export interface Served {
  readonly answer: Answer;
  readonly traffic: Traffic;
  /** Where the log stood when the request began. */
  readonly stamp: Stamp;
  readonly operation: Operation | undefined;
}

/** The engine before a remote server: all that `Quellify` needs, and what `createClient` builds on. */
export class ClientCache<E extends Engine = Engine> {
  readonly engine: E;
  readonly ledger: E['parts']['ledger'];
  readonly remote: Remote;
  readonly documents = new Documents();
  readonly #sharedReads = new SharedReads<Served>(
    // An answer that was not flattened may hold anything.
    ({ answer: { plan, data } }) =>
      plan ? !plan.position.all().some((position) => position.noStore) : !data,
    (served) => ({
      ...served,
      answer: { ...served.answer, ...copyJson(passOn(served.answer, served.answer.cache)) },
    }),
  );

  constructor(engine: E, options: RemoteOptions) {
    this.engine = engine;
    this.ledger = engine.parts.ledger;
    this.remote = new Remote(options, engine.parts.model);
  }

  /** Rejects with a `QuellError` if there is no usable reply. */
  async request(call: CacheCall): Promise<Served> {
    const { engine, ledger } = this;
    // With no waiting where there is no log to read, so that a `clearCache()` right after this call comes after it.
    const caughtUp = ledger.catchUp();
    const isTrusted = (caughtUp === true || (await caughtUp)) && !call.isOvertaken?.();
    const { stamp } = ledger;
    const operation = this.documents.operation(call.text, call.operationName);
    const traffic: Traffic = { sent: [], status: 200 };
    const served = (answer: Answer): Served => ({ answer, traffic, stamp, operation });

    if (operation?.kind === 'subscription')
      throw new TypeError('A subscription is started with subscribe().');
    if (!operation) return served(await this.#sendUnread(call, traffic));
    if (operation.kind === 'mutation') {
      const job = this.writeJob(isTrusted ? call : { ...call, writeThrough: undefined }, operation, traffic);
      const outgoing = engine.plan(job).root ? engine.whole(operation) : asWritten(operation);
      return served(await runMutation(engine, job, outgoing));
    }
    if (!isTrusted || !isCacheable(operation, call))
      return served(passOn(await this.remote.send(call, traffic), 'bypass'));

    const key =
      JSON.stringify([
        stamp,
        call.partition,
        call.operationName,
        call.variables,
        call.costOptions,
        call.tag,
      ]) + call.text;
    const lease = call.lease?.(key);
    const read = async (): Promise<Served> => {
      try {
        const job = { ...this.job({ ...call, signal: lease?.signal }, operation, traffic), stamp, key };
        const query = (): Promise<Answer> => engine.query(job);
        return served(await (call.refresh ? engine.refetch(job) : (call.through?.(key, query) ?? query())));
      } catch (error) {
        throw error instanceof Misfit
          ? new QuellError('BAD_REPLY', error.message, { status: traffic.status })
          : error;
      }
    };
    return call.refresh || engine.mayShare?.(operation) === false
      ? read()
      : this.#sharedReads.run(lease?.name ?? key, read);
  }

  job(call: CacheCall, operation: Operation, traffic: Traffic): Job {
    const variables = operation.variablesFrom(call.variables);
    // The operation's own directives may change any field, so they split the cache.
    const directives = directivesText(operation.definition, variables);
    const own = directives ? `@${encodeURIComponent(call.partition + directives)}:` : call.partition;
    return {
      operation,
      variables,
      partition: { own, shared: own },
      stamp: this.ledger.stamp,
      key: '',
      upstream: (outgoing) => this.remote.send(call, traffic, operation, outgoing),
      labels: call.tag === undefined ? undefined : [call.tag],
    };
  }

  /** For reading a query from the records alone. */
  jobIfCacheable(call: CacheCall): Job | undefined {
    const operation = this.documents.operation(call.text, call.operationName);
    const isReadable = operation?.kind === 'query' && isCacheable(operation, call);
    return isReadable ? this.job(call, operation, { sent: [], status: 0 }) : undefined;
  }

  writeJob(call: CacheCall, operation: Operation, traffic: Traffic): WriteJob {
    const { map, writeThrough } = call;
    return {
      ...this.job(call, operation, traffic),
      map,
      writeThrough,
      invalidate: (tags) => this.invalidate(tags, call),
    };
  }

  async invalidate(tags: readonly string[], call?: Pick<CacheCall, 'onInvalidate'>): Promise<boolean> {
    const isDelivered = await this.ledger.append(tags);
    await this.ledger.catchUp();
    call?.onInvalidate?.(tags);
    return isDelivered;
  }

  /** What we cannot parse, a server may still run, and it may be a mutation. */
  async #sendUnread(call: CacheCall, traffic: Traffic): Promise<Answer> {
    let mayHaveRun = true;
    try {
      const reply = await this.remote.send(call, traffic);
      mayHaveRun = reply.data !== undefined;
      return passOn(reply, 'bypass');
    } finally {
      if (mayHaveRun && call.text.includes('mutation')) await this.invalidate([EVERYTHING], call);
    }
  }
}

function isCacheable(operation: Operation, { variables }: Call): boolean {
  const given = operation.variablesFrom(variables);
  return (
    operation.cacheable &&
    // With a required variable left out, a field would have the key of one that takes its default.
    (operation.definition.variableDefinitions ?? []).every(
      ({ type, variable }) =>
        type.kind !== 'NonNullType' || (getOwn(given, variable.name.value) ?? null) !== null,
    )
  );
}
