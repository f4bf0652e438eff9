import { ApolloServer } from '@apollo/server';
import responseCachePlugin from '@apollo/server-plugin-response-cache';
import { ApolloServerPluginCacheControl } from '@apollo/server/plugin/cacheControl';
import { KeyvAdapter } from '@apollo/utils.keyvadapter';
import { expressMiddleware } from '@as-integrations/express5';
import KeyvRedis from '@keyv/redis';
import Keyv from 'keyv';
import type { Server } from 'node:http';
import { LIFETIME_SECONDS } from '../../server/subject.js';
import { expressServer } from '../../server/systems/express.js';
import { USER_HEADER } from '../traffic.js';
import type { App } from './app.js';

/** Whole responses in Redis, the private ones by session. The plugin has no invalidation. */
export async function start({ schema, context, redisUrl }: App): Promise<Server> {
  // The adapter's types name the CommonJS build of Keyv.
  const keyv = new Keyv({ store: new KeyvRedis(redisUrl) }) as unknown as ConstructorParameters<
    typeof KeyvAdapter<string>
  >[0];
  const apollo = new ApolloServer({
    schema,
    cache: new KeyvAdapter(keyv),
    plugins: [
      ApolloServerPluginCacheControl({ defaultMaxAge: LIFETIME_SECONDS }),
      responseCachePlugin({
        sessionId: async ({ request }) => request.http?.headers.get(USER_HEADER) ?? null,
      }),
    ],
  });
  await apollo.start();
  return expressServer(
    expressMiddleware(apollo, { context: async ({ req }) => context((name) => req.headers[name]) }),
  );
}
