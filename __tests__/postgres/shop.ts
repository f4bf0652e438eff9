import { buildSchema, graphql } from 'graphql';
import { postgresSource, type PostgresOptions } from '../../postgres/index.js';
import { QuellCache, type QuellOptions, type Warning } from '../../server/index.js';

export const TABLES = `
  CREATE TABLE lamps (id int PRIMARY KEY, name text NOT NULL);
  CREATE TABLE notes (id int PRIMARY KEY, lamp_id int NOT NULL REFERENCES lamps ON DELETE CASCADE, body text NOT NULL);
  CREATE INDEX ON notes (lamp_id);
  INSERT INTO lamps SELECT id, 'Lamp ' || id FROM generate_series(1, 40) id;
  INSERT INTO notes VALUES (1, 1, 'Bright'), (2, 2, 'Dim');`;

export const schema = buildSchema(`
  type Lamp { id: ID!, name: String, notes: [Note] }
  type Note { id: ID!, body: String }
  type Query { lamp(id: Int!): Lamp, lamps: [Lamp], sql(text: String!): String, weather: String, me: String }
  type Subscription { changed: String }
  type Mutation { rename(id: Int!, name: String!): Lamp, sql(text: String!): String, forecast(text: String!): String }`);

/** How the resolvers get at the rows. */
export interface Access {
  lamp(id: number): PromiseLike<{ id: number; name: string } | null | undefined>;
  notes(lampId: number): PromiseLike<unknown[]>;
  rename(id: number, name: string): PromiseLike<unknown>;
}

type Queryable = PostgresOptions['pool'] & {
  query(text: string, values?: unknown[]): Promise<{ rows: any[] }>;
};

export const plainAccess = (pool: Queryable): Access => ({
  lamp: async (id) => (await pool.query('SELECT * FROM lamps WHERE id = $1', [id])).rows[0],
  notes: async (id) => (await pool.query('SELECT * FROM notes WHERE lamp_id = $1 ORDER BY id', [id])).rows,
  rename: (id, name) => pool.query('UPDATE lamps SET name = $2 WHERE id = $1', [id, name]),
});

export const lampQuery = (id: number) => `{ lamp(id: ${id}) { id name notes { id body } } }`;

export interface ShopOptions extends Partial<QuellOptions> {
  access?: (pool: any) => Access;
  maxLag?: number;
}

/** One instance: a source, and a cache with no map. */
export function openShop(pool: Queryable, { access = plainAccess, maxLag, ...options }: ShopOptions = {}) {
  const source = postgresSource({ pool, maxLag });
  const rows = access(pool);
  const state = { weather: 'rain', runs: 0 };
  const lamp = async ({ id }: { id: number }) => {
    const row = await rows.lamp(id);
    return row && { ...row, notes: () => rows.notes(id) };
  };
  const rootValue = {
    lamp: (args: { id: number }) => (state.runs++, lamp(args)),
    sql: async ({ text }: { text: string }) => (state.runs++, JSON.stringify((await pool.query(text)).rows)),
    weather: () => (state.runs++, state.weather),
    me: (_: unknown, context: any) => (state.runs++, context.name),
    rename: async ({ id, name }: { id: number; name: string }) => (await rows.rename(id, name), lamp({ id })),
    forecast: ({ text }: { text: string }) => (state.weather = text),
  };
  const quell = new QuellCache({ schema, rootValue, sources: [source], ...options });
  const warnings: Warning[] = [];
  quell.on('warning', (warning) => warnings.push(warning));
  quell.on('storeError', () => {});

  async function run(query: string, variables?: Record<string, unknown>) {
    const { data, errors } = await quell.execute<any>({ query, variables, session: null });
    if (errors) throw new Error(errors[0].message);
    return data;
  }
  return {
    quell,
    source,
    state,
    warnings,
    run,
    name: async (id: number) => (await run(lampQuery(id))).lamp?.name as string | undefined,
    rename: (id: number, name: string) => run(`mutation { rename(id: ${id}, name: "${name}") { id } }`),
    sql: async (text: string, kind = 'query') =>
      (await run(`${kind} ($text: String!) { sql(text: $text) }`, { text })).sql as string,
    /** Whether `work` ran no resolver. */
    async isHit(work: () => Promise<unknown>) {
      const { runs } = state;
      await work();
      return state.runs === runs;
    },
    plain: async (source: string) =>
      JSON.parse(JSON.stringify((await graphql({ schema, rootValue, source })).data)),
  };
}

export type Shop = ReturnType<typeof openShop>;
