import { makeExecutableSchema } from '@graphql-tools/schema';

const typeDefs = `
  type Lamp { id: ID!, name: String, watts: Int }
  type Maker { id: ID!, lamps: [Lamp] }
  type Query { lamp(id: ID!): Lamp, lamps(offset: Int, limit: Int): [Lamp], maker: Maker }
  type Mutation { addLamp(name: String!): Lamp, renameLamp(id: ID!, name: String!): Lamp, removeLamp(id: ID!): ID }
  type Subscription { lampAdded: Lamp, renamed(id: ID!): Lamp }
`;

/** A shop with one lamp, and rows of its own. Each subscription gives one event. */
export function createSchema() {
  let lamps = [{ id: '1', name: 'Desk', watts: 40 }];
  const find = (id: string) => lamps.find((lamp) => lamp.id === id);
  const add = (name: string) => lamps[lamps.push({ id: String(lamps.length + 1), name, watts: 60 }) - 1];
  const rename = (id: string, name: string) => Object.assign(find(id)!, { name });
  async function* oneEvent(event: unknown) {
    yield event;
  }
  return makeExecutableSchema({
    typeDefs,
    resolvers: {
      Query: { lamp: (_, { id }) => find(id), lamps: () => lamps, maker: () => ({ id: '1', lamps }) },
      Mutation: {
        addLamp: (_, { name }) => add(name),
        renameLamp: (_, { id, name }) => rename(id, name),
        removeLamp: (_, { id }) => {
          lamps = lamps.filter((lamp) => lamp.id !== id);
          return id;
        },
      },
      Subscription: {
        lampAdded: { subscribe: () => oneEvent({ lampAdded: add('Floor') }) },
        renamed: { subscribe: (_, { id }) => oneEvent({ renamed: rename(id, 'Reading') }) },
      },
    },
  });
}

export const schema = createSchema();
