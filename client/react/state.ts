import type { GraphQLFormattedError } from 'graphql';
import { getOwn, setOwn, type JsonObject } from '../../core/json.js';
import { isOutage } from '../outage.js';
import type { ClientResult } from '../types.js';

export interface OperationState<Data = JsonObject> {
  /** Always of the present client, document and variables. Treat it as read-only. */
  readonly data: Data | null | undefined;
  /** The GraphQL errors that came with `data`. */
  readonly errors: readonly GraphQLFormattedError[] | undefined;
  /** Why there is no fresh result: a `QuellError`, a `WorkerError`, or a `TypeError` for a wrong argument. */
  readonly error: Error | undefined;
  readonly loading: boolean;
}

export const IDLE: OperationState<never> = {
  data: undefined,
  errors: undefined,
  error: undefined,
  loading: false,
};
export const LOADING: OperationState<never> = { ...IDLE, loading: true };

/** The `last` data stays through an outage, but not beside the server's own refusal. */
export function failed(error: unknown, last: OperationState<unknown> = IDLE): OperationState<unknown> {
  const { data, errors } = isOutage(error) ? last : IDLE;
  return { data, errors, error: error as Error, loading: false };
}

/** `last` itself if the result says nothing new, so that nothing renders. */
export function answered(
  result: ClientResult<unknown>,
  last: OperationState<unknown> = IDLE,
): OperationState<unknown> {
  const data = reuse(last.data, result.data);
  const errors = reuse(last.errors, result.errors) as OperationState['errors'];
  const isSame = data === last.data && errors === last.errors && !last.error && !last.loading;
  return isSame ? last : { ...IDLE, data, errors };
}

/** `next`, with each part that equals `last`'s replaced by that one, so that a memoized child skips its render. */
function reuse(last: unknown, next: unknown): unknown {
  if (!isContainer(last) || !isContainer(next) || Array.isArray(last) !== Array.isArray(next)) return next;
  const lastKeys = Object.keys(last);
  const keys = Object.keys(next);
  const merged = (Array.isArray(next) ? [] : {}) as JsonObject;
  let isSame = lastKeys.length === keys.length;
  for (const [index, key] of keys.entries()) {
    const held = getOwn(last, key);
    const value = reuse(held, next[key]);
    setOwn(merged, key, value);
    isSame &&= key === lastKeys[index] && value === held;
  }
  return isSame ? last : merged;
}

function isContainer(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null;
}
