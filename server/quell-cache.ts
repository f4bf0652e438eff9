import type { ErrorRequestHandler, NextFunction, Request, RequestHandler, Response } from 'express';
import type { FormattedExecutionResult, GraphQLSchema } from 'graphql';
import { hash } from 'node:crypto';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { tagsOfTargets, type Targets } from '../core/invalidation/targets.js';
import type { JsonObject } from '../core/json.js';
import { aText, checkOptions, didYouMean } from '../core/option-checks.js';
import { checkDirectives } from '../core/options/cache-options.js';
import { checkNames, inOption } from '../core/options/check-names.js';
import type { CacheDirectives } from '../core/plan/rules.js';
import type { Snapshot } from '../core/snapshot/format.js';
import { EVERYTHING } from '../core/tags.js';
import { assemble, type Assembly } from './assembly/assemble.js';
import { EVENT_NAMES, type ServerEvents } from './events.js';
import { GuardSet } from './guards/guard-set.js';
import { resolveLimits, type CostParameters } from './guards/limits.js';
import type { ExecuteRequest, OperationRequest } from './hosts/direct-calls.js';
import { Exchanges } from './hosts/express/exchanges.js';
import { guardMiddleware, type Guards } from './hosts/express/guard-middleware.js';
import { logHandler } from './hosts/express/log-handler.js';
import { queryMiddleware } from './hosts/express/query-middleware.js';
import { createFetchHandler, type FetchHandler, type FetchHandlerOptions } from './hosts/fetch.js';
import { createHandler, type HandlerOptions } from './hosts/node-http.js';
import type { Explanation } from './insight/explain.js';
import { metricsHandler, statsOf, type Stats } from './insight/stats.js';
import type { QuellOptions } from './options/options.js';
import { OWNER, readOptions } from './options/read-options.js';
import { INTERNALS, type Internals } from './pipeline/internals.js';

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

  readonly #options: QuellOptions;
  readonly #parts: Assembly;
  readonly #exchanges: Exchanges;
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
    const options = (this.#options = readOptions(first, rest));
    const { pipeline, guards: guardSet, limits, types, monitor, counter } = (this.#parts = assemble(options));
    const exchanges = (this.#exchanges = new Exchanges(pipeline, options.passErrors));
    const internals: Internals = {
      pipeline,
      options,
      limits,
      types,
      monitor,
      onReplaced: new Set(),
      invalidateAll: () => this.#parts.invalidator.append([EVERYTHING], 'mutation'),
    };
    Object.defineProperty(this, INTERNALS, { value: internals });

    const guards = guardMiddleware(exchanges, guardSet, monitor);
    this.rateLimit = this.rateLimiter = guards.rateLimit;
    this.costLimit = guards.costLimit;
    this.depthLimit = guards.depthLimit;
    const middleware = queryMiddleware(pipeline, exchanges, options);
    this.query = middleware.query;
    this.respond = middleware.respond;
    this.handleErrors = middleware.handleErrors;
    this.logHandler = logHandler(exchanges, counter, guardSet.rateOptions, monitor);
    this.metricsHandler = metricsHandler(monitor, () => this.stats());
  }

  /** The three guards with other parameters and their own counters, for another route. */
  withLimits(costParameters: CostParameters): Guards {
    const limits = resolveLimits(costParameters, this.#parts.limits);
    const digest = hash('sha256', JSON.stringify(limits)).slice(0, 8);
    const count = (this.#routes.get(digest) ?? 0) + 1;
    this.#routes.set(digest, count);
    const { counter, guards, monitor } = this.#parts;
    const own = new GuardSet(
      counter,
      guards.rateOptions,
      limits,
      `${digest}.${count}`,
      costParameters?.ipRate,
    );
    return guardMiddleware(this.#exchanges, own, monitor);
  }

  /** The whole stack, body parsing included, as a `node:http` listener. */
  createHandler(options: HandlerOptions = {}): RequestListener {
    return createHandler(this.#parts.pipeline, this.#options, options);
  }

  /** The same for Next.js routes, Hono and their kin: a `Request` in, a `Response` out. */
  createFetchHandler<Rest extends unknown[] = []>(
    options: FetchHandlerOptions<Rest> = {},
  ): FetchHandler<Rest> {
    return createFetchHandler(this.#parts.pipeline, this.#options, this.#parts.monitor.warn, options);
  }

  /** Runs an operation through the cache, without HTTP and without the guards. */
  execute<Data = JsonObject>(request: ExecuteRequest): Promise<FormattedExecutionResult<Data>> {
    return this.#parts.direct.execute(request);
  }

  /** What `work` reads from the sources counts for the operations that it goes on to run. */
  async watch<T>(work: () => T | PromiseLike<T>): Promise<T> {
    return this.#parts.sources ? this.#parts.sources.watch(work) : work();
  }

  /** Middleware: what later middleware reads from the sources counts for the request's operations. */
  readonly watchRequest = (req: IncomingMessage, res: ServerResponse, next: () => void): void =>
    this.#parts.sources ? this.#parts.sources.watchRequest(req, res, next) : next();

  /** What the guards would judge an operation by. Throws if it is not valid. */
  measure(request: OperationRequest): { cost: number; depth: number } {
    return this.#parts.direct.measure(request);
  }

  /** Which fields are held or missing and why, and the operation that would run. Runs no resolver. */
  explain(request: ExecuteRequest): Promise<Explanation> {
    return this.#parts.direct.explain(request);
  }

  /**
   * For a write that came by no mutation. Once this has given true, no instance serves the old data. After false,
   * others may until this one reaches the log again.
   */
  async invalidate(...targets: Targets[]): Promise<boolean> {
    const tags = inOption(OWNER, 'invalidate', () => tagsOfTargets(this.#parts.types, targets));
    return tags.length === 0 || this.#parts.invalidator.append(tags, 'invalidate');
  }

  /** Invalidates everything in this namespace, and frees its records. It also works as middleware. */
  readonly clearCache = async (_req?: Request, _res?: Response, next?: NextFunction): Promise<void> => {
    const { invalidator, responses, engine } = this.#parts;
    await invalidator.append([EVERYTHING], 'clearCache');
    responses.held.clear();
    engine.records.memory.held.clear();
    await engine.records.backing?.clear();
    next?.();
  };

  /** Adds or replaces rules of `typeCacheDirectives` on this instance. Null takes one away. */
  setTypeCacheControls(typeCacheDirectives: CacheDirectives): void {
    checkDirectives(OWNER, typeCacheDirectives);
    checkNames(OWNER, this.#parts.types, { typeCacheDirectives });
    this.#parts.rules.set(typeCacheDirectives);
    this.#parts.queries.rulesChanged();
  }

  /** The valid records of every caller; or the answers that `execute` gave under a tag, for a client to import. */
  async export(options: { tag?: string } = {}): Promise<Snapshot> {
    checkOptions('export', options, { tag: aText });
    // A tag that turned out undefined must not put every caller's data into one caller's page.
    if ('tag' in options && options.tag === undefined)
      throw new TypeError('export: the option "tag" is undefined.');
    return this.#parts.snapshots.export(options.tag);
  }

  import(snapshot: Snapshot | string): Promise<void> {
    return this.#parts.snapshots.import(snapshot);
  }

  /** Resolves once Redis and the sources can be used, or rejects with the reason. Requests work before that. */
  async ready(): Promise<void> {
    await this.#parts.storage.redis?.ready();
    await this.#parts.sources?.polls.ready();
  }

  /** Gives running mutations 5 s to end, and then ends the connections that this cache opened. */
  async close(): Promise<void> {
    this.#parts.sweeper.stop();
    this.#parts.judge.stop();
    await Promise.all([this.#parts.underWay.drain(), this.#parts.background?.stop()]);
    await this.#parts.sources?.polls.close();
    await this.#parts.storage.close();
  }

  stats(): Stats {
    const { monitor, responses, engine } = this.#parts;
    return statsOf(monitor, responses.held, engine.records.memory.held);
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
