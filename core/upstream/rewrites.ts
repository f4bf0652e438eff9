import type { GraphQLFormattedError } from 'graphql';
import { getOwn, type JsonObject } from '../json.js';
import type { Operation } from '../plan/operation.js';
import { namesIn } from '../syntax/walk.js';
import type { Outgoing } from './instrument.js';
import { relocate } from './outgoing-text.js';

/** Refusals that the operation as written might not have met. */
const BLAMES_REWRITE = /NOT_ALLOWED|PERSISTED|TOO_LARGE/;

/** Those that a pruned operation still declares. */
export function variablesOf({ definition }: Outgoing, given: JsonObject | undefined): JsonObject {
  return Object.fromEntries(
    namesIn(definition.variableDefinitions, 'Variable').map((name) => [name, getOwn(given, name)]),
  );
}

/** Whether a server that refused what it was `sent` might take the caller's own `text`. */
export function blamesRewrite(
  errors: readonly GraphQLFormattedError[],
  text: string,
  operation: Operation,
  sent: Outgoing,
  addsKeys: boolean,
): boolean {
  return errors.some((error) => {
    const code = String(error.extensions?.code);
    return (
      error.message.includes(operation.prefix) ||
      !relocate(error, text, sent) ||
      BLAMES_REWRITE.test(code) ||
      // A query's key fields, taken from an introspection result, cost points and may be gone from the schema.
      (addsKeys && operation.kind === 'query' && !/UNAUTHENTICATED|FORBIDDEN|DEPTH/.test(code))
    );
  });
}
