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

/** The largest size that a field's arguments give, with variables and defaults applied; none if under 1. */
export function sizeGiven(
  field: FieldNode,
  sizeArguments: readonly SizeArgument[],
  variables: JsonObject,
): number | undefined {
  let largest = 0;
  for (const { argument, path } of sizeArguments) {
    let slot: Slot | undefined = argument;
    let input = orDefault(written(field.arguments, argument.name, variables), slot);
    for (const name of path) {
      const type: GraphQLInputType | undefined = slot && getNullableType(slot.type);
      slot = isInputObjectType(type) ? getOwn(type.getFields(), name) : undefined;
      if (input.literal?.kind === Kind.OBJECT) {
        input = orDefault(written(input.literal.fields, name, variables), slot);
      } else {
        input = isObject(input.value) ? orDefault({ value: getOwn(input.value, name) }, slot) : {};
      }
    }
    const size = sizeOfInput(input, slot);
    if (size > largest) largest = size;
  }
  return largest >= 1 ? Math.min(largest, Number.MAX_SAFE_INTEGER) : undefined;
}

function written(
  nodes: readonly (ArgumentNode | ObjectFieldNode)[] | undefined,
  name: string,
  variables: JsonObject,
): Input {
  const literal = nodes?.find((node) => node.name.value === name)?.value;
  return literal?.kind === Kind.VARIABLE ? { value: getOwn(variables, literal.name.value) } : { literal };
}

function orDefault(input: Input, slot: Slot | undefined): Input {
  if (input.literal || input.value !== undefined) return input;
  return slot?.default ?? { value: slot?.defaultValue };
}

/** NaN where the input is no size. */
function sizeOfInput({ literal, value }: Input, slot: Slot | undefined): number {
  if (literal?.kind === Kind.LIST) return literal.values.length;
  if (Array.isArray(value)) return value.length;
  if (literal ? literal.kind === Kind.NULL : value === undefined || value === null) return NaN;
  // One item stands for a list of one, so `ids: 500` is not a size of 500.
  if (slot && isListType(getNullableType(slot.type))) return 1;
  const scalar = literal && 'value' in literal ? literal.value : value;
  return ['number', 'bigint', 'string'].includes(typeof scalar) ? Number(scalar) : NaN;
}
