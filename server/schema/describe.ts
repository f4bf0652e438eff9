import {
  astFromValue,
  isAbstractType,
  isEnumType,
  isInputObjectType,
  isInterfaceType,
  isObjectType,
  isUnionType,
  valueFromAST,
  type GraphQLArgument,
  type GraphQLField,
  type GraphQLInputField,
  type GraphQLNamedType,
  type GraphQLSchema,
  type ValueNode,
} from 'graphql';
import { isDeepStrictEqual } from 'node:util';
import { valueOf } from '../../core/syntax/values.js';
import type { FieldDescription, SchemaDescription, TypeDescription } from '../../core/types/description.js';

export type Input = GraphQLArgument | GraphQLInputField;

export function describeSchema(schema: GraphQLSchema): SchemaDescription {
  return {
    roots: {
      query: schema.getQueryType()?.name,
      mutation: schema.getMutationType()?.name,
      subscription: schema.getSubscriptionType()?.name,
    },
    types: new Map(Object.values(schema.getTypeMap()).map((type) => [type.name, describeType(schema, type)])),
  };
}

function describeType(schema: GraphQLSchema, type: GraphQLNamedType): TypeDescription {
  const hasFields = isObjectType(type) || isInterfaceType(type);
  const outputs = hasFields ? Object.values<GraphQLField<unknown, unknown>>(type.getFields()) : [];
  return {
    kind: kindOf(type),
    fields: isInputObjectType(type)
      ? describeInputs(Object.values(type.getFields()))
      : new Map(
          outputs.map((field) => [
            field.name,
            { type: String(field.type), args: describeInputs(field.args) },
          ]),
        ),
    interfaces: hasFields ? type.getInterfaces().map(({ name }) => name) : [],
    possibleTypes: isAbstractType(type) ? schema.getPossibleTypes(type).map(({ name }) => name) : [],
  };
}

function kindOf(type: GraphQLNamedType): TypeDescription['kind'] {
  if (isObjectType(type)) return 'OBJECT';
  if (isInterfaceType(type)) return 'INTERFACE';
  if (isUnionType(type)) return 'UNION';
  if (isInputObjectType(type)) return 'INPUT_OBJECT';
  return isEnumType(type) ? 'ENUM' : 'SCALAR';
}

function describeInputs(inputs: readonly Input[]): Map<string, FieldDescription> {
  return new Map(
    inputs.map((input) => [input.name, { type: String(input.type), ...describeDefault(input) }]),
  );
}

/**
 * A default as a caller would send it. Where no literal coerces to exactly the default, it is left undefined:
 * leaving the argument out then has a key of its own.
 */
export function describeDefault(input: Input): { defaultValue?: unknown } {
  // graphql 17 keeps a default as it was written.
  const written = (input as { default?: { value?: unknown; literal?: ValueNode } }).default;
  if (written)
    return { defaultValue: written.literal ? valueOf(written.literal, {}, 'exact') : written.value };
  if (input.defaultValue === undefined) return {};
  try {
    const literal = input.astNode?.defaultValue ?? astFromValue(input.defaultValue, input.type);
    const isExact =
      literal && isDeepStrictEqual(plain(valueFromAST(literal, input.type)), plain(input.defaultValue));
    return { defaultValue: isExact ? valueOf(literal, {}, 'exact') : undefined };
  } catch {
    return { defaultValue: undefined };
  }
}

/** graphql-js makes objects with no prototype, and people write ordinary ones. */
function plain(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(plain);
  if (typeof value !== 'object' || value === null) return value;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype !== null && prototype !== Object.prototype) return value;
  return { entries: Object.entries(value).map(([key, inner]) => [key, plain(inner)]) };
}
