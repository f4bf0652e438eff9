import type { FieldNode, SelectionSetNode } from 'graphql';
import { idOf, linkTo } from '../invalidation/tags.js';
import { getOwn, type JsonObject } from '../json.js';
import type { FieldInfo, Types } from '../types/types.js';
import { fieldKey } from './field-key.js';
import type { Lifetime } from './lifetime.js';
import { fieldNode } from '../syntax/nodes.js';
import { hasCustomDirective, isIncluded, type Operation } from './operation.js';
import type { FieldRule, Policy } from './policy.js';
import { Position } from './position.js';
import { valuesOf } from './values.js';

/** What the plans of one cache have in common. */
export interface Model {
  readonly types: Types;
  readonly rules: Policy;
  /** The types that have an identity, but were seen to differ by path. */
  readonly byPath: Set<string>;
}

/**
 * An operation with its variables, as the fields that each type of object gets at each position. It unfolds as far
 * as data leads it, so its size is bounded by that of the answer. Reads and writes walk the same plan.
 */
export class Plan {
  readonly model: Model;
  readonly operation: Operation;
  readonly variables: JsonObject;
  readonly position = new Position();
  /** Every shape that has been unfolded. */
  readonly shapes: Shape[] = [];
  /** Undefined if the variables make the operation fail, or a fragment at the root cannot be decided. */
  readonly root: Shape | undefined;

  constructor(model: Model, operation: Operation, variables: JsonObject) {
    this.model = model;
    this.operation = operation;
    this.variables = variables;
    this.root = unfold(this, model.types.root(operation.kind), [operation.definition.selectionSet]);
  }
}

/** The fields that objects of one type get at one position, in the order of the answer. */
export interface Shape {
  readonly type: string;
  readonly fields: readonly PlanField[];
  /** The fields that give the identity, selected or added. Undefined where objects are stored by path. */
  readonly keys: readonly PlanField[] | undefined;
  /** Whether objects here are stored by path whatever a reply says of their identity. */
  readonly byPath: boolean;
  /** The type conditions that were met on the way, other than the type itself. */
  readonly conditions: readonly string[];
}

/** The nodes that share a response key on one type. */
export class PlanField {
  readonly plan: Plan;
  readonly type: string;
  readonly name: string;
  readonly responseKey: string;
  readonly nodes: readonly FieldNode[];
  readonly parent: PlanField | undefined;
  readonly position: Position;
  readonly info: FieldInfo;
  readonly rule: FieldRule;
  readonly life: Lifetime;
  readonly isLeaf: boolean;
  /** Added by the engine, and not selected by the caller. */
  readonly isAdded: boolean;
  /** A custom directive may change anything under it, so none of that is stored in an entity's record. */
  readonly byPath: boolean;
  #key: string | undefined;
  #shapes: Map<string, Shape> | undefined;

  constructor(plan: Plan, type: string, nodes: FieldNode[], responseKey: string, parent?: PlanField) {
    const { types, rules } = plan.model;
    const owner = parent?.position ?? plan.position;
    this.plan = plan;
    this.type = type;
    this.name = nodes[0]!.name.value;
    this.responseKey = responseKey;
    this.nodes = nodes;
    this.parent = parent;
    this.isAdded = responseKey.startsWith(plan.operation.prefix);
    this.position = this.isAdded ? new Position(responseKey, owner) : owner.child(responseKey);
    this.isLeaf = !nodes[0]!.selectionSet;
    this.info = types.field(type, this.name, !this.isLeaf);
    this.rule = rules.of(type, this.name);
    this.life = rules.lifetime(this.rule, parent?.life);
    this.byPath = !!parent?.byPath || nodes.some(hasCustomDirective);
  }

  get key(): string {
    return (this.#key ??= fieldKey(this.nodes, this.info, this.plan.variables));
  }

  /** As plain values, with the schema's defaults if it is known. */
  get arguments(): JsonObject {
    const given = valuesOf(this.nodes[0]!.arguments, this.plan.variables, 'plain');
    return this.info.canonical?.(given) ?? given;
  }

  /**
   * What is selected of an object of `type` that this field returns. Undefined if that cannot be decided;
   * an object that the upstream has just sent, `fresh`, shows which fragments applied to it.
   */
  shape(type: string, fresh?: JsonObject): Shape | undefined {
    let shape = (this.#shapes ??= new Map()).get(type);
    if (!shape) {
      const sets = this.nodes.flatMap((node) => node.selectionSet ?? []);
      shape = unfold(this.plan, type, sets, this, fresh);
      if (shape) this.#shapes.set(type, shape);
    }
    return shape;
  }

  /** The shape of an object in a reply. Undefined if the reply lacks what the engine added to find it. */
  shapeOf(fresh: JsonObject): Shape | undefined {
    const type = this.info.objectType ?? fresh[this.plan.operation.typenameAlias];
    return typeof type === 'string' ? this.shape(type, fresh) : undefined;
  }

  /** The link to an object in a reply, if it has an identity. */
  linkOf(shape: Shape, fresh: JsonObject): string | undefined {
    if (shape.byPath) return undefined;
    const hinted = fresh[this.plan.operation.idAlias] as string | null | undefined;
    const id =
      hinted === undefined
        ? shape.keys && idOf(shape.keys.map((key) => getOwn(fresh, key.responseKey)))
        : hinted;
    return typeof id === 'string' ? linkTo(shape.type, id) : undefined;
  }
}

function unfold(
  plan: Plan,
  type: string,
  sets: readonly SelectionSetNode[],
  parent?: PlanField,
  fresh?: JsonObject,
): Shape | undefined {
  const { types, byPath } = plan.model;
  const conditions: string[] = [];
  const grouped = collectFields(plan, sets, (condition, enclosing) => {
    // Validation lets a fragment stand right at the root only if it applies there.
    if (condition === type || condition === enclosing || (!parent && !enclosing)) return true;
    conditions.push(condition);
    // A reply's markers are believed over what was learned, since the schema may have changed. Hints need none.
    if (fresh && !(plan.operation.idAlias in fresh)) {
      types.learner?.sawMatch(condition, type, plan.operation.matchAlias(condition) in fresh);
    }
    return types.matches(condition, type);
  });
  if (!grouped) return undefined;

  const fields = [...grouped].map(([key, nodes]) => new PlanField(plan, type, nodes, key, parent));
  // A client's operations are not validated, and one that selects nothing of an object must not be given its link.
  if (fields.some((field) => field.info.isComposite === field.isLeaf)) return undefined;
  const isByPath = !parent || parent.byPath || byPath.has(type);
  const keys = isByPath ? undefined : findKeys(parent, type, fields, !!fresh);
  const shape = { type, fields, keys, byPath: isByPath, conditions };
  plan.shapes.push(shape);
  return shape;
}

/** CollectFields of the GraphQL specification. Undefined if a directive or a fragment cannot be decided. */
function collectFields(
  { operation, variables }: Plan,
  sets: readonly SelectionSetNode[],
  applies: (condition: string, enclosing: string | undefined) => boolean | undefined,
): Map<string, FieldNode[]> | undefined {
  const grouped = new Map<string, FieldNode[]>();
  const visited = new Set<string>();
  const collect = ({ selections }: SelectionSetNode, enclosing?: string): boolean =>
    selections.every((node) => {
      const included = isIncluded(node, variables);
      if (!included) return included === false;
      if (node.kind === 'Field') {
        const key = (node.alias ?? node.name).value;
        if (!grouped.get(key)?.push(node)) grouped.set(key, [node]);
        return true;
      }
      if (node.kind === 'FragmentSpread' && visited.size === visited.add(node.name.value).size) return true;
      const fragment = node.kind === 'FragmentSpread' ? operation.fragments.get(node.name.value) : node;
      if (!fragment) return false;
      const condition = fragment.typeCondition?.name.value;
      const matches = condition ? applies(condition, enclosing) : true;
      return matches ? collect(fragment.selectionSet, condition ?? enclosing) : matches === false;
    });
  return sets.every((set) => collect(set)) ? grouped : undefined;
}

function findKeys(
  parent: PlanField,
  type: string,
  fields: PlanField[],
  isFresh: boolean,
): PlanField[] | undefined {
  const { plan } = parent;
  const { types } = plan.model;
  const plain = fields.filter(
    (field) => field.isLeaf && !field.byPath && field.nodes.every((node) => !node.arguments?.length),
  );
  if (isFresh)
    types.learner?.sawFields(
      type,
      plain.map((field) => field.name),
    );
  return types.keyFields(type)?.map((name) => {
    const selected = plain.find((field) => field.name === name);
    if (selected) selected.position.identifies = true;
    const alias = plan.operation.keyAlias(name, types.field(type, name));
    return selected ?? new PlanField(plan, type, [fieldNode(name)], alias, parent);
  });
}
