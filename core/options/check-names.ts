import { tagsOfTargets, type MutationMap } from '../invalidation/targets.js';
import { didYouMean } from '../option-checks.js';
import type { CacheDirectives } from '../plan/rules.js';
import type { SharingOptions } from '../types/identity.js';
import type { SchemaTypes } from '../types/schema-types.js';
import type { IdentityOptions } from '../types/types.js';

export interface NamingOptions extends IdentityOptions, SharingOptions {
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
  for (const type of options.sameByEveryPath ?? [])
    inOption(owner, 'sameByEveryPath', () => types.assertKnown(type));
  for (const group of options.typeGroups ?? [])
    inOption(owner, 'typeGroups', () => assertOneKindOfRow(types, group));
  for (const name of options.choosingArguments ?? [])
    inOption(owner, 'choosingArguments', () => assertArgument(types, name));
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

function assertOneKindOfRow(types: SchemaTypes, group: readonly string[]): void {
  for (const type of group) {
    types.assertKnown(type);
    if (types.objectTypes(type)![0] !== type)
      throw new Error(`"${type}" is an interface or a union. Name its types.`);
  }
  const [first, ...others] = group.filter((type) => types.keyFields(type));
  const other = others.find((type) => types.keyFields(type)!.join() !== types.keyFields(first!)!.join());
  if (other) throw new Error(`"${first}" and "${other}" have different key fields; see keyFields.`);
}

function assertArgument(types: SchemaTypes, name: string): void {
  const parts = name.split('.').length;
  const names = new Set<string>();
  for (const [type, { fields }] of types.schema.types)
    for (const [field, { args }] of fields)
      for (const argument of args?.keys() ?? []) names.add([type, field, argument].slice(-parts).join('.'));
  if (!names.has(name)) throw new Error(`the schema has no argument "${name}".${didYouMean(name, names)}`);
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
