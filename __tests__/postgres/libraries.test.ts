import { PGlite } from '@electric-sql/pglite';
import { expect } from 'chai';
import DataLoader from 'dataloader';
import { eq, relations } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, pgTable, text } from 'drizzle-orm/pg-core';
import knex from 'knex';
import { Kysely, PostgresDialect } from 'kysely';
import type pg from 'pg';
import { installSql } from '../../postgres/index.js';
import { sharedPostgres } from '../support/postgres.js';
import { until } from '../support/redis.js';
import { checkLibrary } from './libraries.js';
import { openShop, plainAccess, TABLES, type Access } from './shop.js';

const lamps = pgTable('lamps', { id: integer().primaryKey(), name: text().notNull() });
const notes = pgTable('notes', { id: integer().primaryKey(), lampId: integer('lamp_id'), body: text() });
const drizzleSchema = {
  lamps,
  notes,
  ofLamps: relations(lamps, ({ many }) => ({ notes: many(notes) })),
  ofNotes: relations(notes, ({ one }) => ({
    lamp: one(lamps, { fields: [notes.lampId], references: [lamps.id] }),
  })),
};

const LIBRARIES: Record<string, (pool: pg.Pool) => Access> = {
  pg: plainAccess,
  'a DataLoader that all requests share'(pool) {
    const batch = async (ids: readonly number[]) => {
      const { rows } = await pool.query('SELECT * FROM lamps WHERE id = ANY($1)', [ids]);
      return ids.map((id) => rows.find((row) => row.id === id));
    };
    const loader = new DataLoader(batch, { cache: false });
    return { ...plainAccess(pool), lamp: (id) => loader.load(id) };
  },
  Kysely(pool) {
    const db = new Kysely<any>({ dialect: new PostgresDialect({ pool }) });
    return {
      lamp: (id) => db.selectFrom('lamps').select(['id', 'name']).where('id', '=', id).executeTakeFirst(),
      notes: (id) => db.selectFrom('notes').selectAll().where('lamp_id', 'in', [id]).orderBy('id').execute(),
      rename: (id, name) =>
        db
          .transaction()
          .execute((tx) => tx.updateTable('lamps').set({ name }).where('id', '=', id).execute()),
    };
  },
  Knex(pool) {
    const db = knex({ client: 'pg', connectionPool: pool });
    return {
      lamp: (id) => db('lamps').where({ id }).first(),
      notes: async (id) =>
        db('notes')
          .join('lamps', 'lamps.id', 'lamp_id')
          .where('lamps.id', id)
          .select('notes.*')
          .orderBy('notes.id'),
      rename: (id, name) => db.transaction((tx) => tx('lamps').where({ id }).update({ name })),
    };
  },
  Drizzle(pool) {
    const db = drizzle(pool, { schema: drizzleSchema });
    return {
      lamp: async (id) => (await db.select().from(lamps).where(eq(lamps.id, id)))[0],
      notes: async (id) =>
        (await db.query.lamps.findFirst({ where: eq(lamps.id, id), with: { notes: { orderBy: notes.id } } }))!
          .notes,
      rename: (id, name) =>
        db.transaction(async (tx) => tx.update(lamps).set({ name }).where(eq(lamps.id, id))),
    };
  },
};

describe('PostgreSQL: a cache with no map', () => {
  for (const [name, access] of Object.entries(LIBRARIES)) {
    it(`is right through ${name}`, async () => {
      const database = await (await sharedPostgres()).createDatabase(TABLES + installSql());
      const shop = openShop(database.pool({ max: 4 }), { access });
      try {
        await checkLibrary(shop, database.run);
      } finally {
        await shop.quell.close();
        await database.close();
      }
    });
  }

  it('is right on PGlite, and leaves its transactions alone', async function () {
    this.timeout(120_000);
    const db = new PGlite();
    await db.exec(TABLES + installSql());
    const access = (): Access => ({
      ...plainAccess(db),
      notes: (id) =>
        db.transaction(
          async (tx) => (await tx.sql`SELECT * FROM notes WHERE lamp_id = ${id} ORDER BY id`).rows,
        ),
      rename: (id, name) => db.sql`UPDATE lamps SET name = ${name} WHERE id = ${id}`,
    });
    const shop = openShop(db, { access });
    try {
      await checkLibrary(shop, (text) => db.exec(text));
      const name = () => shop.sql('SELECT name FROM lamps WHERE id = 1');
      await db.exec("BEGIN; UPDATE lamps SET name = 'Unsure'");
      expect(await name()).to.include('Unsure');
      await until(() => shop.warnings.some(({ code }) => code === 'SOURCE_UNAVAILABLE'));
      await db.exec('ROLLBACK');
      expect(await name()).to.include('Arc');
      await until(() => shop.isHit(name));
      expect(await name()).to.include('Arc');
    } finally {
      await shop.quell.close();
      await db.close();
    }
  });
});
