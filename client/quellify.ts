import type { GraphQLFormattedError } from 'graphql';
import type { MutationMap } from '../core/invalidation/targets.js';
import { isObject, type JsonObject } from '../core/json.js';
import { entryOf } from '../core/maps.js';
import { randomId } from '../core/random-id.js';
import { Lru } from '../core/storage/lru.js';
import { EVERYTHING } from '../core/tags.js';
import { LearnedTypes } from '../core/types/learned-types.js';
import { ClientCache } from './cache/client-cache.js';
import type { Query } from './cache/documents.js';
import { isDevelopment, NO_STORE_ADVICE, printWarning } from './development.js';
import { postTo } from './http/post.js';
import { QuellError } from './quell-error.js';
import { toHeaders, type HeaderValues } from './requests/headers.js';
import { Leases } from './requests/leases.js';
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

/** How one request is sent. Requests share what is cached only if their `headers` and `credentials` are equal. */
export interface QuellifyOptions {
  headers?: HeaderValues | undefined;
  credentials?: RequestInit['credentials'];
  fetch?: typeof fetch | undefined;
  signal?: AbortSignal | undefined;
}

const PARTITIONS_BYTES = 1024 * 1024;

const caches = new Map<string, { cache: ClientCache; leases: Leases }>();
/** Short names for callers, since a token would be most of each key. */
const partitions = new Lru<string>(PARTITIONS_BYTES);
const warned = new Set<string>();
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
  options?: QuellifyOptions | null,
): Promise<[data: Data, fromCache: boolean, errors: readonly GraphQLFormattedError[] | undefined]> {
  if (!endpoint) throw new TypeError('Quellify: the endpoint must be a URL.');
  for (const [name, value] of Object.entries({ costOptions, mutationMap, variables, options })) {
    if (!isObject(value ?? {})) throw new TypeError(`Quellify: ${name} must be an object.`);
  }
  const { headers: given, credentials, fetch, signal, ...others } = options ?? {};
  for (const name in others) throw new TypeError(`Quellify: unknown option "${name}".`);
  if (costOptions?.headers)
    warn('Quellify sends its third argument in the body. "headers" belongs in the sixth.');
  const url = String(endpoint);
  const { cache, leases } = entryOf(caches, url, () => {
    const cache = new ClientCache({
      types: new LearnedTypes(),
      post: (body, call) => postTo({ ...call.via, url }, body, call),
      onNoStore: () => isDevelopment() && warn(NO_STORE_ADVICE),
    });
    return { cache, leases: new Leases(cache) };
  });
  const headers = toHeaders(given);
  const clearsBefore = clears;
  const { answer, status } = await leases.request(
    {
      text: cache.documents.textOf(query),
      operationName: undefined,
      variables: copyVariables('Quellify', variables),
      costOptions: costOptions ?? undefined,
      requestID: undefined,
      headers,
      via: { fetch, credentials },
      partition: partitionOf(headers, credentials),
      map: mutationMap ?? {},
      isOvertaken: () => clears !== clearsBefore,
    },
    signal,
  );
  const { data } = answer;
  const errors = answer.errors as readonly GraphQLFormattedError[] | undefined;
  if (!data) throw new QuellError('NO_DATA', errors![0]!.message, { status, errors });
  return [data as Data, answer.cache === 'hit', errors];
}

/** Empties the caches of `Quellify` at once. A reply that is under way is not stored. */
export function clearCache(): void {
  clears++;
  partitions.clear();
  for (const { cache } of caches.values()) void cache.invalidate([EVERYTHING]);
}

function partitionOf(headers: Headers, credentials = 'same-origin'): string {
  const identity = JSON.stringify([credentials, ...headers]);
  let partition = partitions.get(identity);
  if (!partition) partitions.set(identity, (partition = `@${randomId()}:`), 100);
  return partition;
}

function warn(message: string): void {
  if (warned.size < warned.add(message).size) printWarning(message);
}
