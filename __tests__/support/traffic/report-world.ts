import { buildSchema, getNamedType, type GraphQLObjectType, type GraphQLResolveInfo } from 'graphql';
import { collectSubfields } from 'graphql/execution/collectFields.js';
import { createWorld, resolveFrom, type World } from './world.js';

const SCHEMA = /* GraphQL */ `
  type Query {
    lamps(room: String): [Lamp!]!
    makers: [Maker!]!
    stats(room: String): Stats!
    groups(room: String): [Group!]!
  }
  type Mutation {
    setWatts(id: ID!, watts: Int!): Lamp
    moveLamp(id: ID!, room: String!): Lamp
  }
  type Lamp {
    id: ID!
    room: String
    watts: Int
    maker: Maker
  }
  type Maker {
    id: ID!
    name: String
    stats(room: String): Stats!
    groups: [Group!]!
  }
  type Stats {
    count: Int!
    max: Columns
    min: Columns
    sum: Columns
  }
  "An aggregate of each column, the id among them."
  type Columns {
    id: Int
    watts: Int
  }
  "A row of a GROUP BY over whichever of id, room and maker are selected."
  type Group {
    id: ID
    room: String
    maker: Maker
    count: Int!
    watts: Int!
  }
`;

const ROOMS = ['hall', 'attic', 'study'];
const GROUPING_COLUMNS = ['id', 'room', 'maker'];

const sum = (...values: number[]) => values.reduce((total, value) => total + value, 0);

/** Reports whose rows have an `id` but are no entities: aggregates, and groups whose resolver looks ahead. */
export function createReportWorld(): World {
  const makers = [0, 1].map((id) => ({ id, name: `Maker ${id}` }));
  const lamps = [0, 1, 2, 3, 4, 5].map((id) => ({
    id,
    room: ROOMS[id % 3],
    watts: 10 + ((id * 7) % 11),
    maker: makers[id % 2],
  }));
  const lampsOf = (maker, room?: string) =>
    lamps.filter((lamp) => (!maker || lamp.maker === maker) && (!room || lamp.room === room));

  const reports = ['Stats', 'Columns', 'Group'];
  const mutationMap = { setWatts: reports, moveLamp: [...reports, 'Query.lamps'] };
  const samples = { ID: lamps.map(({ id }) => id), room: ROOMS, watts: [5, 20, 60] };
  return createWorld(
    { schema: buildSchema(SCHEMA), cacheOptions: { mutationMap }, documents: { samples } },
    resolveFrom({
      Query: {
        lamps: (_, { room }) => lampsOf(undefined, room),
        makers: () => makers,
        stats: (_, { room }) => statsOf(lampsOf(undefined, room)),
        groups: (_, { room }, __, info) => groupsOf(lampsOf(undefined, room), info),
      },
      Mutation: {
        setWatts: (_, { id, watts }) => Object.assign(lamps[id], { watts }),
        moveLamp: (_, { id, room }) => Object.assign(lamps[id], { room }),
      },
      Maker: {
        stats: (maker, { room }) => statsOf(lampsOf(maker, room)),
        groups: (maker, _, __, info) => groupsOf(lampsOf(maker), info),
      },
    }),
  );
}

function statsOf(lamps) {
  const columns = (aggregate) => {
    const of = (column) => (lamps.length ? aggregate(...lamps.map((lamp) => lamp[column])) : null);
    return { id: of('id'), watts: of('watts') };
  };
  return { count: lamps.length, max: columns(Math.max), min: columns(Math.min), sum: columns(sum) };
}

function groupsOf(lamps, { schema, fragments, variableValues, returnType, fieldNodes }: GraphQLResolveInfo) {
  const type = getNamedType(returnType) as GraphQLObjectType;
  const selected = [...collectSubfields(schema, fragments, variableValues, type, fieldNodes).values()];
  const columns = GROUPING_COLUMNS.filter((column) => selected.some(([node]) => node.name.value === column));
  const groups = new Map();
  for (const lamp of lamps) {
    const key = JSON.stringify(columns.map((column) => lamp[column]));
    // Like a lenient database, a group gives its first row's value for a column that it is not grouped by.
    const group = groups.get(key) ?? { ...lamp, count: 0, watts: 0 };
    groups.set(key, { ...group, count: group.count + 1, watts: group.watts + lamp.watts });
  }
  return [...groups.values()];
}
