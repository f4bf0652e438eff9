import type { Request, Response } from 'express';
import { andThen } from '../../core/json.js';
import type { ReadCaller } from '../request/caller.js';
import type { Target } from './upstream-options.js';

/** In place of a context: what passes between one caller and the remote server. */
export class Forwarded {
  readonly headers: Readonly<Record<string, string>>;
  /** The caller has a partition that no guest shares. */
  readonly isKnown: boolean;
  readonly #res: Response | undefined;

  constructor(headers: Forwarded['headers'], isKnown: boolean, res: Response | undefined) {
    this.headers = headers;
    this.isKnown = isKnown;
    this.#res = res;
  }

  setCookies(cookies: readonly string[]): void {
    const res = this.#res;
    // A socket has no response, and a refresh in the background comes after it.
    if (!res || res.headersSent) return;
    for (const cookie of cookies) {
      if (typeof res.appendHeader === 'function') res.appendHeader('Set-Cookie', cookie);
      // Fastify's reply.
      else res.header('Set-Cookie', cookie);
    }
  }
}

/** The server may answer by any header that it is sent, so each splits the cache, whatever `session` says. */
export function forwarding(readCaller: ReadCaller, { credentialHeaders, listedHeaders }: Target): ReadCaller {
  return (req, res, operation) =>
    andThen(readCaller(req, res, operation), (caller) => {
      const credentials = headersOf(req, credentialHeaders);
      const listed = headersOf(req, listedHeaders);
      const identity =
        credentials.length > 0 ? `f${JSON.stringify([caller.identity, credentials])}` : caller.identity;
      return {
        ...caller,
        context: new Forwarded(Object.fromEntries([...credentials, ...listed]), identity !== null, res),
        identity,
        vary: listed.length > 0 ? JSON.stringify([caller.vary, listed]) : caller.vary,
      };
    });
}

function headersOf({ headers }: Request, names: readonly string[]): [string, string][] {
  return names.flatMap((name): [string, string][] =>
    headers[name] === undefined ? [] : [[name, String(headers[name])]],
  );
}
