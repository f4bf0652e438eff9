import { makeExecutableSchema } from '@graphql-tools/schema';
import { applyMiddleware } from 'graphql-middleware';
import { and, or, rule, shield } from 'graphql-shield';
import { worldOf, type World } from '../../support/traffic/index.js';
import { createCatalogue, MUTATION_MAP, resolversOf, SAMPLES, TYPE_DEFS } from './catalogue.js';

export function createShieldWorld(): World {
  const isMember = rule({ cache: 'contextual' })((_, __, { session }) => session !== null);
  const isAdmin = rule({ cache: 'contextual' })((_, __, { session }) => session === 'admin');
  const isEven = rule({ cache: 'strict' })(({ id }) => id % 2 === 0);
  const permissions = shield({
    Query: { makers: isMember },
    Mutation: { renameMaker: isAdmin, moveLamp: isMember },
    Lamp: { watts: or(isAdmin, and(isMember, isEven)), room: isMember },
    // A guest may read a maker's name and not its id, which the cache asks for.
    Maker: { id: isMember },
  });
  const schema = makeExecutableSchema({ typeDefs: TYPE_DEFS, resolvers: resolversOf(createCatalogue()) });
  return worldOf({
    schema: applyMiddleware(schema, permissions),
    cacheOptions: { mutationMap: MUTATION_MAP },
    documents: { samples: SAMPLES },
    sessions: [null, 'ann', 'admin', 'admin'],
    isAsync: true,
  });
}
