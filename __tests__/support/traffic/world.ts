import {
  defaultFieldResolver,
  isIntrospectionType,
  isObjectType,
  type GraphQLFieldResolver,
  type GraphQLSchema,
} from 'graphql';
import type { DocumentOptions, RandomOperation } from './documents.js';
import { hash } from './random.js';

/** A schema over its own data. Two worlds from one factory stay alike as long as they get the same writes. */
export interface World {
  schema: GraphQLSchema;
  /** What a cache, on the server or in the browser, must be told about this schema. */
  cacheOptions: { mutationMap?: any; keyFields?: any; typeGroups?: string[][] };
  documents: DocumentOptions;
  /** The callers. */
  sessions: readonly (string | null)[];
  /**
   * A query that reads all that mutations can change, sent after most of them. Random queries alone seldom ask
   * for the same field just before and just after the write that changes it.
   */
  survey?: { query: string; session: string | null };
  /** Runs one request with the resolvers' context: `{ session }`, unless the world needs another. */
  withContext<T>(
    session: string | null,
    kind: RandomOperation['kind'],
    run: (context: unknown) => Promise<T>,
  ): Promise<T>;
  /** Runs one request while a service behind the schema is down. */
  duringOutage?<T>(run: () => Promise<T>): Promise<T>;
  isAsync: boolean;
  /** Calls of any field's resolver so far: plain properties, and ids that a cache adds, count too. */
  resolverCalls: number;
}

export type Resolver = GraphQLFieldResolver<any, { session: string | null }>;

export type Resolvers = Record<string, Record<string, Resolver>>;

export function resolveFrom(resolvers: Resolvers): Resolver {
  return (source, args, context, info) =>
    (resolvers[info.parentType.name]?.[info.fieldName] ?? defaultFieldResolver)(source, args, context, info);
}

type WorldParts = Partial<World> & Pick<World, 'schema'>;

/** A world whose schema keeps the resolvers that it came with. Their calls are not counted. */
export function worldOf(parts: WorldParts): World {
  return {
    cacheOptions: {},
    documents: {},
    sessions: [null],
    withContext: (session, _, run) => run({ session }),
    isAsync: false,
    resolverCalls: 0,
    ...parts,
  };
}

/** Makes `resolve` the counted resolver of every field of the schema. */
export function createWorld(parts: WorldParts, resolve: Resolver): World {
  const world = worldOf(parts);
  const resolveLater: Resolver = async (source, args, context, info) => {
    // Fields finish out of document order, but the same way in each run.
    for (let turns = hash(info.fieldName) % 4; turns > 0; turns--) await undefined;
    return resolve(source, args, context, info);
  };
  const counted: Resolver = (...call) => {
    world.resolverCalls++;
    return world.isAsync ? resolveLater(...call) : resolve(...call);
  };
  for (const type of Object.values(world.schema.getTypeMap())) {
    if (!isObjectType(type) || isIntrospectionType(type)) continue;
    for (const field of Object.values(type.getFields())) field.resolve = counted;
  }
  return world;
}
