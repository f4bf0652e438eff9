import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { CacheStatus } from '../../core/upstream/reply.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import type { FormatErrors, Refusal } from '../refusal.js';
import type { HttpAnswer } from './answer.js';
import { responseTypeOf } from './media-types.js';
import { ALLOWED_METHODS, isRead, requestIDOf } from './read-request.js';
import { PRIVATE_READ, shareIfPublic, type SharingOptions } from './sharing.js';

/** RFC 9211. */
export const CACHE_STATUS: Readonly<Record<CacheStatus, string>> = {
  hit: 'quell; hit',
  partial: 'quell; fwd=partial',
  miss: 'quell; fwd=miss',
  bypass: 'quell; fwd=bypass',
};

export const PRIVATE = 'private';

/** What a reply says of itself unless it is wholly public. */
export function privateControl(req: IncomingMessage): string {
  return isRead(req) ? PRIVATE_READ : PRIVATE;
}

/** `isLabelled`: Cache-Status and Cache-Control have been set. */
export function sendAnswer(
  req: IncomingMessage,
  res: ServerResponse,
  answer: HttpAnswer,
  options: SharingOptions,
  isLabelled = false,
): void {
  const { body, finished } = answer;
  const type = responseTypeOf(req);
  if (finished?.isShared && isRead(req) && shareIfPublic(req, res, finished, type, options)) {
    // A cache takes over a 304's Vary. Compressing middleware adds to it only if it sees a type, and then leaves the
    // rest alone only if it sees that the body is empty.
    res.statusCode = 304;
    res.setHeader('Cache-Status', CACHE_STATUS[answer.cache]);
    res.setHeader('Content-Type', `${type}; charset=utf-8`);
    res.end();
    return;
  }
  const byteLength = finished?.byteLength ?? Buffer.byteLength(body);
  const headers = isLabelled ? contentHeaders(type, byteLength) : headersFor(req, res, type, byteLength);
  if (!isLabelled) headers['Cache-Status'] = CACHE_STATUS[answer.cache];
  res.writeHead(res.statusCode, headers).end(body);
}

export function sendRefusal(
  req: IncomingMessage,
  res: ServerResponse,
  refusal: Refusal,
  format: FormatErrors,
): void {
  const type = responseTypeOf(req);
  const body = JSON.stringify({ errors: format(refusal.errors) });
  res.writeHead(refusal.statusFor(type), headersFor(req, res, type, Buffer.byteLength(body))).end(body);
}

/** Reports whatever was thrown, and answers with it. With `pass`, that is given it instead. */
export function turnAway(
  pipeline: Pipeline,
  req: IncomingMessage,
  res: ServerResponse,
  thrown: unknown,
  pass?: (refusal: Refusal) => void,
): void {
  const refusal = pipeline.refuse(thrown, requestIDOf(req));
  if (res.headersSent) return;
  for (const [name, value] of Object.entries(refusal.headers))
    if (name !== 'Connection' || req.httpVersionMajor !== 2) res.setHeader(name, value);
  for (const cookie of refusal.cookies) res.appendHeader('Set-Cookie', cookie);
  // Asking for a persisted query's text is a step of that protocol, and no error of the user's to handle.
  if (pass && refusal.status >= 400) pass(refusal);
  else sendRefusal(req, res, refusal, pipeline.formatErrors);
}

export function sendOptions(res: ServerResponse): void {
  res.writeHead(204, { Allow: ALLOWED_METHODS }).end();
}

function headersFor(
  req: IncomingMessage,
  res: ServerResponse,
  type: string,
  byteLength: number,
): OutgoingHttpHeaders {
  const headers = contentHeaders(type, byteLength);
  if (!res.hasHeader('cache-control')) headers['Cache-Control'] = privateControl(req);
  return headers;
}

function contentHeaders(type: string, byteLength: number): OutgoingHttpHeaders {
  return { 'Content-Type': `${type}; charset=utf-8`, 'Content-Length': byteLength };
}
