import type { FieldNode, SelectionSetNode } from 'graphql';
import { idOf, linkTo } from '../invalidation/tags.js';
import { getOwn, type JsonObject } from '../json.js';
import type { FieldInfo, Types } from '../types/types.js';
import { matchAlias } from './aliases.js';
import { collectFields } from './collect-fields.js';
import { hasCustomDirective } from './directives.js';
import { fieldKey } from './field-key.js';
import type { Operation } from './operation.js';
import { Position } from './position.js';
import { jsonText } from './value-text.js';
import { valuesOf } from './values.js';

/** What the plans of one cache have in common. */
export interface Model {
  readonly types: Types;
  /** The types that have an identity, but were seen to differ by path. */
  readonly byPath: Set<string>;
}

/** The fields that objects of one type get at one position, in the order of the answer. */
export interface Shape<Field = PlanField> {
  readonly type: string;
  readonly fields: readonly Field[];
  /** The fields of a reply that give the identity. Undefined if there are none. */
  readonly keys: readonly Field[] | undefined;
  /** Whether objects here are stored by path whatever a reply says of their identity. */
  readonly byPath: boolean;
}

/** Whether it has no field that a record would hold. */
export function selectsNothing({ fields }: Shape): boolean {
  return fields.every((field) => field.name === '__typename');
}

/**
 * An operation with its variables, as the fields that each type of object gets at each position. It unfolds as far
 * as data leads it, so its size is bounded by that of the answer. Reads and writes walk the same plan.
 */
export class Plan<Field extends PlanField = PlanField> {
  readonly model: Model;
  readonly operation: Operation;
  readonly variables: JsonObject;
  readonly position: Field['position'];
  /** Undefined if the variables make the operation fail, or a fragment at the root cannot be decided. */
  readonly root: Shape<Field> | undefined;

  constructor(model: Model, operation: Operation, variables: JsonObject, position = new Position()) {
    this.model = model;
    this.operation = operation;
    this.variables = variables;
    this.position = position;
    this.root = this.unfold(model.types.root(operation.kind), [operation.definition.selectionSet]);
  }

  /** For `PlanField.shape`. */
  unfold(
    type: string,
    sets: readonly SelectionSetNode[],
    parent?: Field,
    fresh?: JsonObject,
  ): Shape<Field> | undefined {
    const { types, byPath } = this.model;
    const grouped = collectFields(
      this,
      sets,
      (condition, enclosing) =>
        // Validation lets a fragment stand right at the root only if it applies there.
        condition === type ||
        condition === enclosing ||
        (!parent && !enclosing) ||
        this.applies(condition, type, fresh),
    );
    if (!grouped) return undefined;

    const fields = [...grouped].map(([key, nodes]) => this.field(type, nodes, key, parent));
    // A client's operations are not validated, and one that selects nothing of an object must not be given its link.
    if (fields.some((field) => field.info.isComposite === field.isLeaf)) return undefined;
    if (!parent || parent.byPath || byPath.has(type)) return { type, fields, keys: undefined, byPath: true };

    const plain = fields.filter(
      (field) => field.isLeaf && !field.byPath && !field.nodes[0]!.arguments?.length,
    );
    if (fresh)
      types.learner?.sawFields(
        type,
        plain.map((field) => field.name),
      );
    const keys = types.keyFields(type)?.map((name) => {
      const selected = plain.find((field) => field.name === name);
      if (selected) selected.position.identifies = true;
      return selected ?? this.addedKey?.(type, name, parent);
    });
    return { type, fields, keys: keys?.every(Boolean) ? (keys as Field[]) : undefined, byPath: false };
  }

  /** Whether a fragment on another type applies to an object. Undefined if that is not known. */
  protected applies(condition: string, type: string, fresh: JsonObject | undefined): boolean | undefined {
    const { types } = this.model;
    // A reply's markers are believed over what was learned, since the schema may have changed. Hints need none.
    if (fresh && !(this.operation.idAlias in fresh))
      types.learner?.sawMatch(condition, type, matchAlias(this.operation, condition) in fresh);
    return types.matches(condition, type);
  }

  protected field(type: string, nodes: FieldNode[], responseKey: string, parent: Field | undefined): Field {
    return new PlanField(this, type, nodes, responseKey, parent) as Field;
  }

  /** The field that the engine adds for a key that is not selected. */
  protected addedKey?(type: string, name: string, parent: Field): Field | undefined;
}

/** The nodes that share a response key on one type. */
export class PlanField {
  readonly plan: Plan;
  readonly type: string;
  readonly name: string;
  readonly responseKey: string;
  readonly nodes: readonly FieldNode[];
  readonly position: Position;
  readonly info: FieldInfo;
  readonly isLeaf: boolean;
  /** A custom directive may change anything under it, so none of that is stored in an entity's record. */
  readonly byPath: boolean;
  #key: string | undefined;
  #shapes: Map<string, Shape<this>> | undefined;

  constructor(
    plan: Plan,
    type: string,
    nodes: FieldNode[],
    responseKey: string,
    parent?: PlanField,
    position = (parent ?? plan).position.child(responseKey),
  ) {
    this.plan = plan;
    this.type = type;
    this.name = nodes[0]!.name.value;
    this.responseKey = responseKey;
    this.nodes = nodes;
    this.position = position;
    this.isLeaf = !nodes[0]!.selectionSet;
    this.info = plan.model.types.field(type, this.name, !this.isLeaf);
    this.byPath = !!parent?.byPath || nodes.some(hasCustomDirective);
  }

  get key(): string {
    return (this.#key ??= fieldKey(this.nodes, this.plan.variables, jsonText));
  }

  /** As plain values. */
  get arguments(): JsonObject {
    return valuesOf(this.nodes[0]!.arguments, this.plan.variables, 'plain');
  }

  /**
   * What is selected of an object of `type` that this field returns. Undefined if that cannot be decided;
   * an object that the upstream has just sent, `fresh`, shows which fragments applied to it.
   */
  shape(type: string, fresh?: JsonObject): Shape<this> | undefined {
    let shape = (this.#shapes ??= new Map()).get(type);
    if (!shape) {
      const sets = this.nodes.flatMap((node) => node.selectionSet ?? []);
      shape = this.plan.unfold(type, sets, this, fresh) as Shape<this> | undefined;
      if (shape) this.#shapes.set(type, shape);
    }
    return shape;
  }

  /** The shape of an object in a reply. Undefined if the reply lacks what the engine added to find it. */
  shapeOf(fresh: JsonObject): Shape<this> | undefined {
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
