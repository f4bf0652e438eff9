import { Kind, type SelectionNode } from 'graphql';
import { getOwn, type JsonObject } from '../../../core/json.js';

/** Whether `@skip` or `@include` leaves a selection out. A null condition does not: execution reports it. */
export function isSkipped({ directives }: SelectionNode, variables: JsonObject): boolean {
  if (!directives) return false;
  for (const directive of directives) {
    const name = directive.name.value;
    if (name !== 'skip' && name !== 'include') continue;
    const node = directive.arguments?.find((argument) => argument.name.value === 'if')?.value;
    const condition =
      node?.kind === Kind.VARIABLE
        ? getOwn(variables, node.name.value)
        : node?.kind === Kind.BOOLEAN
          ? node.value
          : null;
    if (condition === (name === 'skip')) return true;
  }
  return false;
}
