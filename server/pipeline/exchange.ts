import { andThen, isObject, type MaybePromise } from '../../core/json.js';
import { bytesOf, REFUSAL_BOUNDS } from '../error-bounds.js';
import { tooLarge } from '../guards/bounds.js';
import type { Guarded } from '../guards/guard-set.js';
import type { Limits } from '../guards/limits.js';
import { checkBatchTokens, countInputObjects } from '../guards/size/whole-request.js';
import { badRequest, briefly, toRefusal, type Refusal } from '../refusal.js';
import { readParameters, readRequestID } from '../request/parameters.js';
import { Prepared, type Preparer } from '../request/preparer.js';
import type { Incoming } from './incoming.js';

/** One request, read and prepared. */
export interface Exchange extends Guarded {
  /** In order. Only a batch can hold a refusal: an operation that is at fault does not fail the others. */
  readonly items: readonly (Prepared | Refusal)[];
  /** A batch as it was sent. Undefined for a lone operation. */
  readonly batch?: readonly unknown[] | undefined;
  readonly limits: Limits;
}

/** Throws a refusal. Most requests are prepared with no waiting. */
export function prepareExchange(
  incoming: Incoming,
  preparer: Preparer,
  limits: Limits,
): MaybePromise<Exchange> {
  let inputObjects = 0;
  const prepare = (sent: unknown, maxErrors?: number): MaybePromise<Prepared> => {
    const { document } = incoming;
    const parameters = readParameters(sent, !!document);
    inputObjects = countInputObjects(parameters.variables, inputObjects, limits);
    return document || incoming.isTrusted
      ? preparer.prepareText(document ?? parameters.query!, parameters, limits, true)
      : preparer.prepare(parameters, limits, maxErrors);
  };
  const toExchange = (items: Exchange['items'], batch?: unknown[]): Exchange => {
    const operations = items.filter((item) => item instanceof Prepared);
    if (operations.some(({ operation }) => operation.kind === 'mutation')) incoming.checkMayMutate?.();
    return { items, operations, count: items.length, batch, limits };
  };
  return andThen(incoming.read(), (sent) =>
    Array.isArray(sent)
      ? prepareBatch(sent, prepare, limits).then((items) => toExchange(items, sent))
      : andThen(prepare(sent), (item) => toExchange([item])),
  );
}

/** The client's id for one item of a batch. */
export function requestIDAt({ batch }: Exchange, index: number): string | undefined {
  const sent = batch?.[index];
  return readRequestID(isObject(sent) ? sent.extensions : undefined);
}

async function prepareBatch(
  sent: readonly unknown[],
  prepare: (sent: unknown, maxErrors?: number) => MaybePromise<Prepared>,
  limits: Limits,
): Promise<Exchange['items']> {
  const { maxBatch } = limits;
  if (sent.length === 0) throw badRequest('The batch is empty.');
  if (sent.length > maxBatch) throw tooLarge('maxBatch', sent.length, maxBatch);
  checkBatchTokens(sent, limits);
  const items: (Prepared | Refusal)[] = [];
  // The items' errors share the room of one refusal. After that, each has one short error.
  let room = REFUSAL_BOUNDS.totalBytes;
  for (const each of sent) {
    try {
      items.push(await prepare(each, room < 0 ? 1 : undefined));
    } catch (error) {
      const refusal = toRefusal(error);
      if (refusal.status === 413) throw refusal;
      for (const fault of refusal.errors) room -= bytesOf(fault);
      items.push(room < 0 ? briefly(refusal) : refusal);
    }
  }
  return items;
}
