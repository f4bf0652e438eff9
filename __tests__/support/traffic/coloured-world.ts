import { buildSchema } from 'graphql';
import { createWorld, resolveFrom, type World } from './world.js';

const SCHEMA = /* GraphQL */ `
  input Market {
    currency: String
    locale: String
  }
  interface Node {
    id: ID!
  }
  type Query {
    lamp(id: ID!, currency: String): Lamp
    lamps(first: Int = 3, currency: String = "EUR"): [Lamp!]!
    makers(locale: String): [Maker!]!
    node(id: ID!, market: Market): Node
    "Its id is not that of the lamp it returns, and changes that lamp's price."
    replacement(id: ID!): Lamp
    shop(tenant: String!): Shop!
  }
  type Mutation {
    renameLamp(id: ID!, name: String!, currency: String): Lamp
    repriceLamp(id: ID!, cents: Int!): Lamp
    renameMaker(id: ID!, name: String!, locale: String): Maker
  }
  "Has no identity. Each tenant's rows have the same ids."
  type Shop {
    lamp(id: ID!): Lamp
    lamps(first: Int = 2): [Lamp!]!
  }
  type Lamp implements Node {
    id: ID!
    name: String
    price: String
    offer: Offer
    maker(locale: String): Maker
    "The same lamp, as it was."
    asOf(revision: Int!): Lamp
  }
  type Offer {
    price: String
    lamp: Lamp
  }
  type Maker implements Node {
    id: ID!
    name: String
    "Differs by tenant."
    lamps(currency: String): [Lamp!]!
  }
`;

const SAMPLES = {
  ID: [0, 1, 2],
  'node.id': [0, 1, 'm0', 'm1'],
  'renameMaker.id': ['m0', 'm1'],
  currency: ['EUR', 'NOK'],
  locale: ['en', 'nb'],
  tenant: ['north', 'south'],
  revision: [1, 2],
  first: [1, 2, 3],
};

/** A shop in which an argument changes the entities below it, however far down: one id has several values. */
export function createColouredWorld(): World {
  const makers = ['m0', 'm1'].map((id) => ({ __typename: 'Maker', id, name: `Maker ${id}` }));
  const lamps = [0, 1, 2, 3].map((id) => ({ __typename: 'Lamp', id, name: `Lamp ${id}`, cents: 100 + id }));
  const findMaker = (id) => makers.find((maker) => maker.id === id);

  /** The row as seen from its parent. The nearest argument wins, and a null one is as good as none. */
  function seen(row, parent, colours = {}) {
    const given = Object.entries(colours ?? {}).filter(([, value]) => value !== null && value !== undefined);
    return row && { ...row, colours: { ...parent?.colours, ...Object.fromEntries(given) } };
  }
  const findLamp = (parent, { id, currency }) => seen(lamps[id], parent, { currency });
  const listLamps = (parent, { first, currency }) =>
    lamps.slice(0, first ?? 3).map((lamp) => seen(lamp, parent, { currency }));
  const nameOf = ({ name, colours: { locale = 'en', tenant = 'main', revision = 0 } }) =>
    `${name} (${locale}, ${tenant}, revision ${revision})`;
  const priceOf = ({ cents, colours: { currency = 'EUR', discount = 0 } }) =>
    `${cents - discount} ${currency}`;

  const mutationMap = { renameLamp: [], repriceLamp: [], renameMaker: [] };
  return createWorld(
    { schema: buildSchema(SCHEMA), cacheOptions: { mutationMap }, documents: { samples: SAMPLES, depth: 2 } },
    resolveFrom({
      Query: {
        lamp: findLamp,
        lamps: listLamps,
        makers: (root, { locale }) => makers.map((maker) => seen(maker, root, { locale })),
        node: (root, { id, market }) => seen(lamps[id] ?? findMaker(id), root, market),
        replacement: (root, { id }) => seen(lamps[id === '2' ? 0 : 2], root, { discount: 1 + Number(id) }),
        shop: (root, { tenant }) => seen({}, root, { tenant }),
      },
      Mutation: {
        renameLamp: (root, { id, name, currency }) =>
          seen(Object.assign(lamps[id], { name }), root, { currency }),
        repriceLamp: (root, { id, cents }) => seen(Object.assign(lamps[id], { cents }), root),
        renameMaker: (root, { id, name, locale }) =>
          seen(Object.assign(findMaker(id), { name }), root, { locale }),
      },
      Shop: { lamp: findLamp, lamps: listLamps },
      Lamp: {
        name: nameOf,
        price: priceOf,
        offer: (lamp) => ({ price: priceOf(lamp), lamp }),
        maker: (lamp, { locale }) => seen(makers[lamp.id % 2], lamp, { locale }),
        asOf: (lamp, { revision }) => seen(lamp, lamp, { revision }),
      },
      Maker: {
        name: nameOf,
        lamps: (maker, { currency }) =>
          lamps
            .filter(
              ({ id }) => makers[id % 2].id === maker.id && (maker.colours.tenant !== 'south' || id > 1),
            )
            .map((lamp) => seen(lamp, maker, { currency })),
      },
    }),
  );
}
