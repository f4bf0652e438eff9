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
  type ValueNode,
} from 'graphql';
import type { JsonObject } from '../../../core/json.js';
import { costStepBound } from '../bounds.js';
import type { Limits } from '../limits.js';
import { isSamePrice, Prices, type Price } from './prices.js';
import {
  collectFields,
  createNamer,
  responseKey,
  subselections,
  type Fragments,
  type Merged,
} from '../selections.js';
import { NO_SIZE, SizeReader, type GivenSize } from './size-arguments.js';
import { applySize, nameOfSizing, UNSIZED, type Sizing } from './sizing.js';
import { isSkipped } from './skipping.js';

/** Costs stop here, so that each is a finite number. */
export const HIGHEST_COST = Number.MAX_SAFE_INTEGER;

/** What starting on a selection takes, as so many steps from one field to the next. */
const SETUP_STEPS = 4;
/** What passing by another type's fragment takes. */
const PASSING_STEPS = 0.25;

/** What passing a field's arguments takes grows with the values written in them. So many count as one scalar. */
const VALUES_PER_SCALAR = 200;

/** The cost of a selection in which nothing has a price. It is under every other, and the dearest branch counts. */
const NOTHING = -1;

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
  readonly #sizes = new Map<FieldNode, { price: Price; given: GivenSize }>();
  readonly #sizeReader: SizeReader;
  readonly #valueCounts = new Map<FieldNode, number>();
  readonly #branches = new Map<string, readonly GraphQLObjectType[]>();
  #stepsLeft: number;

  constructor(schema: GraphQLSchema, fragments: Fragments, variables: JsonObject, limits: Limits) {
    this.#schema = schema;
    this.#fragments = fragments;
    this.#variables = variables;
    this.#limits = limits;
    this.#prices = new Prices(schema, limits);
    this.#sizeReader = new SizeReader(variables);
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

  costOfRoots(groups: readonly FieldNode[][], type: GraphQLObjectType): number {
    return Math.max(0, this.#ofFields(groups, type, UNSIZED, false));
  }

  #ofFields(
    groups: readonly FieldNode[][],
    parent: GraphQLObjectType,
    sizing: Sizing,
    mayRepeat: boolean,
  ): number {
    let cost = NOTHING;
    let aliases = 0;
    for (const group of groups) {
      const field = group[0]!;
      if (field.name.value !== '__typename') {
        cost = Math.max(cost, 0) + this.#ofField(group, parent, sizing);
        if (mayRepeat) cost += this.#ofArguments(field);
      } else if (responseKey(field) !== '__typename' && ++aliases > 1) {
        // One alias is free beside the field itself, since a cache adds its own to whatever the app has asked.
        cost = Math.max(cost, 0) + this.#limits.scalarCost;
      }
    }
    return this.#stepsLeft < 0 ? HIGHEST_COST : Math.min(cost, HIGHEST_COST);
  }

  #ofField(group: readonly FieldNode[], parent: GraphQLObjectType, sizing: Sizing): number {
    const field = group[0]!;
    const price = this.#prices.of(parent, field.name.value);
    if (!price || !(price.type || price.isList) || this.#stepsLeft < 0) return price?.weight ?? 0;

    const { defaultListSize, depthCostFactor, scalarCost } = this.#limits;
    const given = this.#sizeOf(field, price);
    const { times, below } = applySize(field.name.value, price, given, sizing, defaultListSize);
    if (!price.type) return price.weight + Math.max(0, times - 1) * price.itemWeight;

    let rowCost = this.#ofSelection(subselections(group), price.type, below);
    // Rows are fetched and sent even if nothing is asked of them.
    if (rowCost === NOTHING) rowCost = times > 1 ? scalarCost : 0;
    return price.weight + times * Math.min(depthCostFactor * rowCost, HIGHEST_COST);
  }

  /** graphql-js evaluates a field's literals anew for each object. */
  #ofArguments(field: FieldNode): number {
    if (!field.arguments?.length) return 0;
    if (!this.#valueCounts.has(field)) this.#valueCounts.set(field, countValues(field.arguments));
    return Math.floor(this.#valueCounts.get(field)! / VALUES_PER_SCALAR) * this.#limits.scalarCost;
  }

  #sizeOf(field: FieldNode, price: Price): GivenSize {
    if (price.sizeArguments.length === 0) return NO_SIZE;
    let known = this.#sizes.get(field);
    if (!known || !isSamePrice(known.price, price)) {
      known = { price, given: this.#sizeReader.of(field, price.sizeArguments) };
      this.#sizes.set(field, known);
    }
    return known.given;
  }

  #ofSelection(sets: Merged, type: GraphQLCompositeType, sizing: Sizing): number {
    this.#stepsLeft -= SETUP_STEPS;
    const key = `${this.#nameOf(sets)}${type.name} ${sizing === UNSIZED ? '' : nameOfSizing(sizing)}`;
    let cost = this.#costs.get(key);
    if (cost !== undefined) return cost;
    cost = NOTHING;
    for (const branch of isAbstractType(type) ? this.#branchesOf(sets, type) : [type]) {
      if (this.#stepsLeft < 0) break;
      cost = Math.max(cost, this.#ofFields(this.fieldsOf(sets, branch), branch, sizing, true));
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

function countValues(nodes: readonly { readonly value: ValueNode }[]): number {
  const countOf = (node: ValueNode): number => {
    if (node.kind === Kind.LIST) return node.values.reduce((sum, item) => sum + countOf(item), 1);
    return node.kind === Kind.OBJECT ? 1 + countValues(node.fields) : 1;
  };
  return nodes.reduce((sum, { value }) => sum + countOf(value), 0);
}
