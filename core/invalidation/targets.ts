import { isObject, type JsonObject } from '../json.js';
import { kindOf } from '../option-checks.js';
import { EVERYTHING, idOf, linkTo, withNamesakes } from '../tags.js';
import type { Types } from '../types/types.js';

type KeyValue = string | number | bigint | boolean;

export interface EntityTarget {
  readonly type: string;
  /** For a type with several key fields: their values by name, or in order. */
  readonly id: KeyValue | readonly KeyValue[] | Readonly<Record<string, KeyValue>>;
  readonly field?: string | undefined;
}

/** `'User'`, `'Query.users'`, `'users'`, or one entity. */
export type Target = string | EntityTarget;

/* eslint-disable @typescript-eslint/no-explicit-any -- their types are those of the user's schema */
export interface MutationDetails {
  readonly args: Record<string, any>;
  /** What the caller selected, by field name whatever the aliases, and each entity's key fields where known. */
  readonly result: any;
}
/* eslint-enable @typescript-eslint/no-explicit-any */

export type Targets = Target | readonly Target[];

/** Mutation or subscription name → what it changes besides the entities in its result. */
export type MutationMap = Readonly<
  Record<string, Targets | ((details: MutationDetails) => Targets | Promise<Targets>)>
>;

/** What cannot be placed among the known types means everything. Throws for a target that is wrong, and says why. */
export function tagsOfTargets(types: Types, targets: unknown): string[] {
  const found = [targets].flat(2).flatMap((target) => {
    if (typeof target === 'string') return types.tagsOf(target) ?? EVERYTHING;
    const tags = isObject(target) && tagsOfEntity(types, target);
    if (!tags) throw new TypeError(faultOf(types, target));
    return tags;
  });
  return withNamesakes(found, types.groups);
}

function faultOf(types: Types, target: unknown): string {
  if (!isObject(target) || typeof target.type !== 'string')
    return `a target must be a string or { type, id }, not ${kindOf(target)}.`;
  const objectTypes = types.objectTypes(target.type);
  if (!objectTypes) return `"${target.type}" is no type.`;
  const keys = new Set(objectTypes.flatMap((type) => types.keyFields(type) ?? []));
  return `a target of type "${target.type}" needs an id${keys.size > 0 ? ` (${[...keys].join(', ')})` : ''}.`;
}

/** Undefined if the target is wrong. */
function tagsOfEntity(types: Types, { type: name, id, field }: JsonObject): string[] | undefined {
  if (typeof name !== 'string') return undefined;
  const suffix = field === undefined ? '' : `.${field as string}`;
  // This checks both names.
  if (!types.tagsOf(name + suffix, true)) return [EVERYTHING];
  const tags = types.objectTypes(name)?.map((type) => {
    const keys = types.keyFields(type);
    // An `id` that is only a part of the schema's `@key`, or beside it, cannot tell which entity is meant.
    if (typeof id !== 'object' && id !== undefined && types.hasOtherId?.(type)) return type + suffix;
    if (isObject(id) && !keys) return type;
    const byName = isObject(id) && keys?.every((key) => key in id) && keys.map((key) => id[key]);
    const values: unknown[] = byName || (Array.isArray(id) ? id : [id]);
    const text = idOf(values);
    return text === undefined || (keys && keys.length !== values.length) ? '' : linkTo(type, text) + suffix;
  });
  return tags?.includes('') ? undefined : tags;
}
