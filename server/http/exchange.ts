import { isObject, type MaybePromise } from '../../core/json.js';
import type { Guarded } from '../guards/guard-set.js';
import type { Limits } from '../guards/limits.js';
import { tooLarge } from '../guards/size/size.js';
import { badRequest, Refusal, toRefusal } from '../refusal.js';
import { readParameters, readRequestID } from '../request/parameters.js';
import { Prepared, type Preparer } from '../request/preparer.js';
import { checkMayMutate, readRequest, type ParsedRequest } from './read-request.js';

/** One HTTP request, read and prepared. */
export interface Exchange extends Guarded {
  /** In order. Only a batch can hold a refusal: an operation that is at fault does not fail the others. */
  readonly items: readonly (Prepared | Refusal)[];
  readonly isBatch: boolean;
  /** The client's ids for the items of a batch. */
  readonly requestIDs?: readonly (string | undefined)[] | undefined;
  readonly limits: Limits;
}

/** Throws a refusal. Most requests are read with no waiting. */
export function readExchange(
  req: ParsedRequest,
  preparer: Preparer,
  limits: Limits,
  maxBodyBytes?: number,
): MaybePromise<Exchange> {
  return andThen(readRequest(req, maxBodyBytes), (sent) =>
    Array.isArray(sent)
      ? readBatch(req, sent, preparer, limits)
      : andThen(preparer.prepare(readParameters(sent), limits), (item) =>
          toExchange(req, [item], false, limits),
        ),
  );
}

async function readBatch(
  req: ParsedRequest,
  sent: unknown[],
  preparer: Preparer,
  limits: Limits,
): Promise<Exchange> {
  if (sent.length === 0) throw badRequest('The batch is empty.');
  if (sent.length > limits.maxBatch) throw tooLarge('maxBatch', sent.length, limits.maxBatch);
  const requestIDs = sent.map((each) => readRequestID(isObject(each) ? each.extensions : undefined));
  const items: (Prepared | Refusal)[] = [];
  for (const [index, each] of sent.entries()) {
    try {
      items.push(await preparer.prepare(readParameters(each), limits));
    } catch (error) {
      const refusal = toRefusal(error);
      if (refusal.status === 413) throw refusal;
      items.push(refusal);
      // No guard has judged it, so no other server behind the guards may find it in the body.
      sent[index] = {};
      req.body = sent;
    }
  }
  return { ...toExchange(req, items, true, limits), requestIDs };
}

/** A batch that is read again, under other limits, finds blanks where the first reading found faults. */
export function withFaultsOf(first: Exchange, again: Exchange): Exchange {
  const items = again.items.map((item, index) =>
    first.items[index] instanceof Refusal ? first.items[index] : item,
  );
  return { ...again, items, requestIDs: first.requestIDs };
}

function toExchange(
  req: ParsedRequest,
  items: Exchange['items'],
  isBatch: boolean,
  limits: Limits,
): Exchange {
  const operations = items.filter((item) => item instanceof Prepared);
  if (operations.some(({ operation }) => operation.kind === 'mutation')) checkMayMutate(req);
  return { items, operations, count: items.length, isBatch, limits };
}

export function andThen<T, U>(value: MaybePromise<T>, next: (value: T) => MaybePromise<U>): MaybePromise<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}
