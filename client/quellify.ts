import type { GraphQLFormattedError } from 'graphql';
import type { MutationMap } from '../core/invalidation/targets.js';
import { isObject, type JsonObject } from '../core/json.js';
import { entryOf } from '../core/maps.js';
import { EVERYTHING } from '../core/tags.js';
import { LearnedTypes } from '../core/types/learned-types.js';
import { ClientCache } from './cache/client-cache.js';
import type { Query } from './cache/documents.js';
import { postTo } from './http/post.js';
import { QuellError } from './quell-error.js';
import { copyVariables } from './requests/variables.js';

/** Tightens a quellkit server's limits for a request. It cannot loosen them, and other keys are ignored. */
export interface CostOptions {
  maxCost?: number;
  maxDepth?: number;
  depthMax?: number;
  ipRate?: number;
  costRate?: number;
  [other: string]: unknown;
}

const caches = new Map<string, ClientCache>();
let clears = 0;

/**
 * Sends a query or a mutation through a cache that needs no set-up, one for each endpoint.
 * Rejects with a `QuellError` when there is no data.
 */
export async function Quellify<Data = JsonObject, Variables = JsonObject>(
  endpoint: string | URL,
  query: Query<Data, Variables>,
  costOptions?: CostOptions | null,
  mutationMap?: MutationMap | null,
  variables?: NoInfer<Variables> | null,
): Promise<[data: Data, fromCache: boolean, errors: readonly GraphQLFormattedError[] | undefined]> {
  if (!endpoint) throw new TypeError('Quellify: the endpoint must be a URL.');
  for (const [name, value] of Object.entries({ costOptions, mutationMap, variables })) {
    if (!isObject(value ?? {})) throw new TypeError(`Quellify: ${name} must be an object.`);
  }
  const url = String(endpoint);
  const cache = entryOf(
    caches,
    url,
    () => new ClientCache({ types: new LearnedTypes(), post: (body) => postTo({ url }, body, {}) }),
  );
  const clearsBefore = clears;
  const { answer, status } = await cache.request({
    text: cache.documents.textOf(query),
    operationName: undefined,
    variables: copyVariables('Quellify', variables),
    costOptions: costOptions ?? undefined,
    requestID: undefined,
    partition: '',
    map: mutationMap ?? {},
    isOvertaken: () => clears !== clearsBefore,
  });
  const { data } = answer;
  const errors = answer.errors as readonly GraphQLFormattedError[] | undefined;
  if (!data) throw new QuellError('NO_DATA', errors![0]!.message, { status, errors });
  return [data as Data, answer.cache === 'hit', errors];
}

/** Empties the caches of `Quellify` at once. A reply that is under way is not stored. */
export function clearCache(): void {
  clears++;
  for (const cache of caches.values()) void cache.invalidate([EVERYTHING]);
}
