import { useMemo } from 'react';
import { ownHeaders } from '../requests/headers.js';
import { copyVariables } from '../requests/variables.js';
import type { RequestOptions } from '../types.js';

/** A hook's options as plain data, and a key that is equal for an equal operation, however often it is made anew. */
export function useKey<Options extends RequestOptions<unknown>>(
  owner: string,
  query: unknown,
  given: Options,
): [key: string, options: Omit<Options, 'variables'> & RequestOptions<never>] {
  const { fragments } = given;
  const documents = useMemo(() => JSON.stringify([query, fragments]), [query, fragments]);
  const variables = copyVariables(owner, given.variables) as never;
  const options = { ...given, variables, headers: ownHeaders(given.headers) };
  return [documents + JSON.stringify({ ...options, fragments: undefined }), options];
}
