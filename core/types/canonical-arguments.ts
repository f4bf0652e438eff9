import { getOwn, isObject, type JsonObject } from '../json.js';
import { Literal } from '../syntax/values.js';
import type { FieldDescription, SchemaDescription } from './description.js';

/**
 * Arguments as input coercion would leave them: in the schema's order, with defaults, a lone item as a list, and
 * an ID as a string. Enums stay names, and a custom scalar stays as it was sent. So does whatever would not
 * coerce, which keeps an invalid request apart from every valid one.
 */
export function canonicalArguments(
  values: JsonObject,
  declared: ReadonlyMap<string, FieldDescription>,
  schema: SchemaDescription,
): JsonObject {
  if (Object.keys(values).some((name) => !declared.has(name))) return values;
  const canonical: JsonObject = {};
  for (const [name, { type, defaultValue }] of declared) {
    const given = getOwn(values, name);
    const value = given === undefined ? defaultValue : given;
    if (value !== undefined) canonical[name] = canonicalValue(value, type, schema);
  }
  return canonical;
}

function canonicalValue(value: unknown, type: string, schema: SchemaDescription): unknown {
  if (value === null || value === undefined) return null;
  if (value instanceof Literal && value.isDigest) return value;
  const nullable = type.endsWith('!') ? type.slice(0, -1) : type;
  if (nullable.startsWith('[')) {
    const items: unknown[] = Array.isArray(value) ? value : [value];
    return items.map((item) => canonicalValue(item, nullable.slice(1, -1), schema));
  }
  const described = schema.types.get(nullable);
  if (value instanceof Literal) {
    if (nullable === 'Float') return Number(value.text);
    return nullable === 'ID' || described?.kind === 'ENUM' ? value.text : value;
  }
  if (nullable === 'ID' && Number.isInteger(value)) return String(value);
  if (described?.kind !== 'INPUT_OBJECT' || !isObject(value)) return value;
  return canonicalArguments(value, described.fields, schema);
}
