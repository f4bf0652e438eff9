import type { Answer } from '../../core/engine/job.js';
import type { JsonObject } from '../../core/json.js';
import type { Documents } from '../cache/documents.js';
import { treeOf } from '../live/tree.js';
import type { Ask } from '../requests/asks.js';
import type { Requests } from '../requests/requests.js';
import type { ClientResult } from '../types.js';
import type { Guesser } from './guesses.js';
import type { Layer, Layers } from './layers.js';
import { overlay } from './overlay.js';

export interface OptimismParts {
  readonly documents: Documents;
  readonly requests: Requests;
  readonly guesser: Guesser;
  readonly layers: Layers;
}

/** Sends a mutation, and shows what it is expected to return meanwhile. */
export function mutateOptimistically(
  { documents, requests, guesser, layers }: OptimismParts,
  ask: Ask,
  expected: JsonObject,
  signal: AbortSignal | undefined,
): Promise<ClientResult> {
  const operation = documents.operation(ask.text, ask.operationName);
  if (operation && operation.kind !== 'mutation')
    throw new TypeError(`request: "optimistic" is for a mutation, not a ${operation.kind}.`);
  // The server says what is wrong with a document that cannot be read.
  const guesses = operation ? guesser.read(operation, ask.variables, expected) : new Map();
  return layers.during(guesses, async (layer) => {
    const { result } = await requests.run(ask, { signal, onCaller: ({ user }) => (layer.user = user) });
    return result;
  });
}

/** A query's result under these layers. */
export function layered(result: ClientResult, answer: Answer, layers: readonly Layer[]): ClientResult {
  const tree = layers.length > 0 && answer.plan?.operation.kind === 'query' && treeOf(answer);
  return tree ? { ...result, data: overlay(tree, layers) } : result;
}
