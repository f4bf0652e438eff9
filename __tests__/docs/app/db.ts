import { makeExecutableSchema } from '@graphql-tools/schema';
import pg from 'pg';
import { installSql, postgresSource } from 'quellkit/postgres';
import { QuellCache } from 'quellkit/server';

export const pool = new pg.Pool();
await pool.query(
  `CREATE TABLE users (id int PRIMARY KEY, name text); INSERT INTO users VALUES (1, 'Ann'); ${installSql()}`,
);

export const loadUser = async () =>
  (await pool.query<{ id: number; name: string }>('SELECT * FROM users WHERE id = 1')).rows[0]!;

export const schema = makeExecutableSchema({
  typeDefs: 'type Query { me: String }',
  resolvers: { Query: { me: async (_, __, context) => (context?.user ?? (await loadUser())).name } },
});

export const quell = new QuellCache({ schema, sources: [postgresSource({ pool })] });
