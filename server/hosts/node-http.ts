import type { Request, Response } from 'express';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { aPositive, checkOptions } from '../../core/option-checks.js';
import { GUARD_NAMES, guardNames, type GuardName } from '../guards/guard-set.js';
import { toHttpAnswer } from '../http/answer.js';
import { DEFAULT_MAX_BODY_BYTES } from '../http/read-body.js';
import { incomingOf } from '../http/read-request.js';
import { sendAnswer, sendOptions, turnAway } from '../http/send.js';
import type { SharingOptions } from '../http/sharing.js';
import type { Origin } from '../pipeline/incoming.js';
import type { Pipeline } from '../pipeline/pipeline.js';

export interface HandlerOptions {
  /** The guards to apply. All three by default. */
  guards?: readonly GuardName[] | undefined;
  /** The largest body, in bytes. Default 1 MB. */
  maxBodySize?: number | undefined;
}

export const HANDLER_CHECKS = { guards: guardNames, maxBodySize: aPositive };

/** Reads `req` and answers on `res`. `origin` is what the user's functions are given, if not those two. */
export type Serve = (req: IncomingMessage, res: ServerResponse, origin?: Origin) => Promise<void> | void;

/** The whole stack as a `node:http` listener. */
export function createHandler(
  pipeline: Pipeline,
  sharing: SharingOptions,
  options: HandlerOptions,
): RequestListener {
  checkOptions('createHandler', options, HANDLER_CHECKS);
  const serve = serveHttp(pipeline, sharing, options);
  return (req, res) => void serve(req, res);
}

/** GraphQL over HTTP, for each host whose HTTP is ours. It answers every request, and never rejects. */
export function serveHttp(pipeline: Pipeline, sharing: SharingOptions, options: HandlerOptions): Serve {
  const { guards = GUARD_NAMES, maxBodySize = DEFAULT_MAX_BODY_BYTES } = options;

  const handle = async (req: Request, res: Response, origin: Origin | undefined): Promise<void> => {
    const read = incomingOf(req, res, maxBodySize);
    const incoming = origin ? { ...read, origin } : read;
    const exchange = await pipeline.admit(incoming, guards);
    const answer = toHttpAnswer(exchange, await pipeline.execute(exchange, incoming), pipeline.formatErrors);
    // The app's timeout, or its `context`, may have answered already.
    if (!res.headersSent) sendAnswer(req, res, answer, sharing);
  };

  return (req, res, origin) =>
    req.method === 'OPTIONS'
      ? sendOptions(res)
      : handle(req as Request, res as Response, origin).catch((error: unknown) =>
          turnAway(pipeline, req, res, error),
        );
}
