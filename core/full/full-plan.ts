import type { FieldNode, SelectionSetNode } from 'graphql';
import type { JsonObject } from '../json.js';
import { keyAlias, metadataAlias } from '../plan/aliases.js';
import { fieldKey } from '../plan/field-key.js';
import type { Lifetime } from '../plan/lifetime.js';
import type { Operation } from '../plan/operation.js';
import { Plan, PlanField, type Model, type Shape } from '../plan/plan.js';
import type { FieldRule, Rules } from '../plan/rules.js';
import { textOf } from '../plan/value-text.js';
import { valuesOf } from '../plan/values.js';
import { fieldNode } from '../syntax/nodes.js';
import type { FullTypes } from '../types/types.js';
import { FullPosition } from './full-position.js';

export interface FullModel extends Model {
  readonly types: FullTypes;
  readonly rules: Rules;
}

export type FullShape = Shape<FullField>;

/** A plan whose fields have rules, and which adds the key fields that the caller did not select. */
export class FullPlan extends Plan<FullField> {
  declare readonly model: FullModel;
  /** Kept, since it is looked up in every object of a reply. */
  readonly metadataAlias = metadataAlias(this.operation);
  // These are only declared, since `super` unfolds the root before a subclass's fields are set.
  /** Every shape that has been unfolded. */
  declare shapes: FullShape[];
  /** Each type of object that met a fragment on another type, with that type. */
  declare conditions: (readonly [type: string, condition: string])[] | undefined;

  constructor(model: FullModel, operation: Operation, variables: JsonObject) {
    super(model, operation, variables, new FullPosition());
  }

  override unfold(
    type: string,
    sets: readonly SelectionSetNode[],
    parent?: FullField,
    fresh?: JsonObject,
  ): FullShape | undefined {
    this.shapes ??= [];
    const shape = super.unfold(type, sets, parent, fresh);
    if (shape) this.shapes.push(shape);
    return shape;
  }

  protected override applies(
    condition: string,
    type: string,
    fresh: JsonObject | undefined,
  ): boolean | undefined {
    (this.conditions ??= []).push([type, condition]);
    return super.applies(condition, type, fresh);
  }

  protected override field(
    type: string,
    nodes: FieldNode[],
    responseKey: string,
    parent?: FullField,
  ): FullField {
    return new FullField(this, type, nodes, responseKey, parent);
  }

  /** Without a schema there is no telling that a type has the field, so none is added. */
  protected override addedKey(type: string, name: string, parent: FullField): FullField | undefined {
    const { types } = this.model;
    if (types.learner) return undefined;
    return this.field(
      type,
      [fieldNode(name)],
      keyAlias(this.operation, name, types.field(type, name)),
      parent,
    );
  }
}

export class FullField extends PlanField {
  declare readonly plan: FullPlan;
  declare readonly position: FullPosition;
  readonly parent: FullField | undefined;
  readonly rule: FieldRule;
  readonly life: Lifetime;
  /** Added by the engine, and not selected by the caller. */
  readonly isAdded: boolean;
  #key: string | undefined;

  constructor(plan: FullPlan, type: string, nodes: FieldNode[], responseKey: string, parent?: FullField) {
    const isAdded = responseKey.startsWith(plan.operation.prefix);
    // An added field is no part of the answer, so its position stays out of the tree.
    super(
      plan,
      type,
      nodes,
      responseKey,
      parent,
      isAdded ? new FullPosition(responseKey, parent?.position) : undefined,
    );
    const { rules } = plan.model;
    this.parent = parent;
    this.isAdded = isAdded;
    this.rule = rules.of(type, this.name);
    this.life = rules.lifetime(this.rule, parent?.life);
  }

  /** Where the schema is known, arguments that coerce to the same have one key. */
  override get key(): string {
    if (this.#key) return this.#key;
    const { nodes, info, plan } = this;
    const args = info.canonical?.(valuesOf(nodes[0]!.arguments, plan.variables, 'exact'));
    return (this.#key = fieldKey(nodes, plan.variables, textOf, args));
  }

  /** With the schema's defaults, if it is known. */
  override get arguments(): JsonObject {
    const given = super.arguments;
    return this.info.canonical?.(given) ?? given;
  }
}
