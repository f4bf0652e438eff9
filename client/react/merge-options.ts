import { ownHeaders } from '../requests/headers.js';
import type { RequestOptions } from '../types.js';

/** A call's options over its hook's. */
export function mergeOptions(hook: RequestOptions, call: RequestOptions): RequestOptions {
  return {
    ...hook,
    ...call,
    variables: { ...hook.variables, ...call.variables },
    headers: { ...ownHeaders(hook.headers), ...ownHeaders(call.headers) },
  };
}
