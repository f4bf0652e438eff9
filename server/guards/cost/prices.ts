import {
  getNamedType,
  getNullableType,
  isAbstractType,
  isCompositeType,
  isListType,
  SchemaMetaFieldDef,
  TypeMetaFieldDef,
  type GraphQLCompositeType,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
} from 'graphql';
import { declaredWeight } from './cost-directives.js';
import { listSizeOf, type FieldPath } from './list-sizes.js';
import type { Limits } from '../limits.js';
import type { SizeArgument } from './size-arguments.js';

type Field = GraphQLField<unknown, unknown>;

/** All that the schema and the limits say about the cost of one field of one object type. */
export interface Price {
  readonly weight: number;
  /** That of its type, which each further item of a list of scalars adds. */
  readonly itemWeight: number;
  /** The type that its selection is made on; none for a leaf. */
  readonly type: GraphQLCompositeType | undefined;
  readonly isList: boolean;
  readonly sizeArguments: readonly SizeArgument[];
  readonly assumedSize: number | undefined;
  readonly sizedFields: readonly FieldPath[] | undefined;
}

/** Works out prices as they are asked for, and remembers them. */
export class Prices {
  readonly #schema: GraphQLSchema;
  readonly #limits: Limits;
  readonly #prices = new Map<GraphQLObjectType, Map<string, Price | undefined>>();
  readonly #typeWeights = new Map<GraphQLNamedType, number>();

  constructor(schema: GraphQLSchema, limits: Limits) {
    this.#schema = schema;
    this.#limits = limits;
  }

  /** None for `__typename`, and for a field that the type lacks. */
  of(parent: GraphQLObjectType, name: string): Price | undefined {
    let prices = this.#prices.get(parent);
    if (!prices) this.#prices.set(parent, (prices = new Map()));
    if (!prices.has(name)) prices.set(name, this.#workOut(parent, name));
    return prices.get(name);
  }

  #workOut(parent: GraphQLObjectType, name: string): Price | undefined {
    const field =
      name === '__schema'
        ? SchemaMetaFieldDef
        : name === '__type'
          ? TypeMetaFieldDef
          : parent.getFields()[name];
    if (!field) return undefined;
    let weight = declaredWeight(field);
    for (const implemented of parent.getInterfaces()) {
      const inherited = implemented.getFields()[name];
      weight ??= inherited && declaredWeight(inherited);
    }
    const type = getNamedType(field.type);
    const listSize = listSizeOf(this.#schema, parent, field);
    const paths = listSize?.slicingArguments ?? this.#limits.sizeArguments;
    return {
      weight: weight ?? this.#weightOf(type),
      itemWeight: this.#weightOf(type),
      type: isCompositeType(type) ? type : undefined,
      isList: isListType(getNullableType(field.type)),
      sizeArguments: findSizeArguments(field, paths),
      assumedSize: listSize?.assumedSize,
      sizedFields: listSize?.sizedFields,
    };
  }

  #weightOf(type: GraphQLNamedType): number {
    let weight = this.#typeWeights.get(type) ?? declaredWeight(type);
    if (weight === undefined && isAbstractType(type)) {
      for (const possible of this.#schema.getPossibleTypes(type)) {
        weight = Math.max(weight ?? 0, this.#weightOf(possible));
      }
    }
    weight ??= isCompositeType(type) ? this.#limits.objectCost : this.#limits.scalarCost;
    this.#typeWeights.set(type, weight);
    return weight;
  }
}

function findSizeArguments(field: Field, paths: readonly string[]): SizeArgument[] {
  if (field.args.length === 0) return [];
  return paths.flatMap((dotted) => {
    const [name, ...path] = dotted.split('.');
    const argument = field.args.find((candidate) => candidate.name === name);
    return argument ? [{ argument, path }] : [];
  });
}

/** Whether two fields are sure to cost the same in any operation. */
export function isSamePrice(one: Price | undefined, other: Price | undefined): boolean {
  if (!one || !other) return one === other;
  return (
    one.weight === other.weight &&
    one.itemWeight === other.itemWeight &&
    one.type === other.type &&
    one.isList === other.isList &&
    one.assumedSize === other.assumedSize &&
    one.sizedFields?.join(' ') === other.sizedFields?.join(' ') &&
    one.sizeArguments.length === other.sizeArguments.length &&
    one.sizeArguments.every((size, index) => isSameSizeArgument(size, other.sizeArguments[index]!))
  );
}

function isSameSizeArgument(one: SizeArgument, other: SizeArgument): boolean {
  const defaultOf = ({ argument }: SizeArgument): unknown =>
    (argument as { default?: unknown }).default ?? argument.defaultValue;
  return (
    one.argument.name === other.argument.name &&
    getNamedType(one.argument.type) === getNamedType(other.argument.type) &&
    one.path.join() === other.path.join() &&
    defaultOf(one) === defaultOf(other)
  );
}
