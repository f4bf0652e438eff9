import { createServer, type Server } from 'node:http';
import { createInspector } from '../../inspector/index.js';
import { isLocal } from '../../inspector/server/access.js';
import type { Follower } from './follower.js';

const ENDPOINT = '/graphql';

/** The inspector, for a port on loopback. The proxy answers there too, since the page may ask only its own origin. */
export function inspectorServer(follower: Follower): Server {
  const inspect = createInspector(follower.quell, { authorize: isLocal, endpoint: ENDPOINT });
  return createServer((req, res) =>
    (req.url === ENDPOINT && isLocal(req) ? follower.handle : inspect)(req, res),
  );
}
