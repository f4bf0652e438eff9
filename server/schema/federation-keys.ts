import { isObjectType, type GraphQLSchema } from 'graphql';
import { isObject } from '../../core/json.js';
import type { SchemaTypes } from '../../core/types/schema-types.js';
import type { KeyFields } from '../../core/types/types.js';
import { usesOf } from './directives.js';

/**
 * The identities that a schema's `@key` directives state, for the types whose identity in `usual` is none of them.
 * A key that reaches into another object cannot be added to an operation, so such a type has no identity.
 */
export function keysInSchema(schema: GraphQLSchema, usual: SchemaTypes): KeyFields {
  const found: Record<string, string[] | null> = {};
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type)) continue;
    const keys = [type, ...type.getInterfaces()]
      .flatMap((each) => ['key', 'federation__key'].flatMap((name) => usesOf(each, name)))
      .flatMap((use) =>
        isObject(use) && typeof use.fields === 'string' ? [use.fields.match(/\w+|\{/g) ?? []] : [],
      );
    const before = usual.keyFields(type.name)?.join();
    if (keys.length === 0 || keys.some((key) => key.join() === before)) continue;
    const flat = keys.find(
      (key) => key.length > 0 && key.every((name) => usual.canIdentify(type.name, name)),
    );
    found[type.name] = flat ? [...flat] : null;
  }
  return found;
}
