import type { Emitter } from '../../core/emitter.js';
import { passOn } from '../../core/engine/job.js';
import type { WriteThrough } from '../../core/mutation/write-through.js';
import type { Operation } from '../../core/plan/operation.js';
import type { Outgoing } from '../../core/upstream/instrument.js';
import { textOf } from '../../core/upstream/outgoing-text.js';
import { isResult } from '../../core/upstream/result.js';
import type { CacheCall, ClientCache } from '../cache/client-cache.js';
import { toReply } from '../cache/remote.js';
import { QuellError } from '../quell-error.js';
import type { Ask } from '../requests/asks.js';
import type { Requests } from '../requests/requests.js';
import { toResult } from '../requests/results.js';
import type { KeptFacts } from '../snapshots/kept-facts.js';
import type { ClientEvents, ClientResult, SubscriptionClient } from '../types.js';
import { Channel } from './channel.js';

const NORMAL_CLOSURE = 1000;
/** How far an event on the socket is taken to lag, at most, behind a reply over HTTP. */
const SOCKET_LAG_MS = 5000;

export interface SubscriptionParts {
  readonly cache: ClientCache;
  readonly requests: Requests;
  readonly events: Emitter<ClientEvents>;
  readonly facts: KeptFacts | undefined;
  readonly socket: SubscriptionClient;
  /** What is called when the client is closed. */
  readonly stops: Set<() => unknown>;
}

/** Starts a subscription. Events change the cache as they arrive, whether or not anybody is waiting for one. */
export function subscribe(
  { cache, requests, events, facts, socket, stops }: SubscriptionParts,
  ask: Ask,
  signal: AbortSignal | undefined,
): AsyncIterableIterator<ClientResult> {
  const operation = cache.documents.operation(ask.text, ask.operationName);
  if (operation && operation.kind !== 'subscription')
    throw new TypeError(`A ${operation.kind} is sent with request().`);

  const trust = trustInEvents(events);
  let unsubscribe: (() => void) | undefined;
  const channel = new Channel<ClientResult>(() => {
    unsubscribe?.();
    trust.stop();
    stops.delete(end);
    signal?.removeEventListener('abort', end);
  });
  const end = (): void => channel.end();
  stops.add(end);
  signal?.addEventListener('abort', end);
  if (signal?.aborted) end();

  // Events are taken one at a time, in order.
  let last: Promise<unknown> = Promise.resolve();
  const inOrder = (step: () => unknown): void =>
    void (last = last.then(step).catch((error: unknown) => channel.fail(error)));

  inOrder(async () => {
    const { writeThrough, ...rest } = await requests.call(ask, 'subscription');
    const call = { ...rest, writeThrough: writeThrough && trust.limit(writeThrough) };
    if (channel.isEnded) return;
    const canFlatten =
      operation && cache.engine.plan({ operation, variables: operation.variablesFrom(ask.variables) }).root;
    const sent = canFlatten ? cache.engine.instrumenter.instrument(operation) : undefined;
    const deliver = (result: unknown): void =>
      inOrder(async () => channel.push(await take({ cache, facts }, call, result, operation, sent)));
    const { costOptions, ...payload } = cache.payload(call, sent ? textOf(ask.text, sent) : ask.text);
    // The protocol has no place for `costOptions` but `extensions`.
    if (costOptions) payload.extensions = { ...(payload.extensions as object), costOptions };

    unsubscribe = socket.subscribe(payload as { query: string }, {
      next: deliver,
      complete: () => inOrder(end),
      error(cause) {
        // The server's refusal is a result, as it is over HTTP. Anything else is the socket's failure.
        if (Array.isArray(cause)) deliver({ errors: cause });
        inOrder(Array.isArray(cause) ? end : () => channel.fail(socketClosed(cause)));
      },
    });
  });
  return channel;
}

/** Calls back when a socket has opened after one that was lost. Returns a function that ends the calls. */
export function onReconnect(socket: SubscriptionClient, listener: () => void): () => void {
  let wasLost = false;
  const stops = [
    // A lazy client closes its socket in the normal way once nobody is subscribed.
    socket.on('closed', (event) => (wasLost ||= (event as { code?: number }).code !== NORMAL_CLOSURE)),
    socket.on('connected', (_socket, _payload, wasRetry) => {
      if (wasLost || wasRetry) listener();
      wasLost = false;
    }),
  ];
  return () => stops.forEach((stop) => stop());
}

/**
 * An event still invalidates, but is not written through, while it may be older than a mutation of this client's.
 * Nor is any after `clear()`: the socket may be that of a user who has logged out.
 */
function trustInEvents(events: Emitter<ClientEvents>): {
  limit(writeThrough: WriteThrough): WriteThrough;
  stop(): void;
} {
  let trustedFrom = 0;
  const stop = events.on('invalidate', ({ source }) => {
    if (source === 'clear') trustedFrom = Infinity;
    if (source === 'mutation') trustedFrom = Math.max(trustedFrom, performance.now() + SOCKET_LAG_MS);
  });
  return {
    limit: (writeThrough) => (settled, invalidate) =>
      performance.now() < trustedFrom ? invalidate() : writeThrough(settled, invalidate),
    stop,
  };
}

async function take(
  { cache, facts }: Pick<SubscriptionParts, 'cache' | 'facts'>,
  call: CacheCall & { readonly requestID: string },
  result: unknown,
  operation: Operation | undefined,
  sent: Outgoing | undefined,
): Promise<ClientResult> {
  if (!isResult(result))
    throw new QuellError('BAD_REPLY', 'The server sent an event that is no GraphQL response.');
  await cache.ledger.catchUp();
  const remote = cache.remoteCall(call);
  const reply = toReply(remote, result, operation, sent);
  const job = operation && reply.data !== undefined && cache.writeJob(call, operation, remote);
  const answer = job ? await cache.engine.settle(job, cache.engine.plan(job), reply) : passOn(reply, 'miss');
  await facts?.save();
  return toResult(answer, call, call.requestID);
}

function socketClosed(cause: unknown): QuellError {
  const { code, reason, message } = (cause ?? {}) as { code?: number; reason?: string; message?: string };
  const why = [code, reason, message].filter(Boolean).join(' ');
  return new QuellError('SOCKET_CLOSED', `The subscription's socket closed${why ? `: ${why}` : '.'}`, {
    cause,
  });
}
