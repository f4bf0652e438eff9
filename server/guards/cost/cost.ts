import {
  isAbstractType,
  isObjectType,
  Kind,
  type FieldNode,
  type GraphQLAbstractType,
  type GraphQLCompositeType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
  type SelectionNode,
} from 'graphql';
import type { JsonObject } from '../../../core/json.js';
import { costStepBound } from '../bounds.js';
import type { Limits } from '../limits.js';
import { isSamePrice, Prices, type Price } from './prices.js';
import { collectFields, createNamer, subselections, type Fragments, type Merged } from '../selections.js';
import { sizeGiven } from './size-arguments.js';
import { isSkipped } from './skipping.js';

/** Costs stop here, so that each is a finite number. */
export const HIGHEST_COST = Number.MAX_SAFE_INTEGER;

/** What starting on a selection takes, as so many steps from one field to the next. */
const SETUP_STEPS = 4;
/** What passing by another type's fragment takes. */
const PASSING_STEPS = 0.25;

/** What a connection says about the lists in it: `size` items in `fields`, or, with no fields, already paid for. */
interface Sizing {
  readonly size: number;
  readonly fields?: readonly string[];
}

const PAID: Sizing = { size: 1 };

/**
 * Costs the fields of one operation as execution would merge them. The depth factor is applied on the
 * way up, so a selection costs the same wherever it stands and is worked out once.
 *
 * Merging under type conditions can still give exponentially many distinct selections. When the steps
 * run out, the cost is the highest there is: an operation never passes because it was hard to judge.
 */
export class CostWalk {
  readonly #schema: GraphQLSchema;
  readonly #fragments: Fragments;
  readonly #variables: JsonObject;
  readonly #limits: Limits;
  readonly #prices: Prices;
  readonly #nameOf = createNamer();
  readonly #costs = new Map<string, number>();
  readonly #sizes = new Map<FieldNode, { price: Price; size: number | undefined }>();
  readonly #branches = new Map<string, readonly GraphQLObjectType[]>();
  #stepsLeft: number;

  constructor(schema: GraphQLSchema, fragments: Fragments, variables: JsonObject, limits: Limits) {
    this.#schema = schema;
    this.#fragments = fragments;
    this.#variables = variables;
    this.#limits = limits;
    this.#prices = new Prices(schema, limits);
    this.#stepsLeft = costStepBound(limits);
  }

  /** The fields that run on an object of this type, grouped by response key. */
  fieldsOf(sets: Merged, type: GraphQLObjectType): FieldNode[][] {
    this.#stepsLeft -= SETUP_STEPS;
    const admit = (selection: SelectionNode): boolean => {
      if (this.#applies(this.#conditionOf(selection), type)) return this.#step(selection);
      this.#stepsLeft -= PASSING_STEPS;
      return false;
    };
    return [...collectFields(sets, this.#fragments, admit).values()];
  }

  costOf(groups: readonly FieldNode[][], parent: GraphQLObjectType, sizing?: Sizing): number {
    let cost = 0;
    for (const group of groups) cost += this.#ofField(group, parent, sizing);
    return this.#stepsLeft < 0 ? HIGHEST_COST : Math.min(cost, HIGHEST_COST);
  }

  #ofField(group: readonly FieldNode[], parent: GraphQLObjectType, sizing: Sizing | undefined): number {
    const field = group[0]!;
    const price = this.#prices.of(parent, field.name.value);
    if (!price?.type || this.#stepsLeft < 0) return price?.weight ?? 0;

    const isSizedAbove = sizing && (sizing.fields?.includes(field.name.value) ?? price.isList);
    const size = this.#sizeOf(field, price) ?? (isSizedAbove ? sizing.size : undefined) ?? price.assumedSize;
    const { defaultListSize, depthCostFactor } = this.#limits;
    let times = size ?? (price.isList ? defaultListSize : 1);
    let below = size === undefined || price.isList ? undefined : PAID;
    if (price.sizedFields) {
      below = { size: size ?? defaultListSize, fields: price.sizedFields };
      times = price.isList ? defaultListSize : 1;
    }
    const selectionCost = this.#ofSelection(subselections(group), price.type, below);
    return price.weight + times * Math.min(depthCostFactor * selectionCost, HIGHEST_COST);
  }

  #sizeOf(field: FieldNode, price: Price): number | undefined {
    if (price.sizeArguments.length === 0) return undefined;
    let known = this.#sizes.get(field);
    if (!known || !isSamePrice(known.price, price)) {
      known = { price, size: sizeGiven(field, price.sizeArguments, this.#variables) };
      this.#sizes.set(field, known);
    }
    return known.size;
  }

  #ofSelection(sets: Merged, type: GraphQLCompositeType, sizing: Sizing | undefined): number {
    this.#stepsLeft -= SETUP_STEPS;
    const key = `${this.#nameOf(sets)}${type.name} ${sizing ? `${sizing.size} ${sizing.fields}` : ''}`;
    let cost = this.#costs.get(key);
    if (cost !== undefined) return cost;
    cost = 0;
    for (const branch of isAbstractType(type) ? this.#branchesOf(sets, type) : [type]) {
      if (this.#stepsLeft < 0) break;
      cost = Math.max(cost, this.costOf(this.fieldsOf(sets, branch), branch, sizing));
    }
    this.#costs.set(key, cost);
    return cost;
  }

  /** One possible type for each way that the selection can cost: an interface may have hundreds, most alike. */
  #branchesOf(sets: Merged, type: GraphQLAbstractType): readonly GraphQLObjectType[] {
    const named = new Set<GraphQLNamedType>();
    const shared = new Set<GraphQLNamedType>();
    const groups = collectFields(sets, this.#fragments, (selection) => {
      if (!this.#step(selection)) return false;
      const condition = this.#conditionOf(selection);
      const namesOneType = isObjectType(condition);
      if (condition) (namesOneType ? named : shared).add(condition);
      return !namesOneType;
    });
    const names = new Set<string>();
    for (const group of groups.values()) for (const field of group) names.add(field.name.value);

    const key = [type, ...named, ...shared, '', ...names].join();
    let branches = this.#branches.get(key);
    if (!branches)
      this.#branches.set(key, (branches = this.#distinguish(type, named, [...shared], [...names])));
    return branches;
  }

  #distinguish(
    type: GraphQLAbstractType,
    named: ReadonlySet<GraphQLNamedType>,
    conditions: readonly GraphQLNamedType[],
    fieldNames: readonly string[],
  ): GraphQLObjectType[] {
    const isAlike = (one: GraphQLObjectType, other: GraphQLObjectType): boolean => {
      this.#stepsLeft -= PASSING_STEPS * (1 + conditions.length) + fieldNames.length;
      return (
        conditions.every((condition) => this.#applies(condition, one) === this.#applies(condition, other)) &&
        fieldNames.every((name) => isSamePrice(this.#prices.of(one, name), this.#prices.of(other, name)))
      );
    };
    const branches: GraphQLObjectType[] = [];
    // Comparing with the last one only keeps this linear; a branch too many is merely costed twice.
    let last: GraphQLObjectType | undefined;
    for (const possible of this.#schema.getPossibleTypes(type)) {
      if (this.#stepsLeft < 0) break;
      if (named.has(possible)) branches.push(possible);
      else if (!last || !isAlike(last, possible)) branches.push((last = possible));
    }
    return branches;
  }

  /** Counts a selection's steps, and says whether it runs. */
  #step(selection: SelectionNode): boolean {
    this.#stepsLeft -= 1 + (selection.directives?.length ?? 0);
    return !isSkipped(selection, this.#variables);
  }

  #conditionOf(selection: SelectionNode): GraphQLNamedType | undefined {
    if (selection.kind === Kind.FIELD) return undefined;
    const fragment =
      selection.kind === Kind.INLINE_FRAGMENT ? selection : this.#fragments.get(selection.name.value);
    return (fragment?.typeCondition && this.#schema.getType(fragment.typeCondition.name.value)) ?? undefined;
  }

  #applies(condition: GraphQLNamedType | undefined, type: GraphQLObjectType): boolean {
    return (
      !condition ||
      condition === type ||
      (isAbstractType(condition) && this.#schema.isSubType(condition, type))
    );
  }
}
