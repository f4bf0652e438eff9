import type { DocumentNode, SelectionNode, SelectionSetNode } from 'graphql';
import { fieldNode, inlineFragment, selectionSet } from '../syntax/nodes.js';
import { isIncluded } from '../plan/directives.js';
import type { Operation } from '../plan/operation.js';
import type { Plan } from '../plan/plan.js';
import type { Position } from '../plan/position.js';
import { namesIn } from '../syntax/walk.js';
import { matchMarker, type Outgoing } from '../upstream/instrument.js';

/**
 * The operation cut down to what a read missed and its ancestors, with `extra` root selections.
 * Undefined if nothing can be cut.
 */
export function prune(plan: Plan, extra: readonly SelectionNode[] = []): Outgoing | undefined {
  if (extra.length === 0 && plan.root?.fields.every(({ position }) => position.missing)) return undefined;
  const pruner = new Pruner(plan);
  const selections = pruner.selections([plan.operation.definition.selectionSet], plan.position);
  return pruner.hasCut ? assemble(plan.operation, [...selections, ...extra]) : undefined;
}

export class Pruner {
  hasCut = false;
  readonly #plan: Plan;

  constructor(plan: Plan) {
    this.#plan = plan;
  }

  /** What must be fetched of the selection sets at a position. */
  selections(
    sets: readonly SelectionSetNode[],
    position: Position,
    spread = new Set<string>(),
  ): SelectionNode[] {
    const { operation, variables, model } = this.#plan;
    return sets
      .flatMap((set) => set.selections)
      .flatMap((node): SelectionNode[] => {
        if (isIncluded(node, variables) === false) return [];
        if (node.kind === 'Field') {
          const child = position.children.get((node.alias ?? node.name).value);
          // A field that the read never met is for a type that it did not find here, but the upstream may.
          if (!child?.seen || child.missing) return [node];
          if (!child.gap && !position.embedded && !child.identifies) {
            this.hasCut ||= node.name.value !== '__typename';
            return [];
          }
          if (!node.selectionSet) return [node];
          const inner = this.selections([node.selectionSet], child);
          if (inner.length === 0) inner.push(fieldNode('__typename', operation.typenameAlias));
          return [{ ...node, selectionSet: selectionSet(inner) }];
        }
        // A fragment is written out in place, since each place where it is spread may miss other fields.
        const isSpread = node.kind === 'FragmentSpread';
        if (isSpread && spread.has(node.name.value)) return [];
        const fragment = isSpread ? operation.fragments.get(node.name.value) : node;
        if (!fragment || isIncluded(node, variables) === undefined) return [node];
        const condition = fragment.typeCondition?.name.value;
        // Within a type condition, a fragment that was spread before may not have applied, and the reverse.
        if (isSpread) spread.add(node.name.value);
        const inner = this.selections(
          [fragment.selectionSet],
          position,
          condition ? new Set(spread) : spread,
        );
        if (inner.length > 0) return [inlineFragment(condition, inner)];
        return condition && model.types.learner && position.parent ? [matchMarker(operation, condition)] : [];
      });
  }
}

/** The operation with other root selections, and only the fragments and variables that these use. */
function assemble(operation: Operation, selections: readonly SelectionNode[]): Outgoing {
  const { definition: original, fragments } = operation;
  const used = new Set(namesIn(selections, 'FragmentSpread'));
  for (const name of used)
    for (const inner of namesIn(fragments.get(name), 'FragmentSpread')) used.add(inner);
  const kept = [...used].flatMap((name) => fragments.get(name) ?? []);
  const variables = new Set(namesIn([selections, kept, original.directives], 'Variable'));

  const definition = {
    ...original,
    variableDefinitions: (original.variableDefinitions ?? []).filter((node) =>
      variables.has(node.variable.name.value),
    ),
    selectionSet: selectionSet(selections),
  };
  const definitions = [definition, ...kept];
  return { document: { kind: 'Document', definitions } as DocumentNode, definition };
}
