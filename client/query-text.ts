import type { DocumentNode } from 'graphql';
import { isObject } from '../core/json.js';
import { print } from '../core/syntax/print.js';

/** Makes a function that gives a query's text, and prints each document once. */
export function queryTexts(): (query: unknown) => string {
  const printed = new WeakMap<object, string>();
  return (query) => {
    if (typeof query === 'string' || query instanceof String) return query.toString();
    if (!isObject(query) || query.kind !== 'Document')
      throw new TypeError('The query must be a string or a document.');
    if (!printed.has(query)) printed.set(query, print(query as unknown as DocumentNode));
    return printed.get(query)!;
  };
}
