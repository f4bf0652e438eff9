import { tagsOfTargets, type MutationMap } from '../invalidation/targets.js';
import { didYouMean } from '../option-checks.js';
import type { CacheDirectives } from '../plan/rules.js';
import type { SchemaTypes } from '../types/schema-types.js';
import type { IdentityOptions } from '../types/types.js';

export interface NamingOptions extends IdentityOptions {
  readonly mutationMap?: MutationMap | undefined;
  readonly writeThrough?: readonly string[] | undefined;
  readonly typeCacheDirectives?: CacheDirectives | undefined;
}

/** Runs a check, and has its error name the option. */
export function inOption<T>(owner: string, option: string, check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw new TypeError(`${owner}: in "${option}", ${(error as Error).message}`, { cause: error });
  }
}

/** Throws for the first option that names a part which the schema does not have. */
export function checkNames(owner: string, types: SchemaTypes, options: NamingOptions): void {
  for (const [type, fields] of Object.entries(options.keyFields ?? {})) {
    inOption(owner, `keyFields.${type}`, () => {
      types.assertKnown(type);
      for (const field of [fields ?? []].flat()) {
        types.assertKnown(type, field);
        if (!types.canIdentify(type, field))
          throw new Error(`"${field}" does not give one scalar or enum value.`);
      }
    });
  }
  if (options.typeIDKey) inOption(owner, 'typeIDKey', () => assertSomeTypeHas(types, options.typeIDKey!));
  for (const [name, entry] of Object.entries(options.mutationMap ?? {})) {
    inOption(owner, `mutationMap.${name}`, () => {
      assertWrite(types, name);
      if (typeof entry !== 'function') tagsOfTargets(types, entry);
    });
  }
  for (const name of options.writeThrough ?? [])
    inOption(owner, 'writeThrough', () => assertWrite(types, name));
  for (const coordinate of Object.keys(options.typeCacheDirectives ?? {})) {
    const [type = '', ...field] = coordinate.split('.');
    inOption(owner, 'typeCacheDirectives', () => types.assertKnown(type, field.join('.') || undefined));
  }
}

function assertWrite(types: SchemaTypes, name: string): void {
  const names = [types.root('mutation'), types.root('subscription')].flatMap((root) => [
    ...(types.schema.types.get(root)?.fields.keys() ?? []),
  ]);
  if (!names.includes(name)) {
    throw new Error(`the schema has no mutation or subscription "${name}".${didYouMean(name, names)}`);
  }
}

function assertSomeTypeHas(types: SchemaTypes, field: string): void {
  const names = new Set([...types.schema.types.values()].flatMap((type) => [...type.fields.keys()]));
  if (!names.has(field)) throw new Error(`no type has a field "${field}".${didYouMean(field, names)}`);
}
