import type { Request, Response } from 'express';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { aPositive, checkOptions } from '../../core/option-checks.js';
import { GUARD_NAMES, guardNames, type GuardName } from '../guards/guard-set.js';
import { toHttpAnswer } from '../http/answer.js';
import { DEFAULT_MAX_BODY_BYTES } from '../http/read-body.js';
import { incomingOf } from '../http/read-request.js';
import { sendAnswer, sendOptions, turnAway } from '../http/send.js';
import type { SharingOptions } from '../http/sharing.js';
import type { Pipeline } from '../pipeline/pipeline.js';

export interface HandlerOptions {
  /** The guards to apply. All three by default. */
  guards?: readonly GuardName[] | undefined;
  /** The largest body, in bytes. Default 1 MB. */
  maxBodySize?: number | undefined;
}

/** The whole stack as a `node:http` listener. */
export function createHandler(
  pipeline: Pipeline,
  sharing: SharingOptions,
  options: HandlerOptions,
): RequestListener {
  checkOptions('createHandler', options, { guards: guardNames, maxBodySize: aPositive });
  const { guards = GUARD_NAMES, maxBodySize = DEFAULT_MAX_BODY_BYTES } = options;

  const handle = async (req: Request, res: Response): Promise<void> => {
    const incoming = incomingOf(req, res, maxBodySize);
    const exchange = await pipeline.admit(incoming, guards);
    const answer = toHttpAnswer(exchange, await pipeline.execute(exchange, incoming), pipeline.formatErrors);
    // The app's timeout, or its `context`, may have answered already.
    if (!res.headersSent) sendAnswer(req, res, answer, sharing);
  };

  return (req: IncomingMessage, res: ServerResponse) => {
    if (req.method === 'OPTIONS') return sendOptions(res);
    handle(req as Request, res as Response).catch((error: unknown) => turnAway(pipeline, req, res, error));
  };
}
