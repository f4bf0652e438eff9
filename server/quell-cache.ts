import type { ErrorRequestHandler, NextFunction, Request, RequestHandler, Response } from 'express';
import type { FormattedExecutionResult, GraphQLSchema } from 'graphql';
import { hash } from 'node:crypto';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { checkDirectives } from '../core/cache-options.js';
import { EVERYTHING } from '../core/invalidation/tags.js';
import { checkedTags } from '../core/invalidation/check-targets.js';
import type { Targets } from '../core/invalidation/targets.js';
import type { JsonObject } from '../core/json.js';
import { aText, checkOptions, didYouMean } from '../core/option-checks.js';
import type { CacheDirectives } from '../core/plan/rules.js';
import type { Snapshot } from '../core/snapshot/format.js';
import { checkNames, inOption } from '../core/types/check-names.js';
import { DirectCalls, type ExecuteRequest, type OperationRequest } from './direct-calls.js';
import { EVENT_NAMES, type ServerEvents } from './events.js';
import { Executor } from './execution/executor.js';
import { guardMiddleware, type Guards } from './guards/guard-middleware.js';
import { GuardSet } from './guards/guard-set.js';
import { Exchanges } from './http/exchanges.js';
import { createHandler, type HandlerOptions } from './http/handler.js';
import { queryMiddleware } from './http/query-middleware.js';
import type { Explanation } from './insight/explain.js';
import { logHandler } from './insight/log-handler.js';
import { metricsHandler, statsOf, type Stats } from './insight/stats.js';
import { Verifier } from './insight/verifier.js';
import { INTERNALS, type Internals } from './internals.js';
import { resolveLimits, type CostParameters } from './guards/limits.js';
import type { QuellOptions } from './options/options.js';
import { OWNER, readOptions } from './options/read-options.js';
import { Parts } from './parts.js';
import { Snapshots } from './snapshots.js';

/** Guards a GraphQL endpoint, and caches its responses as flattened entities. */
export class QuellCache {
  /** Refuses a caller who sends more than `ipRate` operations a second. */
  readonly rateLimit: RequestHandler;
  /** Another name for `rateLimit`. */
  readonly rateLimiter: RequestHandler;
  /** Refuses an operation that costs more than `maxCost`, and a caller above `costRate`. */
  readonly costLimit: RequestHandler;
  /** Refuses an operation that is deeper than `depthMax`. */
  readonly depthLimit: RequestHandler;
  /** Answers the request into `res.locals.queryResponse`, and calls `next()`. */
  readonly query: RequestHandler;
  /** Sends `res.locals.queryResponse`. */
  readonly respond: RequestHandler;
  /** Error middleware: answers a body parser's error, or a refusal passed by `passErrors`, as a GraphQL error. */
  readonly handleErrors: ErrorRequestHandler;
  /** Takes the events that clients send to their `logUrl`, and emits each as `clientLog`. */
  readonly logHandler: RequestHandler;
  /** Serves `stats()` in Prometheus's text format. */
  readonly metricsHandler: (req: IncomingMessage, res: ServerResponse) => void;

  readonly #parts: Parts;
  readonly #executor: Executor;
  readonly #exchanges: Exchanges;
  readonly #guards: GuardSet;
  readonly #snapshots: Snapshots;
  readonly #direct: DirectCalls;
  /** For each set of limits that `withLimits` was given, how often. */
  readonly #routes = new Map<string, number>();

  constructor(options: QuellOptions);
  constructor(
    schema: GraphQLSchema,
    redisPort?: number | string,
    cacheExpiration?: number,
    costParameters?: CostParameters,
  );
  constructor(first: QuellOptions | GraphQLSchema, ...rest: unknown[]) {
    const parts = (this.#parts = new Parts(readOptions(first, rest)));
    const { verify } = parts.options;
    this.#executor = new Executor(parts, verify ? new Verifier(parts, verify) : undefined);
    this.#exchanges = new Exchanges(parts);
    this.#guards = new GuardSet(parts, parts.limits, 'main');
    this.#snapshots = new Snapshots(parts);
    this.#direct = new DirectCalls(parts, this.#executor, this.#snapshots);

    const internals: Internals = { parts, executor: this.#executor, guards: this.#guards };
    Object.defineProperty(this, INTERNALS, { value: internals });

    const guards = guardMiddleware(parts, this.#exchanges, this.#guards);
    this.rateLimit = this.rateLimiter = guards.rateLimit;
    this.costLimit = guards.costLimit;
    this.depthLimit = guards.depthLimit;
    const middleware = queryMiddleware(parts, this.#executor, this.#exchanges);
    this.query = middleware.query;
    this.respond = middleware.respond;
    this.handleErrors = middleware.handleErrors;
    this.logHandler = logHandler(parts, this.#exchanges);
    this.metricsHandler = metricsHandler(parts);
  }

  /** The three guards with other parameters and their own counters, for another route. */
  withLimits(costParameters: CostParameters): Guards {
    const limits = resolveLimits(costParameters, this.#parts.limits);
    const digest = hash('sha256', JSON.stringify(limits)).slice(0, 8);
    const count = (this.#routes.get(digest) ?? 0) + 1;
    this.#routes.set(digest, count);
    return guardMiddleware(
      this.#parts,
      this.#exchanges,
      new GuardSet(this.#parts, limits, `${digest}.${count}`, costParameters?.ipRate),
    );
  }

  /** The whole stack, body parsing included, as a `node:http` listener. */
  createHandler(options: HandlerOptions = {}): RequestListener {
    return createHandler(this.#parts, this.#executor, this.#exchanges, this.#guards, options);
  }

  /** Runs an operation through the cache, without HTTP and without the guards. */
  execute<Data = JsonObject>(request: ExecuteRequest): Promise<FormattedExecutionResult<Data>> {
    return this.#direct.execute(request);
  }

  /** What the guards would judge an operation by. Throws if it is not valid. */
  measure(request: OperationRequest): { cost: number; depth: number } {
    return this.#direct.measure(request);
  }

  /** Which fields are held or missing and why, and the operation that would run. Runs no resolver. */
  explain(request: ExecuteRequest): Promise<Explanation> {
    return this.#direct.explain(request);
  }

  /** For a write that came by no mutation. Once this has resolved, no instance serves the old data. */
  async invalidate(...targets: Targets[]): Promise<void> {
    const tags = inOption(OWNER, 'invalidate', () => checkedTags(this.#parts.types, targets));
    if (tags.length > 0) await this.#parts.invalidator.append(tags, 'invalidate');
  }

  /** Invalidates everything in this namespace, and frees its records. It also works as middleware. */
  readonly clearCache = async (_req?: Request, _res?: Response, next?: NextFunction): Promise<void> => {
    const { invalidator, responses, engine, backing } = this.#parts;
    await invalidator.append([EVERYTHING], 'clearCache');
    responses.held.clear();
    engine.parts.records.memory.held.clear();
    await backing?.clear();
    next?.();
  };

  /** Adds or replaces rules of `typeCacheDirectives` on this instance. Null takes one away. */
  setTypeCacheControls(typeCacheDirectives: CacheDirectives): void {
    checkDirectives(OWNER, typeCacheDirectives);
    checkNames(OWNER, this.#parts.types, { typeCacheDirectives });
    this.#parts.engine.parts.model.rules.set(typeCacheDirectives);
    this.#executor.rulesChanged();
  }

  /** The valid records of every caller; or the answers that `execute` gave under a tag, for a client to import. */
  async export(options: { tag?: string } = {}): Promise<Snapshot> {
    checkOptions('export', options, { tag: aText });
    // A tag that turned out undefined must not put every caller's data into one caller's page.
    if ('tag' in options && options.tag === undefined)
      throw new TypeError('export: the option "tag" is undefined.');
    return this.#snapshots.export(options.tag);
  }

  import(snapshot: Snapshot | string): Promise<void> {
    return this.#snapshots.import(snapshot);
  }

  /** Resolves once Redis can be used, and rejects with the reason if it cannot. Requests work before that. */
  async ready(): Promise<void> {
    await this.#parts.redis?.ready();
  }

  /** Ends the connection that this cache opened, so that the process can exit. */
  close(): Promise<void> {
    return this.#parts.close();
  }

  stats(): Stats {
    return statsOf(this.#parts);
  }

  /** Returns a function that removes the listener. A listener that throws harms no request. */
  on<Name extends keyof ServerEvents>(
    event: Name,
    listener: (event: ServerEvents[Name]) => unknown,
  ): () => void {
    if (!EVENT_NAMES.includes(event))
      throw new TypeError(`${OWNER}: unknown event "${event}".${didYouMean(event, EVENT_NAMES)}`);
    return this.#parts.monitor.on(event, listener);
  }
}
