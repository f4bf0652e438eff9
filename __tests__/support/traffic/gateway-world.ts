import { buildSchema, GraphQLError, responsePathAsArray, type GraphQLResolveInfo } from 'graphql';
import { createWorld, resolveFrom, type Resolver, type World } from './world.js';

const SCHEMA = /* GraphQL */ `
  type Query {
    lamp(id: ID!): Lamp
    lamps(first: Int = 3): [Lamp]!
    "From the stock service."
    depots: [Depot]
  }
  type Mutation {
    renameLamp(id: ID!, name: String!): Lamp
    setStock(id: ID!, stock: Int): Lamp
  }
  type Lamp {
    id: ID!
    name: String
    "This and the fields below are from the stock service."
    stock: Int
    depot: Depot
    box: Box
    "In an outage, the list is there and its items are null."
    spares: [Lamp]!
  }
  type Box {
    w: Int
    h: Int
  }
  type Depot {
    id: ID!
    city: String
    lamps: [Lamp!]!
  }
`;

type Path = (string | number)[];

/** Where gateways say that an error was: at one of its nulls, or somewhere that the reply does not have. */
const REPORTED_PATHS: ((path: Path) => Path)[] = [
  (path) => path,
  (path) => ['_entities', 0, path.at(-1)],
  (path) => path.map((step) => (typeof step === 'number' ? '@' : step)),
  (path) => path.filter((step) => typeof step === 'string'),
  () => [],
];

/** A gateway before a stock service that has outages. Each execution reports one error, however many its nulls. */
export function createGatewayWorld(): World {
  const depots = ['Oslo', 'Bodø'].map((city, id) => ({ id, city }));
  // Some nulls are true ones, which look just like those of an outage.
  const lamps = [0, 1, 2, 3].map((id) => ({
    id,
    name: `Lamp ${id}`,
    stock: id || null,
    depot: depots[id % 3],
    box: id === 1 ? null : { w: id, h: 9 },
  }));

  let isDown = false;
  let outages = 0;
  const reported = new WeakSet();
  function failure({ variableValues, path }: GraphQLResolveInfo): GraphQLError | null {
    // graphql-js makes this object anew for each execution.
    if (reported.has(variableValues)) return null;
    reported.add(variableValues);
    const toReported = REPORTED_PATHS[outages % REPORTED_PATHS.length];
    return new GraphQLError('The stock service is down.', { path: toReported(responsePathAsArray(path)) });
  }
  const remote =
    (read: (source) => unknown): Resolver =>
    (source, _, __, info) =>
      isDown ? failure(info) : read(source);

  return createWorld(
    {
      schema: buildSchema(SCHEMA),
      cacheOptions: { mutationMap: { renameLamp: [], setStock: [] } },
      documents: { samples: { ID: [0, 1, 2, 3], 'lamp.id': [0, 1, 2, 9], first: [1, 2, 4] } },
      duringOutage(run) {
        isDown = true;
        outages++;
        return run().finally(() => (isDown = false));
      },
    },
    resolveFrom({
      Query: {
        lamp: (_, { id }) => lamps[id],
        lamps: (_, { first }) => lamps.slice(0, first ?? 3),
        depots: remote(() => depots),
      },
      Mutation: {
        renameLamp: (_, { id, name }) => Object.assign(lamps[id], { name }),
        setStock: (_, { id, stock }) => Object.assign(lamps[id], { stock }),
      },
      Lamp: {
        stock: remote((lamp) => lamp.stock),
        depot: remote((lamp) => lamp.depot),
        box: remote((lamp) => lamp.box),
        spares: (lamp, _, __, info) => [1, 2].map((step) => (isDown ? failure(info) : lamps[lamp.id + step])),
      },
      Depot: { lamps: (depot) => lamps.filter((lamp) => lamp.depot === depot) },
    }),
  );
}
