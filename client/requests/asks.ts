import type { CacheCall } from '../cache/client-cache.js';
import type { Documents, Query } from '../cache/documents.js';
import type { CostOptions } from '../quellify.js';
import type { RequestOptions } from '../types.js';
import { checkRequestOptions } from './checks.js';
import { FragmentJoiner } from './fragments.js';
import { ownHeaders, type OwnHeaders } from './headers.js';
import { copyVariables } from './variables.js';

/** What the user asked, checked and copied. It does not depend on who is asking. */
export interface Ask extends Pick<
  CacheCall,
  'text' | 'operationName' | 'variables' | 'tag' | 'refresh' | 'costOptions'
> {
  readonly ownHeaders: OwnHeaders | undefined;
}

/** Makes the function that reads a call's arguments, and throws for a wrong one. */
export function askReader(
  documents: Documents,
  shared: CostOptions | undefined,
): (owner: string, query: Query, options: RequestOptions<unknown>) => Ask {
  const joiner = new FragmentJoiner();
  return (owner, query, options) => {
    checkRequestOptions(owner, options);
    const text = documents.textOf(query);
    const fragments = [options.fragments ?? []].flat().map((each) => {
      try {
        return documents.textOf(each);
      } catch (cause) {
        throw new TypeError(`${owner}: "fragments" must be strings or documents.`, { cause });
      }
    });
    return {
      text: fragments.length > 0 ? joiner.join(text, fragments) : text,
      operationName: options.operationName || undefined,
      variables: copyVariables(owner, options.variables),
      ownHeaders: ownHeaders(options.headers),
      tag: options.tag,
      refresh: options.refresh,
      costOptions: options.costOptions ? { ...shared, ...options.costOptions } : shared,
    };
  };
}
