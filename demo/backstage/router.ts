import bodyParser from 'body-parser';
import { Router } from 'express';
import { printSchema, type GraphQLSchema } from 'graphql';
import type { OperationRequest, QuellCache } from 'quellkit/server';
import type { Database } from '../database.js';
import { SET_CAPITAL } from '../routes.js';
import { faultOfText, isCode } from '../tables.js';
import { readChoices } from './choices.js';
import type { StatementLog } from './statement-log.js';
import type { Measure } from './types.js';

interface Parts {
  quell: QuellCache;
  schema: GraphQLSchema;
  statements: StatementLog;
  database: Database;
}

/**
 * What the inspector must not do. NOT FOR PRODUCTION: with no login and no rate limit, these routes show every
 * record and SQL statement, clear the cache and change a row. They are the demo's own, and no part of quellkit.
 */
export function backstageRouter({ quell, schema, statements, database }: Parts): Router {
  const router = Router();
  router.use((_request, response, next) => {
    response.set('Cache-Control', 'no-store');
    next();
  });
  router.get('/schema', (_request, response) => response.json(printSchema(schema)));
  router.get('/records', async (_request, response) => response.json(await quell.export()));
  router.get('/choices', async (_request, response) => response.json(await readChoices(database)));
  router.post('/clear', quell.clearCache, (_request, response) => response.json(null));
  router.get('/statements/:requestID', ({ params }, response) =>
    response.json(statements.take(params.requestID)),
  );
  router.post('/measure', bodyParser.json(), ({ body }, response) =>
    response.json(measure(quell, body ?? {})),
  );
  router.post('/explain', bodyParser.json(), async ({ body }, response) => {
    try {
      response.json(await quell.explain({ query: body?.query, variables: body?.variables }));
    } catch (error) {
      response.status(400).json({ errors: [{ message: (error as Error).message }] });
    }
  });
  router.post('/capital', bodyParser.json(), async ({ body }, response) => {
    const message = await setCapital(database, body ?? {});
    if (message) response.status(400).json({ errors: [{ message }] });
    else response.json(null);
  });
  return router;
}

/** Writes as a cron job would: it runs no mutation, and tells the cache nothing. Gives the reason if it did not write. */
async function setCapital(
  database: Database,
  { id, capital }: Record<string, unknown>,
): Promise<string | undefined> {
  if (typeof id !== 'string' || !isCode(id)) return '"id" must be two letters, such as "JP".';
  const fault = faultOfText('capital', capital);
  if (fault) return fault;
  const rows = await database.connect().query(`${SET_CAPITAL} RETURNING id`, [capital, id]);
  return rows.length > 0 ? undefined : `There is no country with the id "${id}".`;
}

function measure(quell: QuellCache, { query, variables }: OperationRequest): Measure {
  try {
    return quell.measure({ query, variables });
  } catch (error) {
    return { problem: (error as Error).message };
  }
}
