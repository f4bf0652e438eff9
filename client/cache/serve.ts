import { EVERYTHING } from '../../core/invalidation/tags.js';
import type { Job } from '../../core/job.js';
import { getOwn } from '../../core/json.js';
import type { Operation } from '../../core/plan/operation.js';
import { Misfit } from '../../core/records/writer.js';
import { passOn, type Answer } from '../../core/reply.js';
import { QuellError } from '../quell-error.js';
import { send, type Call } from './remote.js';

/** An engine, as one call uses it. */
export interface Cache<Answered> {
  query(job: Job): Promise<Answered>;
  mutate(job: Job): Promise<Answered>;
  invalidate(tags: readonly string[]): unknown;
}

/** Takes a call to the cache, or past it. Rejects with a `QuellError` if there is no usable reply. */
export async function serve<Answered>(
  call: Call,
  operation: Operation | undefined,
  cache: Cache<Answered>,
): Promise<Answered | Answer> {
  if (operation?.kind === 'subscription') throw new TypeError('A subscription is started with subscribe().');
  const job = operation && jobFor(call, operation);
  if (operation?.kind === 'mutation') return cache.mutate(job!);

  // What we cannot read, a server may still run, and it may be a mutation.
  let mayHaveWritten = !operation && call.text.includes('mutation');
  try {
    if (job && hasRequiredVariables(job)) return await cache.query(job);
    const reply = await send(call);
    mayHaveWritten &&= reply.data !== undefined;
    return passOn(reply, 'bypass');
  } catch (error) {
    throw error instanceof Misfit
      ? new QuellError('BAD_REPLY', error.message, { status: call.status })
      : error;
  } finally {
    if (mayHaveWritten) await cache.invalidate([EVERYTHING]);
  }
}

export function jobFor(call: Call, operation: Operation): Job {
  return {
    operation,
    variables: operation.variablesFrom(call.variables),
    upstream: (outgoing) => send(call, operation, outgoing),
  };
}

/** With a required variable left out, a field would have the key of one that takes its default. */
export function hasRequiredVariables({ operation, variables }: Job): boolean {
  return (operation.definition.variableDefinitions ?? []).every(
    ({ type, variable }) =>
      type.kind !== 'NonNullType' || (getOwn(variables, variable.name.value) ?? null) !== null,
  );
}
