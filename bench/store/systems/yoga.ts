import { createRedisCache } from '@envelop/response-cache-redis';
import { useResponseCache } from '@graphql-yoga/plugin-response-cache';
import { createYoga, type Plugin } from 'graphql-yoga';
import { Redis } from 'ioredis';
import { createServer, type Server } from 'node:http';
import { LIFETIME_SECONDS } from '../../server/subject.js';
import { isPersonal, USER_HEADER } from '../traffic.js';
import type { App } from './app.js';

export function start({ schema, context }: App, plugins: Plugin[] = []): Server {
  return createServer(
    createYoga({
      schema,
      context: ({ request }) => context((name) => request.headers.get(name)),
      cors: false,
      graphiql: false,
      plugins,
    }),
  );
}

/** Whole responses in Redis. A mutation drops those that hold an entity of its result. */
export function cached(app: App): Server {
  const personal = new WeakSet<Request>();
  return start(app, [
    { onParams: ({ request, params }) => void (isPersonal(params.query) && personal.add(request)) },
    useResponseCache({
      cache: createRedisCache({ redis: new Redis(app.redisUrl) }),
      ttl: LIFETIME_SECONDS * 1000,
      // A session for every request would give each user a catalogue of their own.
      session: (request) => (personal.has(request) ? request.headers.get(USER_HEADER) : null),
    }),
  ]);
}
