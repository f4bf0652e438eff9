import type { DocumentNode } from 'graphql';
import { isObject } from '../core/json.js';
import { print } from '../core/syntax/print.js';

export function queryText(query: unknown): string {
  if (typeof query === 'string' || query instanceof String) return String(query);
  if (isObject(query) && query.kind === 'Document') return print(query as unknown as DocumentNode);
  throw new TypeError('The query must be a string or a document.');
}

/** Makes a `queryText` that prints each document once. */
export function queryTexts(): (query: unknown) => string {
  const printed = new WeakMap<object, string>();
  return (query) => {
    if (!isObject(query)) return queryText(query);
    if (!printed.has(query)) printed.set(query, queryText(query));
    return printed.get(query)!;
  };
}
