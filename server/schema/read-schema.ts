import type { GraphQLSchema } from 'graphql';
import { SchemaTypes } from '../../core/types/schema-types.js';
import type { IdentityOptions, KeyFields } from '../../core/types/types.js';
import { describeSchema } from './describe.js';
import { digestMeta, digestSchema } from './digest.js';
import { keysInSchema } from './federation-keys.js';

/** What a cache takes from its schema. */
export interface ReadSchema {
  readonly types: SchemaTypes;
  /** The user's, and those that `@key` states. */
  readonly keyFields: KeyFields;
  readonly digest: string;
  readonly metaKey: string | undefined;
  /** The types that have an id field and another `@key`, and the digest of a cache that took the id for their key. */
  readonly rekeyed: { readonly types: readonly string[]; readonly digest: string };
}

export function readSchema(schema: GraphQLSchema, options: IdentityOptions): ReadSchema {
  const description = describeSchema(schema);
  const usual = new SchemaTypes(description, options);
  const isNamed = (type: string): boolean =>
    [type, ...usual.interfacesOf(type)].some((name) => Object.hasOwn(options.keyFields ?? {}, name));
  const stated = Object.entries(keysInSchema(schema, usual)).filter(([type]) => !isNamed(type));
  const keyFields = { ...Object.fromEntries(stated), ...options.keyFields };
  const rekeyed = stated.map(([type]) => type).filter((type) => usual.keyFields(type));
  const types = stated.length > 0 ? new SchemaTypes(description, { ...options, keyFields }, rekeyed) : usual;

  // Caches agree on what invalidates a type that only one of them has a key for, so such a key is not in the digest.
  const digest = digestSchema(schema, description, (type) => usual.keyFields(type) && types.keyFields(type));
  const before =
    rekeyed.length > 0 ? digestSchema(schema, description, (type) => usual.keyFields(type)) : digest;
  return {
    types,
    keyFields,
    digest,
    metaKey: digestMeta(schema),
    rekeyed: { types: rekeyed, digest: before },
  };
}
