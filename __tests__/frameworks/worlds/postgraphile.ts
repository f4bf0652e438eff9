import aggregates from '@graphile/pg-aggregates';
import type { GraphQLSchema } from 'graphql';
import { createPostGraphileSchema } from 'postgraphile-core';
import { worldOf, type World } from '../../support/traffic/index.js';
import { SQL_SAMPLES, type CreatePool } from './database.js';

const LAMP_TARGETS = ['Lamp', 'LampsConnection'];

/** It takes long to build, and it finds its database in the context, so all worlds have one. */
let built: Promise<GraphQLSchema> | undefined;

export async function createPostGraphileWorld(createPool: CreatePool): Promise<World> {
  const pool = await createPool();
  const schema = await (built ??= createPostGraphileSchema(pool, 'public', {
    appendPlugins: [(aggregates as any).default ?? aggregates],
    // Otherwise PostGraphile gives null for a row of a list whose selected columns are all null.
    setofFunctionsContainNulls: false,
  }));
  const mutationMap = Object.fromEntries(
    Object.keys(schema.getMutationType().getFields()).map((name) => [
      name,
      // Makers can be sorted by aggregates of their lamps.
      ['Maker', 'MakersConnection', ...(name.includes('Lamp') ? LAMP_TARGETS : [])],
    ]),
  );
  const nodeIds = [
    ['lamps', 1],
    ['lamps', 5],
    ['lamps', 6],
    ['makers', 1],
  ].map((key) => btoa(JSON.stringify(key)));
  return worldOf({
    schema,
    cacheOptions: { mutationMap },
    // Cursors fit only the order that made them, so random ones would only be errors. Query.node needs graphql 15.
    documents: {
      samples: { ...SQL_SAMPLES, ID: nodeIds },
      ordinary: true,
      omit: /\.(before|after|last|having)$|^Query\.node$/,
    },
    async withContext(_, kind, run) {
      if (kind === 'query') return run({ pgClient: pool });
      const pgClient = await pool.connect();
      await pgClient.query('begin');
      return run({ pgClient }).finally(() => pgClient.query('commit').finally(() => pgClient.release()));
    },
    isAsync: true,
  });
}
