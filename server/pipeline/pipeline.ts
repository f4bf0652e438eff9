import type { Ledger } from '../../core/invalidation/ledger.js';
import { andThen, type MaybePromise } from '../../core/json.js';
import type { Outcome } from '../execution/outcome.js';
import type { Queries } from '../execution/queries.js';
import type { Stamper } from '../execution/stamper.js';
import type { Sent, Subscriptions } from '../execution/subscriptions.js';
import { newTrace, type Visit } from '../execution/visit.js';
import type { Writes } from '../execution/writes.js';
import type { UnderWay } from '../fleet/under-way.js';
import type { GuardName, GuardSet } from '../guards/guard-set.js';
import type { Limits } from '../guards/limits.js';
import type { Monitor } from '../insight/monitor.js';
import { badRequest, Refusal, toRefusal, type FormatErrors } from '../refusal.js';
import { partitionFor, type Caller, type ReadCaller } from '../request/caller.js';
import type { Prepared, Preparer } from '../request/preparer.js';
import type { ShadowGuards } from '../shadow/shadow-guards.js';
import type { Shadow } from '../shadow/shadow.js';
import type { Sources } from '../sources/sources.js';
import type { Watched } from '../sources/watched.js';
import { prepareExchange, requestIDAt, type Exchange } from './exchange.js';
import type { Incoming } from './incoming.js';

export interface PipelineParts {
  readonly preparer: Preparer;
  readonly guards: GuardSet;
  readonly readCaller: ReadCaller;
  readonly ledger: Ledger;
  readonly stamper: Stamper;
  readonly sources: Sources | undefined;
  readonly queries: Queries;
  /** Both are there in shadow mode, and only then. */
  readonly shadow: Shadow | undefined;
  readonly shadowGuards: ShadowGuards | undefined;
  readonly writes: Writes;
  readonly underWay: UnderWay;
  readonly subscriptions: Subscriptions;
  readonly monitor: Monitor;
  readonly formatErrors: FormatErrors;
  readonly givesHints: boolean;
  readonly metaKey: string | undefined;
}

/** For each item of an exchange, in order. Only a batch can hold a refusal. */
export type Results = readonly (Outcome | Refusal)[];

/** A request's way through the server, for every host: prepare → guard → identify the caller → execute. */
export class Pipeline {
  readonly formatErrors: FormatErrors;
  readonly shadowGuards: ShadowGuards | undefined;
  readonly #parts: PipelineParts;

  constructor(parts: PipelineParts) {
    this.formatErrors = parts.formatErrors;
    this.shadowGuards = parts.shadowGuards;
    this.#parts = parts;
  }

  /** Prepares a request, and has the named guards judge it. Rejects with a refusal. */
  async admit(incoming: Incoming, names: readonly GuardName[]): Promise<Exchange> {
    const { guards, shadowGuards } = this.#parts;
    const { req, res } = incoming.origin!;
    if (!shadowGuards) return guards.judge(names, req, res, () => this.prepare(incoming));
    const exchange = await this.prepare(incoming);
    shadowGuards.judge(exchange, () => guards.judge(names, req, res, () => exchange));
    return exchange;
  }

  /** The first step alone, for a host that has no guards or runs them one by one. Throws a refusal. */
  prepare(incoming: Incoming, limits: Limits = this.#parts.guards.limits): MaybePromise<Exchange> {
    const { preparer, shadowGuards } = this.#parts;
    return shadowGuards?.prepare(incoming, preparer, limits) ?? prepareExchange(incoming, preparer, limits);
  }

  /** Runs a request's queries and mutations. Rejects with what stopped all of them. */
  execute(exchange: Exchange, incoming: Incoming): Promise<Results> {
    const hasMutation = exchange.operations.some(({ operation }) => operation.kind === 'mutation');
    const results = this.#executeAll(exchange, incoming, hasMutation);
    return hasMutation ? this.#parts.underWay.track(results) : results;
  }

  async #executeAll(exchange: Exchange, incoming: Incoming, hasMutation: boolean): Promise<Results> {
    const { items, operations, batch } = exchange;
    if (!batch) return [await this.#execute(operations[0]!, incoming)];

    const run = async (item: Prepared | Refusal): Promise<Outcome | Refusal> =>
      item instanceof Refusal ? item : this.#execute(item, incoming).catch(toRefusal);
    const results: (Outcome | Refusal)[] = [];
    // Each operation sees the writes of those before it, and none of those after.
    if (hasMutation) {
      for (const item of items) results.push(await run(item));
    } else results.push(...(await Promise.all(items.map(run))));

    // A context that refuses the caller refuses the request, with its status.
    const isTurnedAway = results.every((each) => each instanceof Refusal && each.status < 500);
    if (operations.length === items.length && isTurnedAway) throw results[0] as Refusal;
    results.forEach(
      (each, index) => each instanceof Refusal && this.refuse(each, requestIDAt(exchange, index)),
    );
    return results;
  }

  /** A subscription's results, or the one result that says why there are none. */
  async subscribe(prepared: Prepared, incoming: Incoming): Promise<AsyncIterableIterator<Sent> | Sent> {
    const { ledger, subscriptions } = this.#parts;
    await ledger.catchUp();
    const results = await subscriptions.open(() => this.#identify(prepared, incoming));
    await prepared.takeRegistration()?.();
    return results;
  }

  /** Whatever was thrown as a refusal, which is reported. */
  refuse(thrown: unknown, requestID?: string): Refusal {
    const refusal = toRefusal(thrown);
    this.#parts.monitor.refused(refusal, requestID);
    return refusal;
  }

  #execute(prepared: Prepared, incoming: Incoming): Promise<Outcome> {
    const { sources } = this.#parts;
    if (!sources) return this.#answer(prepared, incoming);
    return sources.serve(prepared.operation.kind, incoming.origin?.req, (watched) =>
      this.#answer(prepared, incoming, watched),
    );
  }

  async #answer(prepared: Prepared, incoming: Incoming, watched?: Watched): Promise<Outcome> {
    const { queries, shadow, writes, stamper, monitor } = this.#parts;
    const startedAt = performance.now();
    const register = prepared.takeRegistration();
    const { kind } = prepared.operation;
    if (kind === 'subscription') throw badRequest('A subscription needs a WebSocket.');

    const needsLog = kind === 'query' ? prepared.key !== undefined && !shadow : writes.needsLog;
    const isTrusted = needsLog && (await stamper.catchUp());
    const pending = this.#identify(prepared, incoming, watched);
    const visit = pending instanceof Promise ? await pending : pending;

    const running = kind === 'query' ? (shadow ?? queries).answer(visit, isTrusted) : writes.mutate(visit);
    const outcome = running instanceof Promise ? await running : running;
    monitor.answered(visit, outcome, performance.now() - startedAt);
    const registering = register?.();
    if (registering && !shadow) await registering;
    return outcome;
  }

  #identify(
    prepared: Prepared,
    { origin, caller: known, needsHints, execute, arrivedAtMs = performance.now() }: Incoming,
    watched?: Watched,
  ): MaybePromise<Visit> {
    const { stamper, readCaller, monitor, shadow, givesHints } = this.#parts;
    const { seen } = stamper;
    const stamp = stamper.stampAt(arrivedAtMs);
    const read = (): MaybePromise<Caller> => readCaller(origin!.req, origin!.res, prepared);
    return andThen(known ?? (watched ? watched.caller(read) : read()), (caller: Caller) => ({
      prepared,
      caller,
      partition: partitionFor(prepared, caller, this.#parts.metaKey),
      execute,
      arrivedAtMs,
      seen,
      stamp,
      watched,
      withHints: !!needsHints || (prepared.wantsHints && givesHints),
      trace: shadow || monitor.wantsTraces ? newTrace() : undefined,
    }));
  }
}
