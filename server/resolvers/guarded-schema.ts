import {
  extendSchema,
  getNamedType,
  GraphQLNonNull,
  isNonNullType,
  isObjectType,
  parse,
  responsePathAsArray,
  type GraphQLField,
  type GraphQLFieldResolver,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  type GraphQLSchema,
} from 'graphql';
import type { JsonObject } from '../../core/json.js';
import type { Types } from '../../core/types/types.js';
import type { Path } from '../../core/upstream/notes.js';
import type { HiddenFields } from './hidden-fields.js';
import { capOf, listDepthOf } from './object-cap.js';
import { resolveField } from './run-time-lifetimes.js';

/** Where an execution's own copy of its operation keeps a `KeyWatch`. */
export const KEY_WATCH = Symbol('quellkit.keyWatch');

export interface KeyWatch {
  /** What the aliases of added fields start with. */
  readonly prefix: string;
  /** The paths of those that have failed. */
  readonly failed: Path[];
  readonly hidden: HiddenFields | undefined;
  /** None of the app's code may run for an added field. */
  readonly isPassive: boolean;
}

type Watched = { [KEY_WATCH]?: KeyWatch };

/** A value that is ready for the reply. */
class Serialized {
  readonly value: unknown;

  constructor(value: unknown) {
    this.value = value;
  }
}

/**
 * A copy of the schema whose resolvers heed an execution's `ObjectCap`, and in which a key field that the engine added
 * cannot fail. In the original, an `id: ID!` that throws would null the result of a mutation that cannot be run
 * again. Resolvers are given the original's `info`, less the hidden fields.
 */
export function guardSchema(original: GraphQLSchema, types: Types): GraphQLSchema {
  // graphql-js has no function that copies a schema, but any extension of one is a copy.
  const copy = extendSchema(original, parse('extend schema @quellkit'), { assumeValid: true });
  for (const type of Object.values(copy.getTypeMap())) {
    if (!isObjectType(type) || type.name.startsWith('__')) continue;
    const parentType = original.getType(type.name) as GraphQLObjectType;
    for (const field of Object.values(type.getFields())) {
      const own = parentType.getFields()[field.name]!;
      const listDepth = listDepthOf(own.type);
      // The copy of a scalar or an enum lacks what a subclass or a later edit has given it.
      if (listDepth === undefined) field.type = own.type;
      const resolve: GraphQLFieldResolver<unknown, unknown> = (source, args, context, info) => {
        // Edited in place, since `resolveType` and `isTypeOf` get the same object.
        const shown: { schema: unknown; parentType: unknown; returnType: unknown } = info;
        shown.schema = original;
        shown.parentType = parentType;
        shown.returnType = own.type;
        // Read first, since a later look would be taken for the resolver's.
        const { fieldNodes } = info;
        const cap = capOf(info);
        if (cap?.isPassed) return cap.never;
        if (listDepth !== undefined) (info.operation as Watched)[KEY_WATCH]?.hidden?.hideFrom(info);
        const value = (own.resolve ?? resolveField)(source, args, context, info);
        return cap ? cap.count(value, info, fieldNodes, listDepth) : value;
      };
      field.resolve = resolve;
      if (types.keyFields(type.name)?.includes(field.name)) guard(field, resolve);
    }
  }
  return copy;
}

/** Puts a null, which is no identity, where a failed key field gave a stand-in that would pass for an id. */
export function nullFailedKeys({ failed }: KeyWatch, data: unknown): void {
  for (const path of failed) {
    const owner = path.slice(0, -1).reduce((value, step) => (value as JsonObject | null)?.[step], data);
    if (owner) (owner as JsonObject)[path.at(-1)!] = null;
  }
}

function guard(field: GraphQLField<unknown, unknown>, resolve: GraphQLFieldResolver<unknown, unknown>): void {
  const leaf = getNamedType(field.type) as GraphQLLeafType;
  const isRequired = isNonNullType(field.type);
  // graphql 17 renamed `serialize`.
  const method = ('coerceOutputValue' in leaf ? 'coerceOutputValue' : 'serialize') as 'serialize';
  const passing = Object.create(leaf, {
    [method]: {
      value: (value: unknown) => (value instanceof Serialized ? value.value : leaf[method](value)),
    },
  }) as GraphQLLeafType;
  field.type = isRequired ? new GraphQLNonNull(passing) : passing;

  field.resolve = (source, args, context, info) => {
    const watch = watchOf(info);
    if (!watch) return resolve(source, args, context, info);
    const fail = (): Serialized => {
      watch.failed.push(responsePathAsArray(info.path));
      return new Serialized('');
    };
    const finish = (value: unknown): Serialized | null => {
      if (value === null || value === undefined) return isRequired ? fail() : null;
      const serialized = value instanceof Error ? undefined : leaf[method](value);
      return serialized === null || serialized === undefined ? fail() : new Serialized(serialized);
    };
    try {
      const isMethod = watch.isPassive && typeof (source as JsonObject)[info.fieldName] === 'function';
      if (isMethod || watch.hidden?.wasLookedAt(info)) return finish(null);
      const value = resolve(source, args, context, info);
      const isPending = typeof (value as Partial<Promise<unknown>> | null)?.then === 'function';
      return isPending ? Promise.resolve(value).then(finish).catch(fail) : finish(value);
    } catch {
      return fail();
    }
  };
}

/** Undefined for a field that the caller selected, which fails as it would anywhere. */
function watchOf(info: GraphQLResolveInfo): KeyWatch | undefined {
  const watch = (info.operation as Watched)[KEY_WATCH];
  return watch && String(info.path.key).startsWith(watch.prefix) ? watch : undefined;
}
