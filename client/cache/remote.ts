import type { GraphQLFormattedError } from 'graphql';
import { parseAge, parseCacheControl } from '../../core/cache-control.js';
import { graftIdentities, isHints } from '../../core/hints.js';
import { getOwn, type JsonObject } from '../../core/json.js';
import type { Operation } from '../../core/plan/operation.js';
import { namesIn } from '../../core/syntax/walk.js';
import type { Types } from '../../core/types/types.js';
import { hintedLifetimes, statedLifetime } from '../../core/upstream/advisor.js';
import type { Outgoing } from '../../core/upstream/instrument.js';
import type { Reply } from '../../core/upstream/reply.js';
import { relocate, textOf } from '../http/outgoing-text.js';
import { relocatePruned } from '../http/pruned-errors.js';
import type { Posted } from '../http/post.js';
import { readResult, type Result } from '../http/read-result.js';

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

/** Refusals that the operation as written might not have met. */
const BLAMES_REWRITE = /NOT_ALLOWED|PERSISTED|TOO_LARGE/;

/** The client's upstream. With no operation, it sends the call's own text. */
export async function send(call: Call, operation?: Operation, outgoing?: Outgoing): Promise<Reply> {
  const query = outgoing ? textOf(call.text, outgoing) : call.text;
  const isPruned = outgoing && !outgoing.added;
  const variables = isPruned
    ? Object.fromEntries(
        namesIn(outgoing.definition.variableDefinitions, 'Variable').map((name) => [
          name,
          getOwn(call.variables, name),
        ]),
      )
    : call.variables;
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
    blamesRewrite(call, operation!, outgoing!, result.errors!)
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

function blamesRewrite(
  call: Call,
  operation: Operation,
  sent: Outgoing,
  errors: readonly GraphQLFormattedError[],
): boolean {
  return errors.some((error) => {
    const code = String(error.extensions?.code);
    return (
      error.message.includes(operation.prefix) ||
      !relocate(error, call.text, sent) ||
      BLAMES_REWRITE.test(code) ||
      // A query's key fields, taken from an introspection result, cost points and may be gone from the schema.
      (!call.types.learner && operation.kind === 'query' && !/UNAUTHENTICATED|FORBIDDEN|DEPTH/.test(code))
    );
  });
}

/** What a reply's headers leave of its lifetime, if they give it one. Null is `no-store`. */
function lifetimeIn(headers: Headers): number | null | undefined {
  const { noStore, noCache, maxAge } = parseCacheControl(headers.get('cache-control') ?? '');
  if (noStore) return null;
  if (noCache) return 0;
  return maxAge === undefined ? undefined : (maxAge - parseAge(headers.get('age'))) * 1000;
}
