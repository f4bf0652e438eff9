import { ApolloServer, HeaderMap } from '@apollo/server';
import { makeExecutableSchema } from '@graphql-tools/schema';
import { createYoga } from 'graphql-yoga';
import { json } from 'node:stream/consumers';
import { QuellCache } from 'quellkit/server';

const typeDefs = `
  type Query { me: User  feed(first: Int!, after: String): Feed! }
  type Mutation { logIn(name: String!): String!  likeLamp(id: ID!): Lamp! }
  type User { id: ID!  name: String! }
  type Lamp { id: ID!  name: String!  likes: Int!  isLiked: Boolean! }
  type Feed { edges: [Edge!]!  pageInfo: PageInfo! }
  type Edge { node: Lamp! }
  type PageInfo { hasNextPage: Boolean!  endCursor: String }`;

/** 25 lamps. A user's token is their name. */
export function createShop() {
  const lamps = Array.from({ length: 25 }, (_, at) => ({
    id: `${at + 1}`,
    name: `Lamp ${at + 1}`,
    fans: new Set(),
  }));
  const resolvers = {
    Query: {
      me: (_, __, { user }) => user && { id: user, name: user },
      feed(_, { first, after }) {
        const from = lamps.findIndex(({ id }) => id === after) + 1;
        const page = lamps.slice(from, from + first);
        const pageInfo = { hasNextPage: from + first < lamps.length, endCursor: page.at(-1)?.id };
        return { edges: page.map((node) => ({ node })), pageInfo };
      },
    },
    Mutation: {
      logIn: (_, { name }) => name,
      likeLamp(_, { id }, { user }) {
        if (!user) throw new Error('Log in first.');
        const lamp = lamps.find((each) => each.id === id);
        if (!lamp.fans.delete(user)) lamp.fans.add(user);
        return lamp;
      },
    },
    Lamp: { likes: ({ fans }) => fans.size, isLiked: ({ fans }, _, { user }) => fans.has(user) },
  };
  return makeExecutableSchema({ typeDefs, resolvers });
}

const userOf = (request) => request.headers.authorization ?? null;

/** Each server with its own defaults, as a handler for `node:http`. */
export const SERVERS = {
  async quellkit(schema) {
    const context = (request) => ({ user: userOf(request) });
    const quell = new QuellCache({
      schema,
      context,
      session: userOf,
      mutationMap: { likeLamp: [], logIn: [] },
    });
    return { handle: quell.createHandler({ guards: [] }), close: () => quell.close() };
  },
  async Yoga(schema) {
    const yoga = createYoga({ schema, logging: false, context: ({ req }: any) => ({ user: userOf(req) }) });
    return { handle: yoga, close: () => yoga.dispose() };
  },
  async 'Apollo Server'(schema) {
    const server = new ApolloServer({ schema, stopOnTerminationSignals: false });
    await server.start();
    async function handle(request, response) {
      const { status, headers, body } = await server.executeHTTPGraphQLRequest({
        httpGraphQLRequest: {
          method: request.method,
          search: '',
          headers: new HeaderMap(Object.entries(request.headers) as any),
          body: await json(request),
        },
        context: async () => ({ user: userOf(request) }),
      });
      response.writeHead(status ?? 200, Object.fromEntries(headers)).end((body as any).string);
    }
    return { handle, close: () => server.stop() };
  },
};
