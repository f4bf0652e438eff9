import type { DirectiveNode, SelectionSetNode } from 'graphql';
import type { JsonObject } from '../json.js';
import type { Operation } from './operation.js';
import { valuesOf } from '../syntax/values.js';

export interface Directed {
  readonly directives?: readonly DirectiveNode[] | undefined;
}

export function isCustomDirective({ name }: DirectiveNode): boolean {
  return name.value !== 'skip' && name.value !== 'include';
}

export function hasCustomDirective(node: Directed): boolean {
  return !!node.directives?.some(isCustomDirective);
}

/** What `@skip` and `@include` say of a node; undefined if a condition is no boolean, which is an error. */
export function isIncluded(node: Directed, variables: JsonObject): boolean | undefined {
  let included = true;
  for (const directive of node.directives ?? []) {
    if (isCustomDirective(directive)) continue;
    const condition = valuesOf(directive.arguments, variables, 'plain').if;
    if (typeof condition !== 'boolean') return undefined;
    if (condition === (directive.name.value === 'skip')) included = false;
  }
  return included;
}

/** Whether a custom directive stands where no field's key can account for it. Such an operation is not cached. */
export function hasUnkeyedDirective({ text, definition, fragments }: Operation): boolean {
  return (
    text.includes('@') &&
    [definition, ...fragments.values()].some(
      (node) =>
        (node === definition ? (node.variableDefinitions ?? []) : [node]).some(hasCustomDirective) ||
        hasDirectedFragment(node.selectionSet),
    )
  );
}

function hasDirectedFragment({ selections }: SelectionSetNode): boolean {
  return selections.some(
    (node) =>
      (node.kind !== 'Field' && hasCustomDirective(node)) ||
      (node.kind !== 'FragmentSpread' && !!node.selectionSet && hasDirectedFragment(node.selectionSet)),
  );
}
