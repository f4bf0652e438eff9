import type { QuellCache } from 'quellkit/server';
import { createServer, type Server } from 'node:http';
import { printWarnings } from '../../harness/warnings.js';
import type { Subject } from '../subject.js';

/** What both plugins are given. As for the other systems of quellkit's, the log is checked for each request. */
function optionsOf(
  { quellOptions }: Subject,
  redisUrl: string,
): { session: false; redis: string; onCache(quell: QuellCache): void } {
  return { ...quellOptions, session: false, redis: redisUrl, onCache: printWarnings };
}

/** The server of yoga.ts, with our plugin in place of its response cache. */
export async function inYoga(subject: Subject, redisUrl: string): Promise<Server> {
  const [{ createYoga }, { useQuell }] = await Promise.all([import('graphql-yoga'), import('quellkit/yoga')]);
  const { schema, context } = subject;
  const plugin = useQuell(optionsOf(subject, redisUrl));
  const yoga = createYoga({ schema, context, cors: false, graphiql: false, plugins: [plugin] });
  await plugin.quell.ready();
  return createServer(yoga);
}

/** The server of apollo.ts, likewise. */
export async function inApollo(subject: Subject, redisUrl: string): Promise<Server> {
  const [{ ApolloServer }, { expressMiddleware }, { expressServer }, { quellApollo }] = await Promise.all([
    import('@apollo/server'),
    import('@as-integrations/express5'),
    import('./express.js'),
    import('quellkit/apollo'),
  ]);
  const { schema, context } = subject;
  const plugin = quellApollo(optionsOf(subject, redisUrl));
  // Its types are those of the project's copy of Apollo Server, not of this folder's.
  const apollo = new ApolloServer({ schema, plugins: [plugin as object] });
  await apollo.start();
  await plugin.quell.ready();
  return expressServer(expressMiddleware(apollo, { context: async () => context?.() ?? {} }));
}
