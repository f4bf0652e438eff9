import { isObject } from '../../../core/json.js';
import { badRequest, toRefusal, type Refusal } from '../../refusal.js';
import { bodyTooLarge, unsupported } from '../../http/read-body.js';

/** The refusal for a body that body-parser could not read. Undefined for any other error, which is the app's. */
export function refusalOfParser(error: unknown): Refusal | undefined {
  if (!isObject(error) || !(Number(error.status) < 500)) return undefined;
  const message = String(error.message);
  switch (error.type) {
    case 'entity.parse.failed':
      return badRequest(`The request body is not valid JSON: ${message}`);
    case 'entity.too.large':
      return bodyTooLarge(Number(error.received ?? error.length), Number(error.limit));
    case 'charset.unsupported':
    case 'encoding.unsupported':
      return unsupported(`The request body cannot be read: ${message}.`);
    case 'entity.verify.failed':
    case 'parameters.too.many':
    case 'querystring.parse.rangeError':
    case 'request.aborted':
    case 'request.size.invalid':
      return toRefusal(error);
  }
  // The errors of zlib and Brotli are passed on with no `type`.
  const isDamaged = /^(Z_|ERR__ERROR_)/.test(String(error.code));
  return isDamaged
    ? badRequest(`The request body does not match its content encoding: ${message}.`)
    : undefined;
}
