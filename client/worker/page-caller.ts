import { andThen, type MaybePromise } from '../../core/json.js';
import { kindOf } from '../../core/option-checks.js';
import { ownHeaders } from '../requests/headers.js';
import type { ClientOptions } from '../types.js';
import type { Caller } from './protocol.js';

export type CallerOptions = Pick<ClientOptions, 'headers' | 'vary' | 'session'>;

/** Calls the page's functions now, and gives a promise only if one of them does. */
export function readCaller(options: CallerOptions): MaybePromise<Caller> {
  const given = typeof options.headers === 'function' ? options.headers() : options.headers;
  const vary = typeof options.vary === 'function' ? options.vary() : options.vary;
  const named = typeof options.session === 'function' ? options.session() : options.session;
  // Undefined tells the worker that the page has no such option.
  const session = options.session === undefined ? undefined : andThen(named, (name) => name ?? null);
  // A `Headers` cannot be posted.
  const headers = given instanceof Promise ? given.then(ownHeaders) : ownHeaders(given);
  return headers instanceof Promise || vary instanceof Promise || session instanceof Promise
    ? Promise.all([headers, vary, session]).then((values) => toCaller(...values))
    : toCaller(headers, vary, session);
}

function toCaller(headers: Caller['headers'], vary: Caller['vary'], session: Caller['session']): Caller {
  if (typeof (vary ?? '') !== 'string')
    throw new TypeError(`"vary" must give a string, not ${kindOf(vary)}.`);
  return { headers, vary, session };
}
