import type { GraphQLFormattedError } from 'graphql';
import type { Answer } from '../../core/engine/job.js';
import type { JsonObject } from '../../core/json.js';
import type { Plan } from '../../core/plan/plan.js';
import { shortHash } from '../cache/hash.js';
import type { ClientResult } from '../types.js';
import type { Ask } from './asks.js';

export function toResult(
  answer: Answer,
  { text, operationName, variables }: Pick<Ask, 'text' | 'operationName' | 'variables'>,
  requestID: string,
): ClientResult {
  const byName = Object.entries(variables).sort(([a], [b]) => (a < b ? -1 : 1));
  return {
    data: answer.data,
    errors: answer.errors as readonly GraphQLFormattedError[] | undefined,
    extensions: withoutHints(answer.extensions),
    cache: answer.cache === 'bypass' ? 'miss' : answer.cache,
    requestID,
    queryHash: shortHash(JSON.stringify([operationName, byName]) + text),
    cacheMetadata: lifetimesOf(answer.plan),
  };
}

function withoutHints(extensions: JsonObject | undefined): JsonObject | undefined {
  const others = Object.entries(extensions ?? {}).filter(([name]) => name !== 'quell');
  return others.length > 0 ? Object.fromEntries(others) : undefined;
}

function lifetimesOf(plan: Plan | undefined): Record<string, string> {
  const now = Date.now();
  return Object.fromEntries(
    (plan?.position.all() ?? [])
      .filter(({ noStore, expiresAt }) => noStore || expiresAt < Infinity)
      .map(({ path, noStore, expiresAt }) => [
        path,
        noStore ? 'no-store' : `max-age=${Math.max(0, Math.round((expiresAt - now) / 1000))}`,
      ]),
  );
}
