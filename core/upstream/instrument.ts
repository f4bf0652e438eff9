import type {
  ASTNode,
  DocumentNode,
  ExecutableDefinitionNode,
  FieldNode,
  InlineFragmentNode,
  OperationDefinitionNode,
  SelectionNode,
} from 'graphql';
import { entryOf } from '../maps.js';
import { matchAlias } from '../plan/aliases.js';
import type { Operation } from '../plan/operation.js';
import { fieldNode, inlineFragment, isHidden } from '../syntax/nodes.js';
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
  readonly hasHidden?: boolean;
}

/** A node that has a selection set. */
export type Owner = ExecutableDefinitionNode | InlineFragmentNode | FieldNode;

/** The selections that tell the type and identity of the objects that a field returns. `owners` lead down to it. */
export type Identify = (operation: Operation, owners: readonly Owner[]) => SelectionNode[];

export const addTypename: Identify = (operation) => [fieldNode('__typename', operation.typenameAlias)];

export function asWritten({ document, definition }: Operation): Outgoing {
  return { document, definition, added: [] };
}

/** A selection that a reply has only where a fragment on `condition` applies. */
export function matchMarker(operation: Operation, condition: string): SelectionNode {
  return inlineFragment(condition, [fieldNode('__typename', matchAlias(operation, condition))]);
}

/** Adds what the engine needs to flatten a reply. Nodes keep their locations, so errors point into the caller's text. */
export class Instrumenter {
  readonly #types: Types;
  readonly #identify: Identify;
  readonly #whole = new WeakMap<Operation, Outgoing>();

  constructor(types: Types, identify = addTypename) {
    this.#types = types;
    this.#identify = identify;
  }

  /** The pruned operation if there is one, and else the whole. */
  instrument(operation: Operation, pruned?: Outgoing): Outgoing {
    if (pruned) return instrument(operation, pruned, this.#types, this.#identify);
    return entryOf(this.#whole, operation, () => this.instrument(operation, asWritten(operation)));
  }
}

function instrument(operation: Operation, source: Outgoing, types: Types, identify: Identify): Outgoing {
  const added: SelectionNode[][] = [];

  const visit = <Node extends ASTNode>(node: Node, above: readonly Owner[], isRoot: boolean): Node => {
    const owner = node as Owner;
    const set = owner.selectionSet;
    if (!set) return node;
    const owners = [...above, owner];
    const conditions = new Set<string>();
    const selections = set.selections.map((inner) => {
      if (inner.kind === 'Field') return visit(inner, owners, false);
      const fragment = inner.kind === 'FragmentSpread' ? operation.fragments.get(inner.name.value) : inner;
      const condition = fragment?.typeCondition?.name.value;
      if (condition && types.learner && !isRoot) conditions.add(condition);
      return visit(inner, owners, isRoot);
    });
    const own = node.kind === 'Field' ? identify(operation, owners) : [];
    for (const condition of conditions) own.push(matchMarker(operation, condition));
    added.push(own);
    return { ...node, selectionSet: { ...set, selections: [...selections, ...own] } };
  };

  const written = source.document.definitions;
  const definitions = written.map((node) => visit(node, [], node.kind === 'OperationDefinition'));
  return {
    document: { ...source.document, definitions },
    definition: definitions[written.indexOf(source.definition)] as OperationDefinitionNode,
    added: source.added && added,
    hasHidden: added.some((nodes) => nodes.some(holdsHidden)),
  };
}

function holdsHidden(node: SelectionNode): boolean {
  return node.kind === 'InlineFragment' ? node.selectionSet.selections.some(isHidden) : isHidden(node);
}
