import type { IncomingMessage, ServerResponse } from 'node:http';
import { aFunction, aText, checkOptions } from '../../core/option-checks.js';
import { internalsOf } from '../../server/pipeline/internals.js';
import type { QuellCache } from '../../server/quell-cache.js';
import type { Authorize } from './access.js';
import { Collector } from './collector.js';
import { serveInspector } from './handler.js';

export interface InspectorOptions<Req extends IncomingMessage = IncomingMessage> {
  /** True lets a request in. Without it only this machine is let in, and not at all in production. */
  authorize?: Authorize<Req> | undefined;
  /** The path of the GraphQL endpoint, on the same origin, for an operation that is typed in. Default `/graphql`. */
  endpoint?: string | undefined;
}

/** A `node:http` listener, and Express middleware. */
export type Inspector<Req extends IncomingMessage = IncomingMessage> = (
  req: Req,
  res: ServerResponse,
) => void;

const OWNER = 'createInspector';

/** Starts to count what a cache does, and gives the handler of the page that shows it. */
export function createInspector<Req extends IncomingMessage = IncomingMessage>(
  quell: QuellCache,
  options: InspectorOptions<Req> = {},
): Inspector<Req> {
  const internals = internalsOf(quell);
  if (!internals) throw new TypeError(`${OWNER}: the first argument must be a QuellCache.`);
  checkOptions(OWNER, options, {
    authorize: aFunction,
    endpoint: [
      'a path, such as "/graphql"',
      (value) => aText[1](value) && /^\/(?![/\\])/.test(value as string),
    ],
  });
  const { authorize, endpoint = '/graphql' } = options;
  if (!authorize && process.env.NODE_ENV === 'production')
    throw new TypeError(`${OWNER}: in production, the option "authorize" is required.`);
  return serveInspector(new Collector(internals, endpoint), authorize);
}
