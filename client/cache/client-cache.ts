import type { FullAnswer, FullEngine, FullJob } from '../../core/full/full-engine.js';
import { mutate, type WriteJob } from '../../core/full/settle.js';
import { HINTS_FORMAT } from '../../core/hints.js';
import type { Ledger } from '../../core/invalidation/ledger.js';
import type { MutationMap } from '../../core/invalidation/targets.js';
import type { Job } from '../../core/job.js';
import { copyJson, type JsonObject } from '../../core/json.js';
import { hasUnkeyedDirective } from '../../core/plan/directives.js';
import { directivesText } from '../../core/plan/field-key.js';
import type { Operation } from '../../core/plan/operation.js';
import { jsonText } from '../../core/plan/value-text.js';
import { hintedLifetimes, statedLifetime } from '../../core/records/advisor.js';
import { passOn, type Reply } from '../../core/reply.js';
import { asWritten } from '../../core/rewrite/instrument.js';
import { SharedReads } from '../../core/shared-reads.js';
import type { Stamp } from '../../core/storage/log.js';
import type { Post, PostOptions } from '../http/endpoint.js';
import { Documents } from './documents.js';
import type { HeldAnswers } from './held-answers.js';
import type { Call } from './remote.js';
import { hasRequiredVariables, jobFor, serve } from './serve.js';

/** One request of the user's, with all its options resolved. */
export interface CacheCall extends PostOptions {
  readonly text: string;
  readonly operationName: string | undefined;
  /** As JSON would deliver them. */
  readonly variables: JsonObject;
  readonly costOptions: unknown;
  readonly requestID: string;
  /** What this caller's keys start with. */
  readonly partition: string;
  readonly map: MutationMap;
  readonly tag?: string | undefined;
  readonly refresh?: boolean | undefined;
  readonly writeThrough?: WriteJob['writeThrough'];
  /** Whether the cache has been cleared since the request was made: it is then that of a user who has logged out. */
  readonly isOvertaken?: () => boolean;
  readonly onInvalidate?: (tags: readonly string[]) => void;
  /** Gives the signal of a fetch that identical reads share, and a name that changes once it has been aborted. */
  readonly lease?: (key: string) => { readonly name: string; readonly signal: AbortSignal };
}

export interface Served {
  readonly answer: FullAnswer;
  /** The texts that went over the network. */
  readonly sent: readonly string[];
  /** Where the log stood when the request began. */
  readonly stamp: Stamp;
  readonly operation: Operation | undefined;
}

export interface RemoteOptions {
  readonly post: Post;
  readonly hints?: boolean | undefined;
  readonly cacheExpiration?: number | undefined;
}

/** The full engine before a remote server: what `createClient` builds on. */
export class ClientCache {
  readonly engine: FullEngine;
  readonly ledger: Ledger;
  readonly documents = new Documents();
  readonly #answers: HeldAnswers;
  readonly #options: RemoteOptions;
  readonly #sharedReads = new SharedReads<Served>(
    // An answer that was not flattened may hold anything.
    ({ answer: { plan, data } }) =>
      plan ? !plan.position.all().some((position) => position.noStore) : !data,
    (served) => ({
      ...served,
      answer: { ...served.answer, ...copyJson(passOn(served.answer, served.answer.cache)) },
    }),
  );

  constructor(engine: FullEngine, answers: HeldAnswers, options: RemoteOptions) {
    this.engine = engine;
    this.ledger = engine.parts.ledger;
    this.#answers = answers;
    this.#options = options;
  }

  /** Rejects with a `QuellError` if there is no usable reply. */
  async request(call: CacheCall): Promise<Served> {
    const { engine, ledger } = this;
    const isTrusted = (await ledger.catchUp()) && !call.isOvertaken?.();
    const { stamp } = ledger;
    const operation = this.documents.operation(call.text, call.operationName);
    const isCached = isTrusted && operation?.kind === 'query' && !hasUnkeyedDirective(operation);
    const { partition, operationName, variables, costOptions, tag, text } = call;
    const key = isCached
      ? JSON.stringify([stamp, partition, operationName, variables, costOptions, tag]) + text
      : '';
    const held = isCached && !call.refresh && this.#answers.get(key);
    if (held) return { answer: held, sent: [], stamp, operation };
    const lease = isCached ? call.lease?.(key) : undefined;

    const query = async (job: Job): Promise<FullAnswer> => {
      if (!isCached) return passOn(await job.upstream(asWritten(job.operation)), 'bypass');
      const own = { ...this.#fullJob(call, job), stamp, key };
      return call.refresh ? engine.refetch(own) : this.#answers.keep(key, () => engine.query(own));
    };
    const run = async (): Promise<Served> => {
      const sent: string[] = [];
      const answer = await serve(
        this.remoteCall(lease ? { ...call, signal: lease.signal } : call, sent),
        operation,
        {
          query,
          mutate: (job) => this.#mutate(isTrusted ? call : { ...call, writeThrough: undefined }, job),
          invalidate: (tags) => this.invalidate(tags, call),
        },
      );
      return { answer, sent, stamp, operation };
    };
    return isCached && !call.refresh && engine.mayShare(operation)
      ? this.#sharedReads.run(lease?.name ?? key, run)
      : run();
  }

  /** For reading a query from the records alone. */
  jobIfCacheable(call: CacheCall): FullJob | undefined {
    const operation = this.documents.operation(call.text, call.operationName);
    if (operation?.kind !== 'query' || hasUnkeyedDirective(operation)) return undefined;
    const job = jobFor(this.remoteCall(call), operation);
    return hasRequiredVariables(job) ? this.#fullJob(call, job) : undefined;
  }

  writeJob(call: CacheCall, job: Job): WriteJob {
    const { map, writeThrough } = call;
    return {
      ...this.#fullJob(call, job),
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

  /** What is sent for a call, by HTTP or on a socket. */
  payload(call: CacheCall, query: string, variables = call.variables): JsonObject & { query: string } {
    const { operationName, costOptions, requestID } = call;
    const extensions =
      this.#options.hints === false ? undefined : { quell: { hints: HINTS_FORMAT, requestID } };
    return { query, operationName, variables, costOptions, extensions };
  }

  remoteCall(call: CacheCall, sent: string[] = []): Call {
    const { types } = this.engine.parts.model;
    return {
      text: call.text,
      variables: call.variables,
      types,
      ignoresHints: this.#options.hints === false,
      blamesKeys: types.learner ? undefined : blamesKeys,
      post: (query, variables) => {
        sent.push(query);
        return this.#options.post(this.payload(call, query, variables), call);
      },
    };
  }

  /** Gives a reply the lifetimes that its hints or its headers state. */
  advised(reply: Reply): Reply {
    const { hints, statedMs } = reply;
    const longestMs = (this.#options.cacheExpiration ?? Infinity) * 1000;
    if (hints) return { ...reply, advisor: hintedLifetimes(hints, longestMs) };
    if (statedMs === undefined) return reply;
    return { ...reply, advisor: statedLifetime(statedMs, this.engine.parts.model.rules.cascades) };
  }

  #mutate(call: CacheCall, job: Job): Promise<FullAnswer> {
    const { engine } = this;
    const outgoing = engine.plan(job).root ? engine.whole(job.operation) : asWritten(job.operation);
    return mutate(engine, this.writeJob(call, job), outgoing);
  }

  #fullJob({ partition, tag }: CacheCall, { operation, variables, upstream }: Job): FullJob {
    // The operation's own directives may change any field, so they split the cache.
    const directives = directivesText(operation.definition, variables, jsonText);
    const own = directives ? `@${encodeURIComponent(partition + directives)}:` : partition;
    return {
      operation,
      variables,
      partition: { own, shared: own },
      stamp: this.ledger.stamp,
      key: '',
      upstream: async (outgoing) => this.advised(await upstream(outgoing)),
      labels: tag === undefined ? undefined : [tag],
    };
  }
}

/** A query's key fields, taken from an introspection result, cost points and may be gone from the schema. */
function blamesKeys({ kind }: Operation, code: string): boolean {
  return kind === 'query' && !/UNAUTHENTICATED|FORBIDDEN|DEPTH/.test(code);
}
