import bodyParser from 'body-parser';
import cors from 'cors';
import express, { type Express, type Request } from 'express';
import { randomUUID } from 'node:crypto';
import { createInspector } from 'quellkit/inspector';
import { QuellCache, recommendedLimits, type Guards } from 'quellkit/server';
import { ownPageOnly } from './backstage/own-page-only.js';
import { backstageRouter } from './backstage/router.js';
import { StatementLog } from './backstage/statement-log.js';
import { lookups, mutationMap } from './cache-rules.js';
import { ChangeFeed } from './changes.js';
import { createContext } from './context.js';
import type { Database, Statement } from './database.js';
import { LOOPBACK } from './listen.js';
import { INSPECTOR_PATH, ROUTES } from './routes.js';
import { createSchema } from './schema.js';

export interface AppOptions {
  database: Database;
  /** Without it, the cache uses the embedded store. */
  redisUrl?: string;
  /** The address that the app will listen on. */
  host?: string;
  /** Hears of each SQL statement, with the request that caused it. */
  onStatement?(statement: Statement, request: Request): void;
}

export const LIMITS = ROUTES.main.limits;

/** The caller closes `quell`, and the database. */
export function createApp({ database, redisUrl, host = LOOPBACK, onStatement }: AppOptions): {
  app: Express;
  quell: QuellCache;
} {
  const schema = createSchema();
  const changes = new ChangeFeed();
  const statements = new StatementLog();

  const quell = new QuellCache({
    schema,
    sources: database.sources,
    mutationMap,
    lookups,
    costParameters: recommendedLimits,
    context(request, _response, { requestID }) {
      const connection = database.connect((statement) => {
        statements.add(requestID, statement);
        onStatement?.(statement, request);
      });
      return createContext(connection, changes);
    },
    session: false,
    redis: redisUrl,
    // This database is born with the process, so what an earlier run or a second demo left in Redis is about other
    // data. Instances that share a real database must share one namespace instead.
    namespace: `quell-demo-${randomUUID()}`,
  });

  const app = express();
  app.disable('x-powered-by');
  const serveGraphQL = (path: string, { rateLimit, costLimit, depthLimit }: Guards): void => {
    app.use(path, cors({ exposedHeaders: ['Cache-Status', 'Retry-After'] }));
    app.use(path, bodyParser.json(), bodyParser.text({ type: 'application/graphql' }));
    app.use(path, rateLimit, costLimit, depthLimit, quell.query, quell.respond);
  };
  serveGraphQL(ROUTES.main.path, quell);
  serveGraphQL(ROUTES.strict.path, quell.withLimits(ROUTES.strict.limits));
  app.use('/backstage', ownPageOnly(host), backstageRouter({ quell, schema, statements, database }));
  // The demo has no accounts. An app that has would ask in `authorize` whether the visitor is one of its staff.
  app.use(
    INSPECTOR_PATH,
    ownPageOnly(host),
    createInspector(quell, { authorize: () => true, endpoint: ROUTES.main.path }),
  );
  // Without it, a body that cannot be parsed gets Express's own error page: HTML with a stack trace.
  app.use(quell.handleErrors);
  return { app, quell };
}
