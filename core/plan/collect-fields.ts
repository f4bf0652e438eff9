import type { FieldNode, SelectionSetNode } from 'graphql';
import type { JsonObject } from '../json.js';
import { entryOf } from '../maps.js';
import { isIncluded } from './directives.js';
import type { Operation } from './operation.js';

/** CollectFields of the GraphQL specification. Undefined if a directive or a fragment cannot be decided. */
export function collectFields(
  { operation, variables }: { readonly operation: Operation; readonly variables: JsonObject },
  sets: readonly SelectionSetNode[],
  applies: (condition: string, enclosing: string | undefined) => boolean | undefined,
): Map<string, FieldNode[]> | undefined {
  const grouped = new Map<string, FieldNode[]>();
  const visited = new Set<string>();
  const collect = ({ selections }: SelectionSetNode, enclosing?: string): boolean =>
    selections.every((node) => {
      const included = isIncluded(node, variables);
      if (!included) return included === false;
      if (node.kind === 'Field')
        return entryOf(grouped, (node.alias ?? node.name).value, () => []).push(node);
      if (node.kind === 'FragmentSpread' && visited.size === visited.add(node.name.value).size) return true;
      const fragment = node.kind === 'FragmentSpread' ? operation.fragments.get(node.name.value) : node;
      if (!fragment) return false;
      const condition = fragment.typeCondition?.name.value;
      const matches = condition ? applies(condition, enclosing) : true;
      return matches ? collect(fragment.selectionSet, condition ?? enclosing) : matches === false;
    });
  return sets.every((set) => collect(set)) ? grouped : undefined;
}
