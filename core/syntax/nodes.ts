import type { FieldNode, InlineFragmentNode, NameNode, SelectionNode, SelectionSetNode } from 'graphql';

// graphql-js types `kind` as an enum, which cannot be imported without the rest of that package.

export function nameNode(value: string): NameNode {
  return { kind: 'Name', value } as NameNode;
}

export function selectionSet(selections: readonly SelectionNode[]): SelectionSetNode {
  return { kind: 'SelectionSet', selections } as SelectionSetNode;
}

export function fieldNode(name: string, alias?: string, selections?: readonly SelectionNode[]): FieldNode {
  return {
    kind: 'Field',
    alias: alias === undefined ? undefined : nameNode(alias),
    name: nameNode(name),
    arguments: [],
    directives: [],
    selectionSet: selections && selectionSet(selections),
  } as FieldNode;
}

export function inlineFragment(
  type: string | undefined,
  selections: readonly SelectionNode[],
): InlineFragmentNode {
  return {
    kind: 'InlineFragment',
    typeCondition: type === undefined ? undefined : { kind: 'NamedType', name: nameNode(type) },
    directives: [],
    selectionSet: selectionSet(selections),
  } as InlineFragmentNode;
}

/** Marks a field that is to be executed, but not shown to resolvers that look ahead. */
export function hidden(node: SelectionNode): SelectionNode {
  return Object.assign({ isHidden: true }, node);
}

/** A fragment that holds nothing else is hidden too. */
export function isHidden(node: SelectionNode): boolean {
  return (
    'isHidden' in node || (node.kind === 'InlineFragment' && node.selectionSet.selections.every(isHidden))
  );
}
