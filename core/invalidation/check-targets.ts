import { isObject } from '../json.js';
import { kindOf } from '../option-checks.js';
import type { Types } from '../types/types.js';
import { tagsOfTargets } from './targets.js';

/** `tagsOfTargets`, which throws for a target that is wrong and says why. */
export function checkedTags(types: Types, targets: unknown): string[] {
  return tagsOfTargets(types, targets, (target) => {
    throw new TypeError(faultOf(types, target));
  });
}

function faultOf(types: Types, target: unknown): string {
  if (!isObject(target) || typeof target.type !== 'string')
    return `a target must be a string or { type, id }, not ${kindOf(target)}.`;
  const objectTypes = types.objectTypes(target.type);
  if (!objectTypes) return `"${target.type}" is no type.`;
  const keys = new Set(objectTypes.flatMap((type) => types.keyFields(type) ?? []));
  return `a target of type "${target.type}" needs an id${keys.size > 0 ? ` (${[...keys].join(', ')})` : ''}.`;
}
