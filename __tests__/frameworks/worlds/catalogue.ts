export const ROOMS = ['hall', 'attic', 'study'];

export const SAMPLES = {
  ID: [0, 1, 2, 3, 4],
  'maker.id': [0, 1, 9],
  'renameMaker.id': [0, 1, 2],
  room: ROOMS,
  first: [1, 2, 5],
};

export const MUTATION_MAP = { renameLamp: [], moveLamp: ['Query.lamps'], renameMaker: [] };

/** The lamps and makers that each framework without a database builds a schema of its own over. */
export function createCatalogue() {
  const makers = [0, 1, 2].map((id) => ({ __typename: 'Maker', id: `${id}`, name: `Maker ${id}` }));
  const lamps = [0, 1, 2, 3, 4].map((id) => ({
    __typename: 'Lamp',
    id: `${id}`,
    name: `Lamp ${id}`,
    room: ROOMS[id % ROOMS.length],
    watts: 5 * id,
    makerId: id === 4 ? null : `${id % 2}`,
  }));
  return {
    lamp: ({ id }: any) => lamps[id],
    lamps: ({ room, first }: any) => lamps.filter((lamp) => !room || lamp.room === room).slice(0, first ?? 9),
    maker: ({ id }: any) => makers[id],
    makers: () => makers,
    everything: () => [lamps[0], makers[0], lamps[1], makers[1]],
    makerOf: ({ makerId }) => makers[makerId],
    lampsOf: ({ id }) => lamps.filter(({ makerId }) => makerId === id),
    efficiencyOf({ watts }) {
      if (!watts) throw new Error('This lamp uses no power.');
      return 800 / watts;
    },
    renameLamp: ({ id, name }: any) => Object.assign(lamps[id], { name }),
    moveLamp: ({ id, room }: any) => Object.assign(lamps[id], { room }),
    renameMaker: ({ id, name }: any) => Object.assign(makers[id], { name }),
  };
}

export type Catalogue = ReturnType<typeof createCatalogue>;

/** The catalogue for a framework that starts from SDL. */
export const TYPE_DEFS = /* GraphQL */ `
  union Thing = Lamp | Maker
  type Query {
    lamp(id: ID!): Lamp
    lamps(room: String, first: Int): [Lamp]!
    maker(id: ID!): Maker
    makers: [Maker!]
    everything: [Thing]!
  }
  type Mutation {
    renameLamp(id: ID!, name: String!): Lamp
    moveLamp(id: ID!, room: String!): Lamp
    renameMaker(id: ID!, name: String!): Maker
  }
  type Lamp {
    id: ID!
    name: String
    room: String
    watts: Int!
    efficiency: Float
    maker: Maker
  }
  type Maker {
    id: ID!
    name: String
    lamps: [Lamp!]!
  }
`;

export function resolversOf(catalogue: Catalogue) {
  const byArguments = (...names: string[]) =>
    Object.fromEntries(names.map((name) => [name, (_, args) => catalogue[name](args)]));
  return {
    Query: byArguments('lamp', 'lamps', 'maker', 'makers', 'everything'),
    Mutation: byArguments('renameLamp', 'moveLamp', 'renameMaker'),
    Lamp: { maker: catalogue.makerOf, efficiency: catalogue.efficiencyOf },
    Maker: { lamps: catalogue.lampsOf },
  };
}
