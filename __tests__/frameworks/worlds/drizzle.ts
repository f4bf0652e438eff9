import { buildSchema } from 'drizzle-graphql';
import { relations } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, pgTable, serial, text } from 'drizzle-orm/pg-core';
import { isObjectType } from 'graphql';
import { worldOf, type World } from '../../support/traffic/index.js';
import { SQL_SAMPLES, type CreatePool } from './database.js';

const makers = pgTable('makers', { id: integer().primaryKey(), name: text().notNull() });
const lamps = pgTable('lamps', {
  id: serial().primaryKey(),
  name: text().notNull(),
  room: text(),
  watts: integer().notNull().default(5),
  makerId: integer('maker_id'),
});
const TABLES = {
  lamps,
  makers,
  lampRelations: relations(lamps, ({ one }) => ({
    maker: one(makers, { fields: [lamps.makerId], references: [makers.id] }),
  })),
  makerRelations: relations(makers, ({ many }) => ({ lamps: many(lamps) })),
};

export async function createDrizzleWorld(createPool: CreatePool): Promise<World> {
  const pool = await createPool();
  const { schema } = buildSchema(drizzle(pool, { schema: TABLES }));

  // A row has one type name for mutations, one for queries, and one for each chain of relations that leads to it.
  const rowTypes = Object.values(schema.getTypeMap())
    .filter(isObjectType)
    .filter((type) => type.getFields().id);
  const typeGroups = [true, false].map((isLamp) =>
    rowTypes.filter((type) => 'watts' in type.getFields() === isLamp).map(({ name }) => name),
  );
  const mutationMap = Object.fromEntries(
    Object.keys(schema.getMutationType().getFields()).map((name) => [
      name,
      [name.includes('Lamps') ? 'LampsItem' : 'MakersItem'],
    ]),
  );
  return worldOf({
    schema,
    cacheOptions: { mutationMap, typeGroups },
    // It offers LIKE on numbers, which PostgreSQL refuses.
    documents: {
      samples: SQL_SAMPLES,
      ordinary: true,
      omit: /(Id|Watts)[fF]ilters\w*\.(i?like|notI?like)$/i,
    },
    isAsync: true,
  });
}
