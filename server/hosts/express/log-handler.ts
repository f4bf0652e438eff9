import type { Request, RequestHandler, Response } from 'express';
import { isObject, type JsonObject } from '../../../core/json.js';
import type { ServerEvents } from '../../events.js';
import type { Counter } from '../../guards/rate/counter.js';
import { bucketFor, type RateOptions } from '../../guards/rate/rate-key.js';
import { tooLarge } from '../../guards/size/size.js';
import { decode, hasUnreadBody, readBody } from '../../http/read-body.js';
import { sendOptions } from '../../http/send.js';
import type { Monitor } from '../../insight/monitor.js';
import { badRequest, refuse } from '../../refusal.js';
import { parseJson, readRequestID } from '../../request/parameters.js';
import type { Exchanges } from './exchanges.js';

const MAX_BODY_BYTES = 64 * 1024;
const MAX_EVENTS = 50;
const EVENTS_PER_SECOND = 100;
const MAX_DETAILS = 16;
const MAX_TEXT_LENGTH = 300;

/** Takes the events that clients send to their `logUrl`, and emits each as `clientLog`. */
export function logHandler(
  exchanges: Exchanges,
  counter: Counter,
  rateOptions: RateOptions,
  monitor: Monitor,
): RequestHandler {
  const take = async (req: Request, res: Response): Promise<void> => {
    if (req.method !== 'POST')
      throw refuse(405, 'METHOD_NOT_ALLOWED', 'Events must be sent by POST.', { headers: { Allow: 'POST' } });
    const bucket = await bucketFor(req, res, rateOptions);
    const charge = async (amount: number): Promise<void> => {
      if (
        bucket === undefined ||
        (await counter.count(`log:${bucket}`, amount, 1000)).total <= EVENTS_PER_SECOND
      )
        return;
      throw refuse(429, 'RATE_LIMITED', `More than ${EVENTS_PER_SECOND} events a second.`, {
        headers: { 'Retry-After': '1' },
      });
    };
    await charge(1);
    const sent: unknown = hasUnreadBody(req) ? await readBody(req, MAX_BODY_BYTES) : req.body;
    const text = Buffer.isBuffer(sent) ? decode(req, sent) : sent;
    const body = typeof text === 'string' ? parseJson('The request body', text) : sent;
    const events = isObject(body) && body.version === 1 && body.events;
    if (!Array.isArray(events) || !events.every(isObject))
      throw badRequest('The body must be { version: 1, events: [...] }.');
    if (events.length > MAX_EVENTS) throw tooLarge('maxBatch', events.length, MAX_EVENTS, 'events');
    if (events.length > 1) await charge(events.length - 1);
    for (const event of events) monitor.emit('clientLog', tame(event));
    res.writeHead(204).end();
  };
  return (req, res, next) => {
    if (req.method === 'OPTIONS') return sendOptions(res);
    take(req, res).catch((error: unknown) => exchanges.refuse(req, res, next, error));
  };
}

/** Keeps what is flat and short, and nothing that could start a new log line or steer a terminal. */
function tame({ type, requestID, ...rest }: JsonObject): ServerEvents['clientLog'] {
  const text = (value: string): string =>
    value.slice(0, MAX_TEXT_LENGTH).replace(/[\p{C}\p{Zl}\p{Zp}]/gu, '\ufffd');
  const details = Object.entries(rest)
    .filter(
      ([name, value]) =>
        /^[a-z]\w{0,31}$/i.test(name) && ['string', 'number', 'boolean'].includes(typeof value),
    )
    .slice(0, MAX_DETAILS)
    .map(([name, value]) => [name, typeof value === 'string' ? text(value) : value]);
  return {
    type: typeof type === 'string' && /^\w{1,32}$/.test(type) ? type : 'unknown',
    requestID: readRequestID({ quell: { requestID } }),
    details: Object.fromEntries(details) as ServerEvents['clientLog']['details'],
  };
}
