import type { Request, Response } from 'express';
import type { IncomingMessage } from 'node:http';
import { isObject, type MaybePromise } from '../../core/json.js';
import type { Incoming } from '../pipeline/incoming.js';
import { badRequest, refuse } from '../refusal.js';
import { parseJson, readRequestID } from '../request/parameters.js';
import { arrivalOf } from './arrival.js';
import { bodyTypeOf, isJson, JSON_TYPE } from './media-types.js';
import {
  decode,
  DEFAULT_MAX_BODY_BYTES,
  hasBody,
  hasUnreadBody,
  readBody,
  unsupported,
} from './read-body.js';
import { checkUrlAgrees, urlParameters } from './url-parameters.js';

export type ParsedRequest = IncomingMessage & { body?: unknown };

export const ALLOWED_METHODS = 'GET, HEAD, POST, OPTIONS';
const DOCUMENT_TYPE = 'application/graphql';
const FORM_TYPES = ['application/x-www-form-urlencoded', 'text/plain'];
const PREFLIGHT_HEADERS = [
  'graphql-require-preflight',
  'apollo-require-preflight',
  'x-apollo-operation-name',
  'authorization',
];

export function isRead({ method }: IncomingMessage): boolean {
  return method === 'GET' || method === 'HEAD';
}

/** One with a body is none, and a handler behind the guards that looks only at `req.body` would run it. */
export function isPreflight(req: IncomingMessage): boolean {
  return req.method === 'OPTIONS' && !hasBody(req);
}

/**
 * What a request sends: one operation's parameters, or an array of them. With `maxBodyBytes` we read the body;
 * without, `application/json` is left to the user's body parser. Throws a refusal.
 */
function readRequest(req: ParsedRequest, maxBodyBytes?: number): MaybePromise<unknown> {
  // Express gives each request a hidden class of its own, so every property that is read of one is read slowly.
  const { method, body } = req;
  if (method === 'GET' || method === 'HEAD') {
    if (hasBody(req) && (hasUnreadBody(req) || !isEmptyObject(body)))
      throw badRequest(`A ${method} request must have no body. Use the URL's parameters, or POST.`);
    return urlParameters(req);
  }
  if (method !== 'POST') {
    const headers = { Allow: ALLOWED_METHODS };
    throw refuse(405, 'METHOD_NOT_ALLOWED', `GraphQL is served by GET and POST, not ${method}.`, {
      headers,
    });
  }
  // Express 4's parsers leave `{}` for a body that they pass over.
  const isParsed = body !== undefined && !(isEmptyObject(body) && hasUnreadBody(req));
  if (isParsed) {
    const text = Buffer.isBuffer(body) ? decode(req, body) : body;
    if (typeof text === 'string') return fromText(req, bodyTypeOf(req), text);
    checkUrlAgrees(req, body);
    return body;
  }
  if (!hasUnreadBody(req)) throw badRequest('The request has no body, and so no "query".');
  const type = bodyTypeOf(req);
  // `express.json()` passes over the likes of `application/graphql+json`.
  if (type === DOCUMENT_TYPE || (isJson(type) && (maxBodyBytes !== undefined || type !== JSON_TYPE))) {
    return readBody(req, maxBodyBytes ?? DEFAULT_MAX_BODY_BYTES).then((text) => {
      const sent = fromText(req, type, text);
      req.body = type === DOCUMENT_TYPE ? text : sent;
      return sent;
    });
  }
  if (isJson(type)) {
    throw refuse(
      400,
      'BODY_NOT_PARSED',
      'No body parser has read the request. Mount express.json() before quellkit.',
    );
  }
  throw unsupported(
    `The content type must be application/json, not ${type ? JSON.stringify(type) : 'left out'}.`,
  );
}

/** Refuses a mutation that a link, an image or another site's form could have sent with the user's cookies. */
function checkMayMutate(req: IncomingMessage): void {
  if (isRead(req)) {
    throw refuse(405, 'METHOD_NOT_ALLOWED', 'A mutation must be sent by POST.', {
      headers: { Allow: 'POST' },
    });
  }
  const type = bodyTypeOf(req);
  const isUpload = type === 'multipart/form-data' || type === '';
  if (FORM_TYPES.includes(type))
    throw unsupported(`A mutation must be sent as application/json, not as ${type}.`);
  if (isUpload && isCrossSite(req) && !PREFLIGHT_HEADERS.some((name) => req.headers[name])) {
    const message =
      'A mutation from another site must be application/json, or have a GraphQL-Require-Preflight header.';
    throw refuse(403, 'CROSS_SITE_REQUEST', message);
  }
}

/** A browser states the origin of every POST. */
export function isCrossSite({ headers }: IncomingMessage): boolean {
  const { origin, host = headers[':authority'], 'sec-fetch-site': site } = headers;
  if (site !== undefined) return site !== 'same-origin';
  return origin !== undefined && origin.replace(/^https?:\/\//, '') !== host;
}

/** The client's id for a request that was refused, perhaps before it was read. */
export function requestIDOf(req: ParsedRequest): string | undefined {
  try {
    if (isRead(req)) return readRequestID(JSON.parse(urlParameters(req).extensions ?? 'null'));
  } catch {
    // The refusal says what is wrong with the URL.
  }
  return readRequestID(isObject(req.body) ? req.body.extensions : undefined);
}

function fromText(req: IncomingMessage, type: string, text: string): unknown {
  const sent =
    type === DOCUMENT_TYPE ? { ...urlParameters(req), query: text } : parseJson('The request body', text);
  checkUrlAgrees(req, sent);
  return sent;
}

function isEmptyObject(value: unknown): boolean {
  return typeof value === 'object' && value !== null && Object.keys(value).length === 0;
}

/** An HTTP request as the pipeline takes it. See `readRequest` for `maxBodyBytes`. */
export function incomingOf(req: Request, res: Response, maxBodyBytes?: number): Incoming {
  return {
    read: () => readRequest(req, maxBodyBytes),
    checkMayMutate: () => checkMayMutate(req),
    origin: { req, res },
    arrivedAtMs: arrivalOf(req),
  };
}
