import type { Answer } from '../../core/engine/job.js';
import { getOwn, type JsonObject } from '../../core/json.js';
import { entryOf } from '../../core/maps.js';
import type { PlanField, Shape } from '../../core/plan/plan.js';

/** An object of an answer. */
export interface Node {
  readonly shape: Shape;
  readonly link: string | undefined;
  readonly scope: string;
  /** A leaf's JSON. Any other is null, a node, or a list of these. */
  readonly values: ReadonlyMap<PlanField, unknown>;
}

/** An answer, with the identity of each object in it. It needs no record, so it serves for what is never stored. */
export interface Tree {
  readonly root: Node;
  /** By link, and by what was selected. */
  readonly entities: ReadonlyMap<string, ReadonlyMap<Shape, Node>>;
}

/** Undefined if the answer was not read by a plan. */
export function treeOf({ plan, objects, data }: Pick<Answer, 'plan' | 'objects' | 'data'>): Tree | undefined {
  if (!plan?.root || !objects || !data) return undefined;
  const entities = new Map<string, Map<Shape, Node>>();
  let next = 0;

  const nodeOf = (shape: Shape, link: string | undefined, scope: string, object: JsonObject): Node => {
    const values = new Map<PlanField, unknown>();
    const node = { shape, link, scope, values };
    if (link) entryOf(entities, link, () => new Map<Shape, Node>()).set(shape, node);
    for (const field of shape.fields) {
      const value = getOwn(object, field.responseKey);
      values.set(field, field.isLeaf ? value : below(value));
    }
    return node;
  };
  const below = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(below);
    if (!value) return null;
    const { shape, link, scope } = objects[next++]!;
    return nodeOf(shape, link, scope.digest, value as JsonObject);
  };
  return { root: nodeOf(plan.root, undefined, '', data), entities };
}

/** Whether two answers give different values for a field that both have, in one scope. */
export function contradict(a: Tree | undefined, b: Tree | undefined): boolean {
  if (!a || !b) return false;
  for (const [link, nodes] of a.entities) {
    for (const other of b.entities.get(link)?.values() ?? [])
      for (const node of nodes.values())
        if (node.scope === other.scope && nodesDiffer(node, other)) return true;
  }
  return nodesDiffer(a.root, b.root);
}

function nodesDiffer(a: Node, b: Node): boolean {
  return a.shape.fields.some((field) =>
    b.shape.fields.some((other) => {
      if (field.key !== other.key) return false;
      const [own, theirs] = [a.values.get(field), b.values.get(other)];
      return field.isLeaf || other.isLeaf
        ? own !== theirs && (field.isLeaf !== other.isLeaf || JSON.stringify(own) !== JSON.stringify(theirs))
        : valuesDiffer(own, theirs);
    }),
  );
}

function valuesDiffer(a: unknown, b: unknown): boolean {
  if (Array.isArray(a) && Array.isArray(b))
    return a.length !== b.length || a.some((item, index) => valuesDiffer(item, b[index]));
  if (!a || !b || Array.isArray(a) || Array.isArray(b)) return a !== b;
  const [own, theirs] = [a as Node, b as Node];
  if (own.link && theirs.link) return own.link !== theirs.link;
  return own.shape.type !== theirs.shape.type || nodesDiffer(own, theirs);
}
