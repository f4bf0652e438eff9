import type { FormattedExecutionResult, GraphQLFormattedError } from 'graphql';
import { isObject, type JsonObject } from '../json.js';

export type Result = FormattedExecutionResult<JsonObject, JsonObject>;

/** Whether it is a GraphQL response: data, or errors, or both. */
export function isResult(body: unknown): body is Result {
  if (!isObject(body)) return false;
  const { data, errors } = body;
  return errorsIn(errors)
    ? isObject(data ?? {})
    : isObject(data) && !(errors as unknown[] | undefined)?.length;
}

/** Undefined unless there are some, and each is a GraphQL error. */
export function errorsIn(errors: unknown): GraphQLFormattedError[] | undefined {
  const isError = (error: unknown): boolean =>
    isObject(error) && typeof error.message === 'string' && Array.isArray(error.path ?? []);
  return Array.isArray(errors) && errors.length > 0 && errors.every(isError) ? errors : undefined;
}
