import type { Answer } from '../../core/engine/job.js';
import { copyJson } from '../../core/json.js';
import type { Stamp } from '../../core/storage/log.js';
import type { Outcome } from '../requests/requests.js';
import type { ClientResult } from '../types.js';
import { treeOf, type Tree } from './tree.js';

/** A query's answer as watchers keep and compare it, apart from the copy that its caller may edit. */
export interface Sighting {
  readonly result: ClientResult;
  readonly tree: Tree | undefined;
  readonly tags: Answer['tags'];
  readonly stamp: Stamp;
  /** When its request began, by the cache's clock. */
  readonly order: number;
  /** Equal for the same document and variables. */
  readonly query: string;
  readonly partition: string;
  readonly variant: string;
  /** All of it is from the server, so no value in it is older than its request. */
  readonly isFetched: boolean;
}

/** Another request's reply, as watchers hear of it. */
export interface Heard extends Sighting {
  /** A mutation ran beside it, so it may be older than a reply whose request began before it. */
  readonly isRaced: boolean;
  readonly isEcho: boolean;
}

export function sightingOf({ call, served: { answer, stamp, order }, result: given }: Outcome): Sighting {
  const result = copyJson(given);
  return {
    result,
    tree: treeOf({ ...answer, data: result.data }),
    tags: answer.tags,
    stamp,
    order,
    query: queryOf(call),
    partition: call.partition,
    variant: call.variant,
    isFetched: result.cache === 'miss',
  };
}

export function queryOf(call: Pick<Outcome['call'], 'text' | 'operationName' | 'variables'>): string {
  return JSON.stringify([call.operationName, call.variables]) + call.text;
}
