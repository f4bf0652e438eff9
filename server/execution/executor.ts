import { print } from 'graphql';
import type { FullJob } from '../../core/full/full-engine.js';
import { mutate, type WriteAnswer, type WriteJob } from '../../core/full/settle.js';
import { flattenResult, writeThroughFor } from '../../core/full/write-through.js';
import { WriteLag } from '../../core/invalidation/write-lag.js';
import { getOwn, setOwn, type JsonObject, type MaybePromise } from '../../core/json.js';
import type { Operation } from '../../core/plan/operation.js';
import type { Partition } from '../../core/records/entry.js';
import { passOn, type Upstream } from '../../core/reply.js';
import { asWritten, type Outgoing } from '../../core/rewrite/instrument.js';
import { SharedReads } from '../../core/shared-reads.js';
import type { Stamp } from '../../core/storage/log.js';
import type { Verifier } from '../insight/verifier.js';
import type { Parts } from '../parts.js';
import { badRequest } from '../refusal.js';
import { partitionFor, type Caller } from '../request/caller.js';
import type { Prepared } from '../request/preparer.js';
import { HintCollector } from './hints.js';
import { finish, type Outcome } from './outcome.js';
import type { SourceEvent } from './resolvers.js';

/** What the resolvers did for one request. Kept only while somebody listens. */
interface Trace {
  upstreamMs: number;
  readonly executed: Outgoing[];
}

/** One operation on its way through the cache. */
export interface Visit {
  readonly prepared: Prepared;
  readonly caller: Caller;
  readonly partition: Partition;
  readonly stamp: Stamp;
  readonly withHints: boolean;
  readonly trace?: Trace | undefined;
}

/** Takes a prepared operation through the log, the caller's context, the tiers and the resolvers. */
export class Executor {
  readonly #parts: Parts;
  readonly #verifier: Verifier | undefined;
  readonly #sharedReads = new SharedReads<Outcome>(({ finished }) => !finished.noStore);
  readonly #writeLag: WriteLag | undefined;
  readonly #writeThrough: WriteJob['writeThrough'];
  /** Counts the changes of the rules, so that no answer outlives the rules that it was made under. */
  #rulesVersion = 0;

  constructor(parts: Parts, verifier: Verifier | undefined) {
    const { writeLag, writeThrough } = parts.options;
    this.#parts = parts;
    this.#verifier = verifier;
    this.#writeLag = writeLag ? new WriteLag(writeLag) : undefined;
    this.#writeThrough = writeThrough?.length ? writeThroughFor(parts.engine, writeThrough) : undefined;
  }

  /** Rejects with what `readCaller` throws, or with a refusal. */
  async run(
    prepared: Prepared,
    readCaller: () => MaybePromise<Caller>,
    withHints = prepared.wantsHints && this.#parts.hintPolicy.isOn,
  ): Promise<Outcome> {
    const { ledger, monitor, responses } = this.#parts;
    const startedAt = performance.now();
    const { key, operation } = prepared;
    if (operation.kind === 'subscription') throw badRequest('A subscription needs a WebSocket.');

    const needsLog = key !== undefined || (operation.kind === 'mutation' && !!this.#writeThrough);
    const isTrusted = needsLog && (await ledger.catchUp());
    // Taken before `context` runs, which may load data too.
    const seen = ledger.stamp;
    const stamp = this.#writeLag?.delay(seen) ?? seen;
    const pending = readCaller();
    const caller = pending instanceof Promise ? await pending : pending;

    const partition = partitionFor(prepared, caller);
    const trace = monitor.has('request') ? { upstreamMs: 0, executed: [] } : undefined;
    const visit: Visit = { prepared, caller, partition, stamp, withHints, trace };

    let outcome: Outcome;
    if (operation.kind === 'mutation') outcome = await this.#mutate(visit);
    else if (key === undefined || !isTrusted || caller.bypass) outcome = await this.#bypass(visit);
    else {
      const responseKey = withHints ? `+${key}` : key;
      outcome = responses.get(responseKey, partition) ?? (await this.#query(visit, responseKey, seen));
      if (outcome.cache === 'hit')
        this.#verifier?.sample(outcome.finished, prepared, () => this.job({ ...visit, trace: undefined }));
    }
    this.#report(visit, outcome, performance.now() - startedAt);
    return outcome;
  }

  rulesChanged(): void {
    this.#rulesVersion++;
    this.#parts.responses.held.clear();
  }

  job(
    { prepared, caller, partition, stamp, trace }: Visit,
    hints?: HintCollector,
    event?: SourceEvent,
  ): FullJob {
    const { operation, given, key } = prepared;
    // A resolver may edit a custom scalar's value. That must change neither a key nor what a second attempt is given.
    const copyOf = (variables: JsonObject | undefined): JsonObject | undefined =>
      key === undefined ? variables : unshared(operation, variables);
    const own = copyOf(given);
    const upstream = this.#parts.resolvers.upstream(operation, () => copyOf(own), caller.context, event);
    return {
      operation,
      variables: operation.variablesFrom(own),
      partition,
      stamp,
      key: partition.own + key,
      upstream: trace ? traced(upstream, trace) : upstream,
      hooks: hints?.hooks,
    };
  }

  /** Runs a mutation, or takes in a subscription's event, by `apply`. */
  async write(
    visit: Visit,
    apply: (job: WriteJob, isMapped: boolean) => Promise<WriteAnswer>,
    invalidate: (tags: readonly string[], fields: readonly string[]) => Promise<boolean>,
    event?: SourceEvent,
  ): Promise<Outcome> {
    const { engine, options, hintPolicy, formatErrors } = this.#parts;
    const map = options.mutationMap ?? {};
    const collector = visit.withHints ? new HintCollector(hintPolicy) : undefined;
    const job = this.job(visit, collector, event);
    const fields = (engine.plan(job).root?.fields ?? [])
      .map(({ name }) => name)
      .filter((name) => name !== '__typename');
    const isMapped =
      job.operation.kind === 'subscription' || fields.every((name) => getOwn(map, name) !== undefined);
    const writeThrough = visit.caller.bypass ? undefined : this.#writeThrough;

    const answer = await apply(
      { ...job, map, writeThrough, invalidate: (tags) => invalidate(tags, fields) },
      isMapped,
    );
    try {
      // This gives the plan its lifetimes, for a client that writes through.
      if (collector && answer.plan) flattenResult(engine, job, answer.reply!, answer.plan.root!.fields);
    } catch {
      // An argument such as a file has no key. What has no lifetime is not kept.
    }
    // Where the server's map is silent, the client's own may know better than "everything".
    const hints = collector?.finish(
      answer.plan,
      isMapped || !answer.plan ? (answer.invalidated ?? []) : undefined,
      answer.data,
    );
    return { finished: finish(answer, visit.stamp, hints, formatErrors), cache: 'bypass' };
  }

  #mutate(visit: Visit): Promise<Outcome> {
    const { engine, invalidator, types } = this.#parts;
    const { prepared } = visit;
    const { operation } = prepared;
    const run = (): Promise<Outcome> =>
      this.write(
        visit,
        (job, isMapped) =>
          mutate(engine, job, isMapped || visit.withHints ? engine.whole(operation) : asWritten(operation)),
        (tags, fields) => {
          // The mutation's own coordinate goes into the log too, so that `verify` can name it on any instance.
          const coordinates = fields.map((name) => `${types.root('mutation')}.${name}`);
          return invalidator.append(tags, 'mutation', prepared, coordinates);
        },
      );
    return this.#verifier ? this.#verifier.whileWriting(run) : run();
  }

  async #bypass(visit: Visit): Promise<Outcome> {
    const reply = await this.job(visit).upstream(asWritten(visit.prepared.operation));
    const hints = visit.withHints ? new HintCollector(this.#parts.hintPolicy).finish(undefined) : undefined;
    const finished = finish(passOn(reply, 'bypass'), visit.stamp, hints, this.#parts.formatErrors);
    return { finished, cache: 'bypass' };
  }

  #query(visit: Visit, responseKey: string, seen: Stamp): Promise<Outcome> {
    const { engine, responses, hintPolicy, formatErrors } = this.#parts;
    const rulesVersion = this.#rulesVersion;
    const read = async (): Promise<Outcome> => {
      const collector = visit.withHints ? new HintCollector(hintPolicy) : undefined;
      const answer = await engine.query(this.job(visit, collector));
      const hints = collector?.finish(answer.plan);
      const finished = finish(answer, visit.stamp, hints, formatErrors);
      // Most requests that have come once never come again, and the records can answer those that do.
      if (visit.prepared.isRepeat && rulesVersion === this.#rulesVersion)
        responses.set(responseKey, visit.partition, finished);
      return { finished, cache: answer.cache };
    };
    if (!engine.mayShare(visit.prepared.operation)) return read();
    const sharedKey = `${seen.epoch} ${seen.position} ${rulesVersion} ${visit.partition.own}${responseKey}`;
    return this.#sharedReads.run(sharedKey, read);
  }

  #report({ prepared, trace }: Visit, { cache, finished }: Outcome, durationMs: number): void {
    const { monitor } = this.#parts;
    monitor.countRequest(cache, durationMs);
    if (!trace) return;
    monitor.emit('request', {
      requestID: prepared.requestID,
      kind: prepared.operation.kind,
      operationName: prepared.operation.name,
      cache,
      errorCount: finished.errorCount,
      durationMs,
      upstreamMs: trace.upstreamMs,
      executed: () => trace.executed.map(({ document }) => print(document)),
    });
  }
}

function unshared({ definition }: Operation, given: JsonObject | undefined): JsonObject {
  const copy: JsonObject = {};
  for (const { variable } of definition.variableDefinitions ?? []) {
    const value = getOwn(given, variable.name.value);
    if (value !== undefined)
      setOwn(copy, variable.name.value, typeof value === 'object' ? structuredClone(value) : value);
  }
  return copy;
}

function traced(upstream: Upstream, trace: Trace): Upstream {
  return async (outgoing) => {
    const startedAt = performance.now();
    trace.executed.push(outgoing);
    try {
      return await upstream(outgoing);
    } finally {
      trace.upstreamMs += performance.now() - startedAt;
    }
  };
}
