import type { Node } from 'libpg-query';

type KeysOf<Union> = Union extends unknown ? keyof Union : never;
export type NodeType = KeysOf<Node>;
type Content<Type extends NodeType> = Extract<Node, Record<Type, unknown>>[Type];

/** The content of a node, if it is of this type. */
export function as<Type extends NodeType>(type: Type, node: Node | undefined): Content<Type> | undefined {
  return (node as Partial<Record<Type, Content<Type>>> | undefined)?.[type];
}

export function typeOf(node: Node): NodeType {
  return Object.keys(node)[0] as NodeType;
}

/** The parts of a dotted name. A star is `*`. */
export function namesOf(parts: readonly Node[] | undefined): string[] {
  return (parts ?? []).map((part) => as('String', part)?.sval ?? '*');
}

/** Calls `visit` for each node in a tree. It says whether to go on into that node. */
export function walk(tree: unknown, visit: (node: Node, type: NodeType) => boolean): void {
  if (typeof tree !== 'object' || tree === null) return;
  for (const [key, child] of Object.entries(tree)) {
    // Only a node's type starts with a capital.
    if (!/^[A-Z]/.test(key) || visit(tree as Node, key as NodeType)) walk(child, visit);
  }
}

/** Thrown for what tags cannot describe. The message completes "A statement …". */
export class NotUnderstood extends Error {}
