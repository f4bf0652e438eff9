import type { NextFunction, Request, RequestHandler, Response } from 'express';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { andThen, type MaybePromise } from '../../../core/json.js';
import type { Limits } from '../../guards/limits.js';
import { incomingOf, isPreflight } from '../../http/read-request.js';
import { turnAway } from '../../http/send.js';
import type { Exchange } from '../../pipeline/exchange.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { Refusal } from '../../refusal.js';

type Step = (exchange: Exchange, req: Request, res: Response) => MaybePromise<void>;

/** What the middleware share about each request. It is not in `res.locals`, which users send to the browser. */
export class Exchanges {
  readonly isShadow: boolean;
  readonly #pipeline: Pipeline;
  readonly #passesErrors: boolean;
  readonly #read = new WeakMap<IncomingMessage, Exchange>();
  /** Why a guard in shadow mode could not read a request, whose body may be spent. */
  readonly #unread = new WeakMap<IncomingMessage, unknown>();

  constructor(pipeline: Pipeline, passesErrors = false) {
    this.isShadow = !!pipeline.shadowGuards;
    this.#pipeline = pipeline;
    this.#passesErrors = passesErrors;
  }

  /**
   * Middleware that reads the request unless an earlier one has, and runs `step`. With no `limits`, it takes
   * those of the guards before it.
   */
  middleware(limits: Limits | undefined, step: Step): RequestHandler {
    return (req, res, next) => {
      if (isPreflight(req)) return next();
      let pending: MaybePromise<void>;
      try {
        pending = andThen(this.#exchange(req, res, limits), (exchange) => step(exchange, req, res));
      } catch (error) {
        return this.refuse(req, res, next, error);
      }
      if (!pending) return next();
      pending.then(
        () => next(),
        (error: unknown) => this.refuse(req, res, next, error),
      );
    };
  }

  /** In shadow mode: middleware that has `judge` report on a request, and passes every request on as it came. */
  shadowMiddleware(limits: Limits, judge: Step): RequestHandler {
    const start = async (req: Request, res: Response): Promise<void> => {
      if (isPreflight(req) || this.#unread.has(req)) return;
      try {
        const exchange = await this.#exchange(req, res, limits);
        this.#pipeline.shadowGuards!.judge(exchange, () => judge(exchange, req, res));
      } catch (error) {
        this.#unread.set(req, error);
      }
    };
    return (req, res, next) => void start(req, res).then(() => next());
  }

  /** Answers with whatever was thrown, or with `passErrors` hands it to `next`. */
  refuse(req: IncomingMessage, res: ServerResponse, next: NextFunction | undefined, thrown: unknown): void {
    for (const prepared of this.#read.get(req)?.operations ?? []) prepared.takeRegistration();
    turnAway(this.#pipeline, req, res, thrown, this.#passesErrors ? next : undefined);
  }

  #exchange(req: Request, res: Response, limits: Limits | undefined): MaybePromise<Exchange> {
    if (this.isShadow && this.#unread.has(req)) throw this.#unread.get(req);
    const known = this.#read.get(req);
    if (known && (!limits || known.limits === limits)) return known;
    return andThen(this.#pipeline.prepare(incomingOf(req, res), limits), (read) => {
      const exchange = known ? withFaultsOf(known, read) : read;
      // Only a guard has middleware after it to tell.
      if (limits) this.#read.set(req, exchange);
      if (limits && !known && exchange.operations.some(({ registration }) => registration))
        res.once('finish', () => this.#register(req, res));
      // No guard has judged a batch's faulty items, so no other server behind the guards may find them in the body.
      const { batch, items, operations } = exchange;
      if (batch && operations.length < items.length && !this.isShadow)
        req.body = batch.map((sent, index) => (items[index] instanceof Refusal ? {} : sent));
      return exchange;
    });
  }

  /** For guards in front of another server, where `query` does not: only now is it known that none has refused. */
  #register(req: Request, res: Response): void {
    if (res.statusCode >= 400) return;
    for (const prepared of this.#read.get(req)!.operations) void prepared.takeRegistration()?.();
  }
}

/** A batch that is read again, under other limits, finds blanks where the first reading found faults. */
function withFaultsOf(first: Exchange, again: Exchange): Exchange {
  const isFault = (index: number): boolean => first.items[index] instanceof Refusal;
  return {
    ...again,
    items: again.items.map((item, index) => (isFault(index) ? first.items[index]! : item)),
    batch: again.batch?.map((sent, index) => (isFault(index) ? first.batch![index] : sent)),
  };
}
