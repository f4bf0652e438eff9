import type { FieldInfo } from '../types/types.js';
import type { Operation } from './operation.js';

/** The alias whose presence in a reply shows that a fragment on `condition` applied. */
export function matchAlias({ prefix }: Operation, condition: string): string {
  return `${prefix}on_${condition}`;
}

/** Fields of different types get different aliases, as they must where their fragments meet. */
export function keyAlias({ prefix }: Operation, field: string, { type = '', isRequired }: FieldInfo): string {
  return `${prefix}${field}_${type}${isRequired ? '_' : ''}`;
}
