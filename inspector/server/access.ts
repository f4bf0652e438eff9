import type { IncomingMessage, ServerResponse } from 'node:http';
import { isIP } from 'node:net';
import { isCrossSite } from '../../server/http/read-request.js';

/** It may set `WWW-Authenticate` on `res`, and the refusal is then a 401. */
export type Authorize<Req> = (req: Req, res: ServerResponse) => boolean | PromiseLike<boolean>;

const LOOPBACK = /^(::1|(::ffff:)?127(\.\d+){3})$/;
const PROXY_HEADERS = ['forwarded', 'x-forwarded-for', 'x-real-ip'];

/** Why a request is not let in, if it is not. */
export async function objectionTo<Req extends IncomingMessage>(
  req: Req,
  res: ServerResponse,
  authorize: Authorize<Req> | undefined,
): Promise<string | undefined> {
  if (authorize) return (await authorize(req, res)) === true ? undefined : 'You may not see the inspector.';
  return isLocal(req) ? undefined : 'With no "authorize" option, the inspector opens only as localhost.';
}

/** The app's CORS headers must not open the figures to another site's page. */
export function isFromAnotherSite(req: IncomingMessage): boolean {
  return req.headers['sec-fetch-site'] !== 'none' && isCrossSite(req);
}

/** Another site may point its own name at this machine, but nobody's DNS decides where an address leads. */
export function isLocal({ socket, headers }: IncomingMessage): boolean {
  const name = (headers.host ?? '').replace(/:\d+$/, '').replace(/^\[(.*)\]$/, '$1');
  return (
    LOOPBACK.test(socket.remoteAddress ?? '') &&
    !PROXY_HEADERS.some((header) => header in headers) &&
    (name.toLowerCase() === 'localhost' || isIP(name) !== 0)
  );
}
