import { parseAge, parseCacheControl } from '../../core/cache-control.js';
import { graftIdentities, isHints } from '../../core/hints.js';
import type { JsonObject } from '../../core/json.js';
import type { Operation } from '../../core/plan/operation.js';
import type { Types } from '../../core/types/types.js';
import { hintedLifetimes, statedLifetime } from '../../core/upstream/advisor.js';
import type { Outgoing } from '../../core/upstream/instrument.js';
import { relocate, textOf } from '../../core/upstream/outgoing-text.js';
import { relocatePruned } from '../../core/upstream/pruned-errors.js';
import type { Reply } from '../../core/upstream/reply.js';
import type { Result } from '../../core/upstream/result.js';
import { blamesRewrite, variablesOf } from '../../core/upstream/rewrites.js';
import type { Posted } from '../http/post.js';
import { readResult } from '../http/read-result.js';

/** One request of the user's, and the way to a GraphQL server, which may or may not be quellkit's. */
export interface Call {
  readonly text: string;
  /** As JSON would deliver them. */
  readonly variables: JsonObject;
  /** What the server's replies add to. */
  readonly types: Types;
  /** Sends a text, with the rest of the request. */
  readonly post: (query: string, variables: JsonObject) => Promise<Posted>;
  readonly ignoresHints?: boolean;
  /** The longest that a hint may have a value kept. */
  readonly longestMs: number;
  /** Whether a reply's headers give a lifetime to more than its root fields. */
  readonly cascades: boolean;
  /** That of the last response. */
  status?: number;
  /** The last response had no hints, and the header `no-store`. */
  saidNoStore?: boolean;
}

/** The client's upstream. With no operation, it sends the call's own text. */
export async function send(call: Call, operation?: Operation, outgoing?: Outgoing): Promise<Reply> {
  const query = outgoing ? textOf(call.text, outgoing) : call.text;
  const isPruned = outgoing && !outgoing.added;
  const variables = isPruned ? variablesOf(outgoing, call.variables) : call.variables;
  const posted = await call.post(query, variables);
  call.status = posted.status;
  const result = readResult(posted);

  if (isPruned && result.errors) {
    // They point into a text that the caller never wrote. Those of a field can be moved to where the caller has it.
    const errors = result.data !== undefined && relocatePruned(result.errors, query, outgoing, operation!);
    if (!errors) return { needsWhole: true };
    result.errors = errors;
  }
  if (
    query !== call.text &&
    result.data === undefined &&
    blamesRewrite(result.errors!, call.text, operation!, outgoing!, !call.types.learner)
  ) {
    // With no data at all it has not run, so even a mutation may be sent again.
    return operation!.kind === 'query' ? { addedFailed: true } : send(call);
  }
  const reply = toReply(call, result, operation, outgoing);
  const statedMs = reply.hints ? undefined : lifetimeIn(posted.headers);
  call.saidNoStore = statedMs === null;
  return statedMs === undefined ? reply : { ...reply, advisor: statedLifetime(statedMs, call.cascades) };
}

/** Takes in a result's hints, and makes it ready to be flattened if the operation was rewritten for that. */
export function toReply(call: Call, result: Result, operation?: Operation, outgoing?: Outgoing): Reply {
  const { data, extensions } = result;
  const errors = result.errors?.map(
    (error) => (outgoing?.added && relocate(error, call.text, outgoing)) ?? error,
  );
  const hints = extensions?.quell;
  if (call.ignoresHints || !isHints(hints)) return { data, errors, extensions };
  call.types.learner?.sawHints(hints);
  if (outgoing && outgoing.added?.length !== 0 && data) graftIdentities(operation!, data, hints);
  return { data, errors, extensions, hints, advisor: hintedLifetimes(hints, call.longestMs) };
}

/** What a reply's headers leave of its lifetime, if they give it one. Null is `no-store`. */
function lifetimeIn(headers: Headers): number | null | undefined {
  const { noStore, noCache, maxAge } = parseCacheControl(headers.get('cache-control') ?? '');
  if (noStore) return null;
  if (noCache) return 0;
  return maxAge === undefined ? undefined : (maxAge - parseAge(headers.get('age'))) * 1000;
}
