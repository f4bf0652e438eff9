import { createServer, type Server } from 'node:http';
import { postgresSource } from 'quellkit/postgres';
import { QuellCache, type QuellOptions } from 'quellkit/server';
import { printWarnings } from '../../harness/warnings.js';
import { USER_HEADER } from '../traffic.js';
import type { App } from './app.js';

/** With no mutation map and no lookups. */
export async function start(
  { schema, context, redisUrl }: App,
  sources?: QuellOptions['sources'],
): Promise<Server> {
  const quell = new QuellCache({
    schema,
    sources,
    redis: redisUrl,
    context: ({ headers }) => context((name) => headers[name]),
    session: ({ headers }) => String(headers[USER_HEADER]),
  });
  printWarnings(quell);
  await quell.ready();
  return createServer(quell.createHandler({ guards: [] }));
}

export async function withSource(app: App): Promise<Server> {
  const source = postgresSource({ pool: app.pool, maxLag: app.maxLagMs });
  await source.install();
  return start(app, [{ ...source, poll: (cursor) => (app.onPoll(), source.poll(cursor)) }]);
}
