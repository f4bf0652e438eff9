import { nodesIn } from '../syntax/walk.js';
import type { PlanField } from './plan.js';

/**
 * The object types that a field's selection may show. Undefined if the schema is not known. Fields are told by name
 * alone, since unfolding the plan for every possible type would take time that is exponential in its depth.
 */
export function typesUnder({ plan, info, nodes }: PlanField): string[] | undefined {
  const { types } = plan.model;
  const found = new Set(info.type ? types.objectTypes(info.type) : []);
  if (found.size === 0) return undefined;

  const selected = nodesIn([nodes.map((node) => node.selectionSet), [...plan.operation.fragments.values()]]);
  const names = new Set(
    selected.flatMap((node) => (node.kind === 'Field' && node.selectionSet ? node.name.value : [])),
  );
  for (const type of found) {
    for (const name of names) {
      const returned = types.field(type, name).type;
      for (const inner of (returned && types.objectTypes(returned)) || []) found.add(inner);
    }
  }
  return [...found];
}
