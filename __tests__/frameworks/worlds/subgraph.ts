import { buildSubgraphSchema } from '@apollo/subgraph';
import { parse } from 'graphql';
import { worldOf, type World } from '../../support/traffic/index.js';
import { createCatalogue, MUTATION_MAP, resolversOf, SAMPLES, TYPE_DEFS } from './catalogue.js';

const FEDERATION = /* GraphQL */ `
  extend schema
    @link(url: "https://specs.apollo.dev/federation/v2.3", import: ["@key", "@external", "@requires"])
  extend type Lamp @key(fields: "id")
  extend type Maker @key(fields: "id")
`;

const COMPOSITE_KEYS = /* GraphQL */ `
  "Each depot numbers its own shelves."
  type Shelf @key(fields: "id depot") {
    id: ID!
    depot: String!
    stock: Int
  }
  "Each maker numbers its own parts."
  type Part @key(fields: "id maker { id }") {
    id: ID!
    maker: Maker!
    label: String
  }
  extend type Lamp {
    shelf: Shelf
  }
  extend type Maker {
    parts: [Part!]!
  }
  extend type Mutation {
    restock(id: ID!, depot: String!, stock: Int!): Shelf
  }
`;

const REQUIREMENTS = /* GraphQL */ `
  type Parcel @key(fields: "id") {
    id: ID!
    grams: Int @external
    postage: Int @requires(fields: "grams")
  }
`;

const DEPOTS = ['north', 'south'];
const REFERENCES = ['0', '1', '9'].flatMap((id) =>
  ['Lamp', 'Maker'].map((__typename) => ({ __typename, id })),
);

interface Extension {
  typeDefs?: string;
  resolvers?: Record<string, object>;
  references?: object[];
  samples?: object;
  mutationMap?: object;
}

/** A subgraph, with the `_entities` that a router would send among its random queries. */
export function createSubgraphWorld(
  { typeDefs = '', resolvers = {}, references = [], samples, mutationMap }: Extension = {},
  catalogue = createCatalogue(),
): World {
  const own: any = resolversOf(catalogue);
  own.Lamp.__resolveReference = catalogue.lamp;
  own.Maker.__resolveReference = catalogue.maker;
  for (const [type, fields] of Object.entries(resolvers)) own[type] = { ...own[type], ...fields };
  return worldOf({
    schema: buildSubgraphSchema({ typeDefs: parse(TYPE_DEFS + FEDERATION + typeDefs), resolvers: own }),
    cacheOptions: { mutationMap: { ...MUTATION_MAP, ...mutationMap } },
    documents: { samples: { ...SAMPLES, ...samples, _Any: references.length ? references : REFERENCES } },
    isAsync: true,
  });
}

export function createCompositeKeyWorld(): World {
  const catalogue = createCatalogue();
  const shelves = DEPOTS.flatMap((depot, index) =>
    ['0', '1'].map((id) => ({ id, depot, stock: 10 * index + Number(id) })),
  );
  const findShelf = (key) => shelves.find(({ id, depot }) => id === key.id && depot === key.depot);
  const part = ({ id, maker }) => ({ id, maker: catalogue.maker(maker), label: `Part ${id} of ${maker.id}` });
  const extension = {
    typeDefs: COMPOSITE_KEYS,
    resolvers: {
      Shelf: { __resolveReference: findShelf },
      Part: { __resolveReference: part },
      Lamp: { shelf: ({ id }) => shelves[id] },
      Maker: { parts: (maker) => [part({ id: '0', maker })] },
      Mutation: { restock: (_, args) => Object.assign(findShelf(args), { stock: args.stock }) },
    },
    references: [
      ...shelves.map(({ id, depot }) => ({ __typename: 'Shelf', id, depot })),
      ...['0', '1'].map((id) => ({ __typename: 'Part', id: '0', maker: { id } })),
    ],
    samples: { depot: DEPOTS, 'restock.id': [0, 1] },
    mutationMap: { restock: [] },
  };
  return createSubgraphWorld(extension, catalogue);
}

export function createRequiresWorld(): World {
  const world = createSubgraphWorld({
    typeDefs: REQUIREMENTS,
    resolvers: { Parcel: { postage: ({ grams }) => grams && 2 * grams } },
    references: [100, 250, undefined].map((grams) => ({
      __typename: 'Parcel',
      id: '0',
      ...(grams && { grams }),
    })),
  });
  // Only _entities leads to a parcel, so the other ways in would crowd it out.
  world.documents.omit = /^Query\.(?!_entities|lamp$)|^(Lamp|Maker)\.(?!id|name)/;
  return world;
}
