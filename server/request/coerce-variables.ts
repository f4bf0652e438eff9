import {
  getVariableValues,
  type GraphQLError,
  type GraphQLSchema,
  type VariableDefinitionNode,
} from 'graphql';
import { isObject, type JsonObject } from '../../core/json.js';
import { invalid } from '../refusal.js';

interface Coercion {
  readonly errors?: readonly GraphQLError[];
  readonly coerced?: JsonObject;
  /** Where graphql 17 has moved `coerced` to. */
  readonly variableValues?: { readonly coerced: JsonObject };
}

/** As many as graphql-js's `execute` reports. */
const MAX_ERRORS = 50;
/** Each error prints the value at fault, which may be all of the variables. This many characters may be printed. */
const ERROR_BUDGET = 200_000;

/** Throws a refusal with graphql-js's own errors if they do not coerce. */
export function coerceVariables(
  schema: GraphQLSchema,
  definitions: readonly VariableDefinitionNode[],
  given: JsonObject,
  maxErrors = MAX_ERRORS,
): JsonObject {
  const coerce = (most: number): Coercion =>
    getVariableValues(schema, definitions, given, { maxErrors: most });
  let result = coerce(1);
  if (result.errors && result.errors.length > 1) {
    const affordable = Math.min(maxErrors, Math.floor(ERROR_BUDGET / printedLength(given)));
    if (affordable > 1) result = coerce(affordable);
  }
  if (result.errors) throw invalid('BAD_USER_INPUT', result.errors);
  return (result.variableValues ?? result).coerced!;
}

/** An estimate. A value that a program passed may hold itself, so it stops at the budget. */
function printedLength(given: JsonObject): number {
  const values: unknown[] = [given];
  let length = 0;
  for (const value of values) {
    length += typeof value === 'string' ? value.length : 2;
    if (length > ERROR_BUDGET) break;
    if (!isObject(value) && !Array.isArray(value)) continue;
    for (const [key, item] of Object.entries(value)) {
      length += key.length + 2;
      values.push(item);
    }
  }
  return length;
}
