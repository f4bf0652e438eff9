import {
  Kind,
  OperationTypeNode,
  type DocumentNode,
  type FieldNode,
  type GraphQLSchema,
  type OperationDefinitionNode,
  type SelectionSetNode,
} from 'graphql';
import type { JsonObject } from '../../../core/json.js';
import { CostWalk, HIGHEST_COST } from './cost.js';
import type { Limits } from '../limits.js';
import { fragmentsOf, isIntrospection, type Fragments } from '../selections.js';
import { isSkipped } from './skipping.js';

export { costDirectives } from './cost-directives.js';

export interface MeasureInput {
  readonly schema: GraphQLSchema;
  /** Within the size limits, and valid. */
  readonly document: DocumentNode;
  readonly operation: OperationDefinitionNode;
  /** Coerced values, by name. */
  readonly variables: Record<string, unknown>;
}

export interface Measurement {
  readonly cost: number;
  readonly depth: number;
  /** The root response keys that run, `__typename` aside. */
  readonly rootFields: number;
}

/** What the guards judge an operation by. Runs no resolver. */
export function measure(
  { schema, document, operation, variables }: MeasureInput,
  limits: Limits,
): Measurement {
  const rootType = schema.getRootType(operation.operation);
  // graphql 16 finds a mutation valid on a schema that has none; execution then refuses it.
  if (!rootType) return { cost: 0, depth: 0, rootFields: 0 };

  const fragments = fragmentsOf(document);
  const walk = new CostWalk(schema, fragments, variables, limits);
  const groups = walk.fieldsOf([operation.selectionSet], rootType);
  const roots = groups.filter((group) => group[0]!.name.value !== '__typename');
  // Introspection is free at the root only: further down, a list could repeat it any number of times.
  const charged = groups.filter((group) => !isIntrospection(group[0]!));
  const surcharge =
    operation.operation === OperationTypeNode.MUTATION ? limits.mutationCost * roots.length : 0;
  return {
    cost: Math.min(walk.costOfRoots(charged, rootType) + surcharge, HIGHEST_COST),
    depth: depthOf(charged, fragments, variables),
    rootFields: roots.length,
  };
}

function depthOf(roots: readonly FieldNode[][], fragments: Fragments, variables: JsonObject): number {
  const depths = new Map<SelectionSetNode, number>();
  const ofField = ({ selectionSet }: FieldNode): number => (selectionSet ? 1 + ofSet(selectionSet) : 0);

  function ofSet(set: SelectionSetNode): number {
    let depth = depths.get(set);
    if (depth !== undefined) return depth;
    depth = 0;
    for (const selection of set.selections) {
      if (isSkipped(selection, variables)) continue;
      if (selection.kind === Kind.FIELD) {
        depth = Math.max(depth, ofField(selection));
      } else {
        const fragment =
          selection.kind === Kind.INLINE_FRAGMENT ? selection : fragments.get(selection.name.value);
        if (fragment) depth = Math.max(depth, ofSet(fragment.selectionSet));
      }
    }
    depths.set(set, depth);
    return depth;
  }

  let depth = 0;
  for (const group of roots) for (const field of group) depth = Math.max(depth, ofField(field));
  return depth;
}
