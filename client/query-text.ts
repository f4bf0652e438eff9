import type { DocumentNode } from 'graphql';
import { isObject } from '../core/json.js';

/** Makes the function that gives a query's text. It calls `spell` once for each document. */
export function queryTexts(spell: (document: DocumentNode) => string): (query: unknown) => string {
  const spelt = new WeakMap<object, string>();
  return (query) => {
    if (typeof query === 'string' || query instanceof String) return String(query);
    if (!isObject(query) || query.kind !== 'Document')
      throw new TypeError('The query must be a string or a document.');
    if (!spelt.has(query)) spelt.set(query, spell(query as unknown as DocumentNode));
    return spelt.get(query)!;
  };
}
