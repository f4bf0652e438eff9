import type { NextFunction, Request, RequestHandler, Response } from 'express';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { MaybePromise } from '../../core/json.js';
import type { Limits } from '../guards/limits.js';
import type { Parts } from '../parts.js';
import { toRefusal } from '../refusal.js';
import { andThen, readExchange, withFaultsOf, type Exchange } from './exchange.js';
import { isPreflight, requestIDOf } from './read-request.js';
import { sendRefusal } from './send.js';

type Step = (exchange: Exchange, req: Request, res: Response) => MaybePromise<void>;

/** What the middleware share about each request. It is not in `res.locals`, which users send to the browser. */
export class Exchanges {
  readonly #parts: Parts;
  readonly #read = new WeakMap<IncomingMessage, Exchange>();

  constructor(parts: Parts) {
    this.#parts = parts;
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
        pending = andThen(this.#exchange(req, limits), (exchange) => step(exchange, req, res));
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

  /** Answers with whatever was thrown, or with `passErrors` hands it to `next`. */
  refuse(req: IncomingMessage, res: ServerResponse, next: NextFunction | undefined, thrown: unknown): void {
    const { monitor, options, formatErrors } = this.#parts;
    const refusal = toRefusal(thrown);
    monitor.refused(refusal, requestIDOf(req));
    if (res.headersSent) return;
    for (const [name, value] of Object.entries(refusal.headers)) res.setHeader(name, value);
    // Asking for a persisted query's text is a step of that protocol, and no error of the user's to handle.
    if (options.passErrors && next && refusal.status >= 400) next(refusal);
    else sendRefusal(req, res, refusal, formatErrors);
  }

  #exchange(req: Request, limits: Limits | undefined): MaybePromise<Exchange> {
    const known = this.#read.get(req);
    if (known && (!limits || known.limits === limits)) return known;
    return andThen(readExchange(req, this.#parts.preparer, limits ?? this.#parts.limits), (read) => {
      const exchange = known ? withFaultsOf(known, read) : read;
      // Only a guard has middleware after it to tell.
      if (limits) this.#read.set(req, exchange);
      return exchange;
    });
  }
}
