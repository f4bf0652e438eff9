import { makeExecutableSchema } from '@graphql-tools/schema';
import { stitchSchemas } from '@graphql-tools/stitch';
import { wrapSchema } from '@graphql-tools/wrap';
import { execute, type GraphQLSchema } from 'graphql';
import { worldOf, type World } from '../../support/traffic/index.js';
import { createCatalogue, MUTATION_MAP, resolversOf, SAMPLES, TYPE_DEFS } from './catalogue.js';

/** A service's outages take these forms in turn. A degraded one gives nulls, and an error for only the first. */
export const OUTAGES = ['unreachable', 'overloaded', 'degraded'] as const;

const unlessDegraded = (column: string) => (row, _, context) => {
  if (!context.isDegraded) return row[column];
  return context.nulls++ ? null : new Error('Some data is missing.');
};

const STOCK_TYPE_DEFS = /* GraphQL */ `
  type Query {
    stocked(ids: [ID!]!): [Lamp]!
    depots: [Depot]
  }
  type Mutation {
    setStock(id: ID!, stock: Int): Lamp
  }
  type Lamp {
    id: ID!
    stock: Int
    depot: Depot
  }
  type Depot {
    id: ID!
    city: String
    lamps: [Lamp!]!
  }
`;

function createStockSchema(): GraphQLSchema {
  const depots = ['Oslo', 'Bodø'].map((city, id) => ({ id, city }));
  const lamps = [0, 1, 2, 3, 4].map((id) => ({ id, stock: id || null, depot: depots[id % 3] }));
  return makeExecutableSchema({
    typeDefs: STOCK_TYPE_DEFS,
    resolvers: {
      Query: { stocked: (_, { ids }) => ids.map((id) => lamps[id]), depots: () => depots },
      Mutation: { setStock: (_, { id, stock }) => Object.assign(lamps[id], { stock }) },
      Lamp: { stock: unlessDegraded('stock') },
      Depot: { lamps: (depot) => lamps.filter((lamp) => lamp.depot === depot) },
    },
  });
}

function createCatalogueSchema(): GraphQLSchema {
  const resolvers = [resolversOf(createCatalogue()), { Lamp: { name: unlessDegraded('name') } }];
  return makeExecutableSchema({ typeDefs: TYPE_DEFS, resolvers });
}

/** A schema as a gateway sees it across a network: its replies are JSON, and it can be down. */
function createService(schema: GraphQLSchema) {
  let outage: (typeof OUTAGES)[number] | undefined;
  let outages = 0;
  async function executor({ document, variables, operationName }): Promise<any> {
    if (outage === 'unreachable') throw new Error('The service cannot be reached.');
    if (outage === 'overloaded') return { errors: [{ message: 'The service is overloaded.' }] };
    const contextValue = { isDegraded: outage === 'degraded', nulls: 0 };
    const reply = await execute({ schema, document, variableValues: variables, operationName, contextValue });
    return JSON.parse(JSON.stringify(reply));
  }
  const duringOutage: World['duringOutage'] = (run) => {
    outage = OUTAGES[outages++ % OUTAGES.length];
    return run().finally(() => (outage = undefined));
  };
  return { subschema: { schema, executor }, duringOutage };
}

export function createWrappedWorld(): World {
  const { subschema, duringOutage } = createService(createCatalogueSchema());
  return worldOf({
    schema: wrapSchema(subschema),
    cacheOptions: { mutationMap: MUTATION_MAP },
    documents: { samples: SAMPLES, ordinary: true },
    duringOutage,
    isAsync: true,
  });
}

/** Two services that each have a part of Lamp. The one with the stock has outages. */
export function createStitchedWorld(): World {
  const catalogue = createService(createCatalogueSchema());
  const stock = createService(createStockSchema());
  const byId = { selectionSet: '{ id }', fieldName: 'lamp', args: ({ id }) => ({ id }) };
  const inBatches = {
    selectionSet: '{ id }',
    fieldName: 'stocked',
    key: ({ id }) => id,
    argsFromKeys: (ids) => ({ ids }),
  };
  return worldOf({
    schema: stitchSchemas({
      subschemas: [
        { ...catalogue.subschema, merge: { Lamp: byId } },
        { ...stock.subschema, merge: { Lamp: inBatches } },
      ],
    }),
    cacheOptions: { mutationMap: { ...MUTATION_MAP, setStock: [] } },
    documents: { samples: SAMPLES, ordinary: true },
    duringOutage: stock.duringOutage,
    isAsync: true,
  });
}
