import type { IntrospectionInputValue, IntrospectionQuery, IntrospectionTypeRef } from 'graphql';
import { valueOf } from '../syntax/values.js';
import { parseValue } from '../syntax/parse.js';
import type { FieldDescription, SchemaDescription, TypeDescription } from './description.js';

/** The result of the standard introspection query, with or without its `data` wrapper. */
export type Introspection = IntrospectionQuery | { readonly data: IntrospectionQuery };

/** Throws if it is not an introspection result. */
export function describeIntrospection(introspection: Introspection): SchemaDescription {
  const schema = ('data' in introspection ? introspection.data : introspection)?.__schema;
  if (!Array.isArray(schema?.types) || !schema.queryType) {
    throw new TypeError(
      'there is no "__schema" with "types" and "queryType". Pass the result of the introspection query.',
    );
  }
  const types = new Map<string, TypeDescription>();
  for (const type of (schema as IntrospectionQuery['__schema']).types) {
    const outputs = ('fields' in type && type.fields) || [];
    types.set(type.name, {
      kind: type.kind,
      fields:
        type.kind === 'INPUT_OBJECT'
          ? describeInputs(type.inputFields)
          : new Map(
              outputs.map((field) => [
                field.name,
                { type: spell(field.type), args: describeInputs(field.args) },
              ]),
            ),
      interfaces: (('interfaces' in type && type.interfaces) || []).map(({ name }) => name),
      possibleTypes: (('possibleTypes' in type && type.possibleTypes) || []).map(({ name }) => name),
    });
  }
  const { queryType, mutationType, subscriptionType } = schema;
  return {
    roots: { query: queryType.name, mutation: mutationType?.name, subscription: subscriptionType?.name },
    types,
  };
}

function describeInputs(inputs: readonly IntrospectionInputValue[]): Map<string, FieldDescription> {
  return new Map(
    inputs.map(({ name, type, defaultValue: text }) => [
      name,
      {
        type: spell(type),
        ...(text && { defaultValue: valueOf(parseValue(text), {}, 'exact') }),
      },
    ]),
  );
}

function spell(type: IntrospectionTypeRef): string {
  if (type.kind === 'NON_NULL') return `${spell(type.ofType)}!`;
  return type.kind === 'LIST' ? `[${spell(type.ofType)}]` : type.name;
}
