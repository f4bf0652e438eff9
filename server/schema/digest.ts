import {
  isEnumType,
  isIntrospectionType,
  isScalarType,
  isSpecifiedDirective,
  isSpecifiedScalarType,
  version,
  type GraphQLField,
  type GraphQLSchema,
} from 'graphql';
import { createHash, hash } from 'node:crypto';
import { inspect } from 'node:util';
import type { SchemaDescription } from '../../core/types/description.js';
import { describeDefault, type Input } from './describe.js';

/**
 * Names a version of the schema, less graphql-js's own parts. Exports hold it, so what goes into it is a stored
 * format: a change here would make them unreadable.
 */
export function digestSchema(
  schema: GraphQLSchema,
  description: SchemaDescription,
  keyOf: (type: string) => readonly string[] | null,
): string {
  const sha = createHash('sha256');
  const add = (...parts: unknown[]): void => void sha.update(JSON.stringify(parts, spellOut));
  // Descriptions count, since introspection is cached like any other query.
  const notes = (part: { description?: unknown; deprecationReason?: unknown }): unknown[] => [
    part.description,
    part.deprecationReason,
  ];

  add(description.roots, schema.description);
  for (const type of Object.values(schema.getTypeMap())) {
    if (isIntrospectionType(type) || isSpecifiedScalarType(type)) continue;
    add(type.name, type.description, description.types.get(type.name), keyOf(type.name));
    if (isEnumType(type)) add(type.getValues().map((value) => [value.name, notes(value)]));
    for (const field of 'getFields' in type ? Object.values(type.getFields()) : []) {
      add(notes(field), 'args' in field && field.args.map(notes));
    }
  }
  for (const { name, description: text, locations, args } of schema
    .getDirectives()
    .filter((each) => !isSpecifiedDirective(each))) {
    add(
      name,
      text,
      locations,
      args.map((arg) => [arg.name, String(arg.type), notes(arg)]),
    );
  }
  return sha.digest('hex').slice(0, 12);
}

/**
 * Names what the first digest leaves out, and only introspection and custom directives depend on: the defaults of
 * directives, `repeatable`, `@specifiedBy` and `@oneOf`. Undefined for a schema that has none of these.
 */
export function digestMeta(schema: GraphQLSchema): string | undefined {
  const parts: unknown[] = [];
  for (const directive of schema.getDirectives().filter((each) => !isSpecifiedDirective(each))) {
    if (directive.isRepeatable) parts.push([directive.name, 'repeatable']);
    for (const arg of directive.args)
      parts.push(...defaultOf(arg).map((value) => [directive.name, arg.name, value]));
  }
  for (const type of Object.values(schema.getTypeMap())) {
    if (isScalarType(type) && type.specifiedByURL) parts.push([type.name, type.specifiedByURL]);
    if ('isOneOf' in type && type.isOneOf) parts.push([type.name, 'oneOf']);
    // A default that no literal gives exactly is in the first digest only as being there.
    const fields: (Input | GraphQLField<unknown, unknown>)[] =
      'getFields' in type ? Object.values(type.getFields()) : [];
    for (const input of fields.flatMap((field): readonly Input[] =>
      'args' in field ? field.args : [field],
    )) {
      if (input.defaultValue !== undefined && describeDefault(input).defaultValue === undefined)
        parts.push([type.name, input.name, defaultOf(input)]);
    }
  }
  return parts.length > 0 ? digestText(JSON.stringify(parts)) : undefined;
}

function defaultOf(input: Input): string[] {
  const { defaultValue = input.defaultValue } = describeDefault(input);
  return defaultValue === undefined
    ? []
    : [inspect(defaultValue, { depth: null, maxArrayLength: null, maxStringLength: null })];
}

/** A short name for a text, of which nobody can find another text with the same. */
export function digestText(text: string): string {
  return hash('sha256', text, 'base64url').slice(0, 22);
}

/** What instances must agree on to share records. Another graphql-js may answer introspection otherwise. */
export function digestVersion(schemaDigest: string): string {
  return createHash('sha256').update(`${schemaDigest} ${version}`).digest('hex').slice(0, 12);
}

function spellOut(_key: string, value: unknown): unknown {
  if (value instanceof Map) return [...value];
  return typeof value === 'bigint' ? String(value) : value;
}
