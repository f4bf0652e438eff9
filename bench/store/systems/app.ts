import type { GraphQLSchema } from 'graphql';
import type { Pool } from 'pg';
import type { Context } from '../context.js';

/** What each system is given. */
export interface App {
  readonly schema: GraphQLSchema;
  readonly pool: Pool;
  readonly redisUrl: string;
  readonly maxLagMs: number | undefined;
  context(header: (name: string) => unknown): Context;
  onPoll(): void;
}
