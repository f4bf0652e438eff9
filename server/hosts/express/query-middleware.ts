import type { ErrorRequestHandler, RequestHandler } from 'express';
import { toHttpAnswer, type HttpAnswer } from '../../http/answer.js';
import { incomingOf } from '../../http/read-request.js';
import {
  CACHE_STATUS,
  PRIVATE,
  privateControl,
  sendAnswer,
  sendOptions,
  sendRefusal,
} from '../../http/send.js';
import type { SharingOptions } from '../../http/sharing.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { Refusal, refuse } from '../../refusal.js';
import type { Exchanges } from './exchanges.js';
import { refusalOfParser } from './parser-errors.js';

export interface QueryMiddleware {
  readonly query: RequestHandler;
  readonly respond: RequestHandler;
  readonly handleErrors: ErrorRequestHandler;
}

/** What `query` leaves for `respond`. */
interface Held {
  readonly answer: HttpAnswer;
  isTouched: boolean;
  response?: unknown;
  /** A GET's Cache-Control until `respond` knows better. An array, to tell it from the same words of the app's. */
  control?: string[];
}

export function queryMiddleware(
  pipeline: Pipeline,
  exchanges: Exchanges,
  sharing: SharingOptions,
): QueryMiddleware {
  /** By the `res.locals` that it was put in. An app that replaces those has replaced the response. */
  const answers = new WeakMap<object, Held>();

  // Whoever reads the response gets a copy of their own, and the bytes are parsed only if somebody does. One accessor
  // serves all requests: closures in one would keep each request's objects alive until a full collection.
  const queryResponse: PropertyDescriptor = {
    configurable: true,
    enumerable: true,
    get(this: object): unknown {
      const held = heldIn(this);
      if (!held.isTouched) held.response = JSON.parse(held.answer.body.toString());
      held.isTouched = true;
      return held.response;
    },
    set(this: object, response: unknown) {
      Object.assign(heldIn(this), { isTouched: true, response });
    },
  };
  const heldIn = (locals: object): Held =>
    answers.get(locals) ?? heldIn(Object.getPrototypeOf(locals) as object);

  const query = exchanges.middleware(undefined, async (exchange, req, res) => {
    const results = await pipeline.execute(exchange, incomingOf(req, res));
    const answer = toHttpAnswer(exchange, results, pipeline.formatErrors);
    const held: Held = { answer, isTouched: false };
    const { locals } = res;
    answers.set(locals, held);
    Object.defineProperty(locals, 'queryResponse', queryResponse);
    if (res.headersSent) return;
    res.setHeader('Cache-Status', CACHE_STATUS[answer.cache]);
    if (res.hasHeader('cache-control')) return;
    const control = privateControl(req);
    res.setHeader('Cache-Control', control === PRIVATE ? control : (held.control = [control]));
  });

  const respond: RequestHandler = (req, res, next) => {
    const { locals } = res;
    const held = answers.get(locals);
    if (res.headersSent) return;
    if (held?.control?.length === 1 && res.getHeader('cache-control') === held.control)
      res.removeHeader('cache-control');
    // The app may have deleted or redefined the property without reading it.
    if (
      held &&
      !held.isTouched &&
      Object.getOwnPropertyDescriptor(locals, 'queryResponse')?.get === queryResponse.get
    )
      return sendAnswer(req, res, held.answer, sharing, !held.control);
    const response: unknown = locals.queryResponse;
    if (response === undefined) {
      if (req.method === 'OPTIONS') return sendOptions(res);
      const fault = refuse(
        500,
        'INTERNAL_SERVER_ERROR',
        'There is no response to send. Mount quell.query before quell.respond.',
      );
      return exchanges.refuse(req, res, next, fault);
    }
    const body = JSON.stringify(response);
    // What was only looked at may still be shared; what was edited may hold anything.
    const isIntact = body === held?.answer.body.toString();
    sendAnswer(req, res, isIntact ? held.answer : { body, cache: held?.answer.cache ?? 'bypass' }, sharing);
  };

  const handleErrors: ErrorRequestHandler = (error: unknown, req, res, next) => {
    if (res.headersSent) return next(error);
    if (error instanceof Refusal) return sendRefusal(req, res, error, pipeline.formatErrors);
    const refusal = refusalOfParser(error);
    if (refusal) exchanges.refuse(req, res, undefined, refusal);
    else next(error);
  };

  return { query, respond, handleErrors };
}
