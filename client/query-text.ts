import type { DocumentNode } from 'graphql';
import { isObject } from '../core/json.js';
import { parse } from '../core/syntax/parse.js';
import { print } from '../core/syntax/print.js';

function queryText(query: unknown): string {
  if (typeof query === 'string' || query instanceof String) return String(query);
  if (isObject(query) && query.kind === 'Document') return textOfDocument(query as unknown as DocumentNode);
  throw new TypeError('The query must be a string or a document.');
}

/** The text that a document was parsed from, so that errors point into that, unless it has been changed since. */
function textOfDocument(document: DocumentNode): string {
  const printed = print(document);
  const source = document.loc?.source.body;
  try {
    return source && print(parse(source)) === printed ? source : printed;
  } catch {
    return printed;
  }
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
