import { makeExecutableSchema } from '@graphql-tools/schema';
import { assertObjectType } from 'graphql';
import joinMonsterModule from 'join-monster';
import { worldOf, type World } from '../../support/traffic/index.js';
import { SQL_SAMPLES, type CreatePool } from './database.js';

const joinMonster = (joinMonsterModule as any).default ?? joinMonsterModule;

const TYPE_DEFS = /* GraphQL */ `
  type Query {
    lamp(id: Int!): Lamp
    lamps(room: String): [Lamp!]
    makers: [Maker!]
  }
  type Mutation {
    renameLamp(id: Int!, name: String!): Boolean
    moveLamp(id: Int!, room: String!): Boolean
  }
  type Lamp {
    id: Int!
    name: String
    room: String
    watts: Int
    scaled(by: Int! = 1): Int
    maker: Maker
  }
  type Maker {
    id: Int!
    name: String
    lamps(room: String): [Lamp!]
    batched(room: String): [Lamp!]
  }
`;

// The rooms are the test's own words, so they need no escaping.
const inRoom = (table, { room }) => (room ? `${table}.room = '${room}'` : 'true');

const SQL = {
  Lamp: { sqlTable: 'lamps', uniqueKey: 'id' },
  Maker: { sqlTable: 'makers', uniqueKey: 'id' },
  'Query.lamp': { where: (table, { id }) => `${table}.id = ${id}` },
  'Query.lamps': { where: inRoom, orderBy: 'id' },
  'Query.makers': { orderBy: 'id' },
  'Lamp.scaled': { sqlExpr: (table, { by }) => `${table}.watts * ${by}` },
  'Lamp.maker': { sqlJoin: (lamp, maker) => `${lamp}.maker_id = ${maker}.id` },
  'Maker.lamps': {
    sqlJoin: (maker, lamp, args) => `${lamp}.maker_id = ${maker}.id and ${inRoom(lamp, args)}`,
    orderBy: 'id',
  },
  'Maker.batched': { sqlBatch: { thisKey: 'maker_id', parentKey: 'id' }, where: inRoom, orderBy: 'id' },
};

export async function createJoinMonsterWorld(createPool: CreatePool): Promise<World> {
  const pool = await createPool();
  const select = async (sql: string) => (await pool.query(sql)).rows;
  const read = (_, __, context, info) => joinMonster(info, context, select, { dialect: 'pg', minify: true });
  const write = (column: string) => async (_, args) =>
    (await pool.query(`update lamps set ${column} = $1 where id = $2`, [args[column], args.id])).rowCount > 0;

  const schema = makeExecutableSchema({
    typeDefs: TYPE_DEFS,
    resolvers: {
      Query: { lamp: read, lamps: read, makers: read },
      Mutation: { renameLamp: write('name'), moveLamp: write('room') },
    },
  });
  for (const [coordinate, joinMonster] of Object.entries(SQL)) {
    const [typeName, fieldName] = coordinate.split('.');
    const type = assertObjectType(schema.getType(typeName));
    (fieldName ? type.getFields()[fieldName] : type).extensions = { joinMonster };
  }
  const mutationMap = { renameLamp: ({ args }) => [{ type: 'Lamp', id: args.id }], moveLamp: ['Lamp'] };
  return worldOf({
    schema,
    cacheOptions: { mutationMap },
    documents: { samples: { ...SQL_SAMPLES, room: ['hall', 'attic'], by: [1, 2] }, ordinary: true },
    isAsync: true,
  });
}
