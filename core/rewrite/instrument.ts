import type { DocumentNode, OperationDefinitionNode, SelectionNode, SelectionSetNode } from 'graphql';
import { fieldNode, inlineFragment } from '../syntax/nodes.js';
import { matchAlias } from '../plan/aliases.js';
import type { Operation } from '../plan/operation.js';
import type { Types } from '../types/types.js';

/** An operation as it goes upstream. */
export interface Outgoing {
  readonly document: DocumentNode;
  readonly definition: OperationDefinitionNode;
  /**
   * If the document is the caller's own with fields added: what was added to each of its selection sets,
   * in the order in which they end. Empty if nothing was.
   */
  readonly added?: readonly (readonly SelectionNode[])[];
}

/** The selections that tell the type and identity of the objects that a field of type `type` returns. */
export type Identify = (
  operation: Operation,
  type: string | undefined,
  set: SelectionSetNode,
) => SelectionNode[];

export const addTypename: Identify = (operation) => [fieldNode('__typename', operation.typenameAlias)];

export function asWritten({ document, definition }: Operation): Outgoing {
  return { document, definition, added: [] };
}

/** A selection that a reply has only where a fragment on `condition` applies. */
export function matchMarker(operation: Operation, condition: string): SelectionNode {
  return inlineFragment(condition, [fieldNode('__typename', matchAlias(operation, condition))]);
}

/** Adds what the engine needs to flatten a reply. Nodes keep their locations, so errors point into the caller's text. */
export function instrument(
  operation: Operation,
  source: Outgoing,
  types: Types,
  identify = addTypename,
): Outgoing {
  const added: SelectionNode[][] = [];

  const visit = (
    set: SelectionSetNode,
    type: string | undefined,
    isRoot: boolean,
    isField = false,
  ): SelectionSetNode => {
    const conditions = new Set<string>();
    const selections = set.selections.map((node): SelectionNode => {
      if (node.kind === 'Field') {
        if (!node.selectionSet) return node;
        const returned = type === undefined ? undefined : types.field(type, node.name.value).type;
        return { ...node, selectionSet: visit(node.selectionSet, returned, false, true) };
      }
      const fragment = node.kind === 'FragmentSpread' ? operation.fragments.get(node.name.value) : node;
      const condition = fragment?.typeCondition?.name.value;
      if (condition && types.learner && !isRoot) conditions.add(condition);
      if (node.kind === 'FragmentSpread') return node;
      return { ...node, selectionSet: visit(node.selectionSet, condition ?? type, isRoot) };
    });
    const own = isField ? identify(operation, type, set) : [];
    for (const condition of conditions) own.push(matchMarker(operation, condition));
    added.push(own);
    return { ...set, selections: [...selections, ...own] };
  };

  let { definition } = source;
  const definitions = source.document.definitions.map((node) => {
    if (node.kind === 'FragmentDefinition') {
      return { ...node, selectionSet: visit(node.selectionSet, node.typeCondition.name.value, false) };
    }
    if (node.kind !== 'OperationDefinition') return node;
    const rewritten = { ...node, selectionSet: visit(node.selectionSet, types.root(node.operation), true) };
    if (node === source.definition) definition = rewritten;
    return rewritten;
  });
  return { document: { ...source.document, definitions }, definition, added: source.added && added };
}
