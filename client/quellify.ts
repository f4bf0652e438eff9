import type { GraphQLFormattedError } from 'graphql';
import { HINTS_FORMAT } from '../core/hints.js';
import { EVERYTHING } from '../core/invalidation/tags.js';
import type { MutationMap } from '../core/invalidation/targets.js';
import { copyJson, isObject, type JsonObject } from '../core/json.js';
import { entryOf } from '../core/maps.js';
import { PlainEngine, type PlainAnswer } from '../core/plain/plain-engine.js';
import { hasCustomDirective, type Directed } from '../core/plan/directives.js';
import type { Operation } from '../core/plan/operation.js';
import { SharedReads } from '../core/shared-reads.js';
import { nodesIn } from '../core/syntax/walk.js';
import type { Query } from './cache/documents.js';
import { readOperation } from './cache/read-operation.js';
import type { Call } from './cache/remote.js';
import { serve } from './cache/serve.js';
import { copyVariables } from './requests/variables.js';
import { post } from './http/post.js';
import { queryText } from './query-text.js';
import { QuellError } from './quell-error.js';

/** Tightens a quellkit server's limits for a request. It cannot loosen them, and other keys are ignored. */
export interface CostOptions {
  maxCost?: number;
  maxDepth?: number;
  depthMax?: number;
  ipRate?: number;
  costRate?: number;
  [other: string]: unknown;
}

const engines = new Map<string, PlainEngine>();
const reads = new SharedReads<PlainAnswer>((answer) => !!answer.isShareable, copyJson);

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
  const engine = entryOf(engines, url, () => new PlainEngine());
  const call: Call = {
    text: queryText(query),
    variables: copyVariables('Quellify', variables),
    types: engine.types,
    post: (text, sent) =>
      post(url, {
        query: text,
        variables: sent,
        costOptions: costOptions ?? undefined,
        extensions: { quell: { hints: HINTS_FORMAT } },
      }),
  };
  const key = JSON.stringify([url, engine.memory.position, call.text, call.variables, costOptions]);
  const held = engine.memory.hits.get(key);
  if (held && held.expiresAt > Date.now()) return [copyJson(held.data) as Data, true, undefined];

  const operation = plainOperation(call.text);
  const run = async (): Promise<PlainAnswer> => {
    const answer = await serve(call, operation, {
      query: (job) => engine.query(job, key),
      mutate: (job) => engine.mutate(job, mutationMap ?? {}),
      invalidate: (tags) => engine.memory.invalidate(tags),
    });
    const { data, errors } = answer;
    if (!data) throw new QuellError('NO_DATA', errors![0]!.message, { status: call.status, errors });
    return answer;
  };
  const { data, errors, cache } = await (operation?.kind === 'query' ? reads.run(key, run) : run());
  return [data as Data, cache === 'hit', errors];
}

/** Empties the caches of `Quellify` at once. A reply that is under way is not stored. */
export function clearCache(): void {
  for (const { memory } of engines.values()) memory.invalidate([EVERYTHING]);
}

/** The plain engine's keys account for a custom directive only on a field, and one elsewhere may change any value. */
function plainOperation(text: string): Operation | undefined {
  const operation = readOperation(text);
  const isDirected = nodesIn(operation?.document).some(
    (node) => node.kind !== 'Field' && hasCustomDirective(node as Directed),
  );
  return isDirected ? undefined : operation;
}
