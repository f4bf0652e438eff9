import type { ASTNode } from 'graphql';

/** The nodes of a tree, or of a list of trees, parents first. Spreads are not followed. */
export function nodesIn(tree: unknown, found: ASTNode[] = []): ASTNode[] {
  if (typeof tree !== 'object' || tree === null) return found;
  if ('kind' in tree) found.push(tree as ASTNode);
  for (const key in tree) if (key !== 'loc') nodesIn(tree[key as keyof object], found);
  return found;
}

/** The names of the variables that a tree uses, or of the fragments that it spreads. */
export function namesIn(tree: unknown, kind: 'Variable' | 'FragmentSpread'): string[] {
  return nodesIn(tree).flatMap((node) => (node.kind === kind ? node.name.value : []));
}
