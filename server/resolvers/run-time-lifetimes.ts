import {
  defaultFieldResolver,
  GraphQLObjectType,
  GraphQLString,
  responsePathAsArray,
  type GraphQLFieldResolver,
  type GraphQLResolveInfo,
} from 'graphql';
import { Notes } from '../../core/upstream/notes.js';

/** Where an execution's own copy of its operation keeps a `Hearing`. Registered, so that ESM and CommonJS agree. */
export const HEARING = Symbol.for('quellkit.hearing');

/** Collects what the resolvers of one execution say of their values. */
export class Hearing {
  notes: Notes | undefined;

  hear(path: GraphQLResolveInfo['path'], cacheControl: string): void {
    (this.notes ??= new Notes()).at(responsePathAsArray(path)).say(cacheControl);
  }
}

function hearingOf(info: GraphQLResolveInfo): Hearing | undefined {
  return (info.operation as { [HEARING]?: Hearing })[HEARING];
}

/**
 * Gives the value that a resolver is about to return, and the fields of the objects in it, a lifetime: typically the
 * Cache-Control header of a REST response. It can make them private, but never public. Does nothing outside quellkit.
 */
export function setCacheControl(info: GraphQLResolveInfo, cacheControl: string | null | undefined): void {
  if (typeof info?.fieldName !== 'string') {
    throw new TypeError("setCacheControl: the first argument must be the resolver's info.");
  }
  if (cacheControl === null || cacheControl === undefined) return;
  if (typeof cacheControl !== 'string') {
    throw new TypeError('setCacheControl: the second argument must be a Cache-Control string.');
  }
  hearingOf(info)?.hear(info.path, cacheControl);
}

/** The type of a `_metadata` field, by which an object states its own lifetime. */
export const MetadataType: GraphQLObjectType = new GraphQLObjectType({
  name: 'Metadata',
  description: 'How long the object that holds this may be cached.',
  fields: { cacheControl: { type: GraphQLString, description: 'A Cache-Control string.' } },
});

/** The default resolver, which also notices `_metadata` on an object whose type does not declare it. */
export const resolveField: GraphQLFieldResolver<unknown, unknown> = (source, args, context, info) => {
  const cacheControl = (source as { _metadata?: { cacheControl?: unknown } } | undefined)?._metadata
    ?.cacheControl;
  if (typeof cacheControl === 'string' && info.path.prev) hearingOf(info)?.hear(info.path.prev, cacheControl);
  return defaultFieldResolver(source, args, context, info);
};
