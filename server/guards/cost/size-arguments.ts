import {
  getNullableType,
  isInputObjectType,
  isListType,
  Kind,
  type ArgumentNode,
  type FieldNode,
  type GraphQLArgument,
  type GraphQLInputType,
  type ObjectFieldNode,
  type ValueNode,
} from 'graphql';
import { getOwn, isObject, type JsonObject } from '../../../core/json.js';

/** An input as it was written, or as a value. Only the part that gives a size is ever evaluated. */
interface Input {
  readonly literal?: ValueNode | undefined;
  readonly value?: unknown;
}

/** An argument or an input field. graphql 17 keeps a default in `default`, and 16 in `defaultValue`. */
interface Slot {
  readonly type: GraphQLInputType;
  readonly defaultValue?: unknown;
  readonly default?: Input | undefined;
}

/** An argument that gives a size, and the way from it to the input field that holds the number. */
export interface SizeArgument {
  readonly argument: GraphQLArgument;
  readonly path: readonly string[];
}

/** What a field's arguments say of its size. */
export interface GivenSize {
  /** The largest, with variables and defaults applied; none if under 1. */
  readonly size: number | undefined;
  /** An argument may mean "all", so the field costs no less than by any default. */
  readonly isOpen: boolean;
}

export const NO_SIZE: GivenSize = { size: undefined, isOpen: false };

/** Reads sizes under one request's variables. */
export class SizeReader {
  readonly #variables: JsonObject;
  /** A long variable may be the size of thousands of fields. */
  readonly #numbers = new Map<string, number>();

  constructor(variables: JsonObject) {
    this.#variables = variables;
  }

  of(field: FieldNode, sizeArguments: readonly SizeArgument[]): GivenSize {
    const sizes = sizeArguments.map((each) => this.#follow(field.arguments, each));
    // Paging clients send `first: null` beside `last: 10`, and there the null asks for nothing.
    const hasSize = sizes.some(({ size }) => size !== null && size >= 1);
    let largest = 0;
    let isOpen = false;
    for (const [index, { size, standard }] of sizes.entries()) {
      const mayMeanAll = size === null ? !hasSize : !(size >= 0);
      isOpen ||= mayMeanAll;
      const counted = mayMeanAll ? [standard, this.#follow([], sizeArguments[index]!).size] : [size];
      for (const each of counted) if (each !== null && each > largest) largest = each;
    }
    return { size: largest >= 1 ? Math.min(largest, Number.MAX_SAFE_INTEGER) : undefined, isOpen };
  }

  /** The size at the end of an argument's path, and the default of the last slot that the input reaches. */
  #follow(
    nodes: readonly ArgumentNode[] | undefined,
    { argument, path }: SizeArgument,
  ): { size: number | null; standard: number | null } {
    let slot: Slot | undefined = argument;
    let input = orDefault(this.#written(nodes, argument.name), slot);
    for (const name of path) {
      if (isNull(input)) return { size: null, standard: null };
      const type: GraphQLInputType | undefined = slot && getNullableType(slot.type);
      slot = isInputObjectType(type) ? getOwn(type.getFields(), name) : undefined;
      if (input.literal?.kind === Kind.OBJECT) {
        input = orDefault(this.#written(input.literal.fields, name), slot);
      } else {
        input = isObject(input.value) ? orDefault({ value: getOwn(input.value, name) }, slot) : {};
      }
    }
    return { size: this.#sizeOf(input, slot), standard: this.#sizeOf(orDefault({}, slot), slot) };
  }

  #written(nodes: readonly (ArgumentNode | ObjectFieldNode)[] | undefined, name: string): Input {
    const literal = nodes?.find((node) => node.name.value === name)?.value;
    return literal?.kind === Kind.VARIABLE
      ? { value: getOwn(this.#variables, literal.name.value) }
      : { literal };
  }

  /** 0 where the input is absent or of a kind that is no size, and NaN for a word such as `ALL`. */
  #sizeOf(input: Input, slot: Slot | undefined): number | null {
    const { literal, value } = input;
    if (literal?.kind === Kind.LIST) return literal.values.length;
    if (Array.isArray(value)) return value.length;
    if (isNull(input)) return null;
    if (!literal && value === undefined) return 0;
    // One item stands for a list of one, so `ids: 500` is not a size of 500.
    if (slot && isListType(getNullableType(slot.type))) return 1;
    const scalar = literal && 'value' in literal ? literal.value : value;
    if (typeof scalar !== 'string') return ['number', 'bigint'].includes(typeof scalar) ? Number(scalar) : 0;
    if (!this.#numbers.has(scalar)) this.#numbers.set(scalar, Number(scalar));
    return this.#numbers.get(scalar)!;
  }
}

function isNull({ literal, value }: Input): boolean {
  return literal ? literal.kind === Kind.NULL : value === null;
}

function orDefault(input: Input, slot: Slot | undefined): Input {
  if (input.literal || input.value !== undefined) return input;
  return slot?.default ?? { value: slot?.defaultValue };
}
