import type { Emitter } from '../../core/emitter.js';
import type { MutationMap } from '../../core/invalidation/targets.js';
import type { WriteThrough } from '../../core/mutation/write-through.js';
import { randomId } from '../../core/random-id.js';
import type { CacheCall, ClientCache, Served } from '../cache/client-cache.js';
import type { Ordered } from '../http/batch.js';
import { untilAborted } from '../http/post.js';
import { QuellError } from '../quell-error.js';
import type { KeptFacts } from '../snapshots/kept-facts.js';
import type { ClientEvents, ClientResult } from '../types.js';
import type { Ask } from './asks.js';
import type { Caller, Callers } from './callers.js';
import type { Clears } from './clears.js';
import { Leases } from './leases.js';
import { toResult } from './results.js';
import type { Turns } from './turns.js';
import type { Writes } from './writes.js';

export type Call = CacheCall & Caller & Ordered & { readonly requestID: string };

/** A request, and what came of it. */
export interface Outcome {
  readonly call: Call;
  readonly served: Served;
  readonly result: ClientResult;
}

export interface RunOptions {
  readonly signal?: AbortSignal | undefined;
  /** A watcher makes it because of another request's reply. */
  readonly isEcho?: boolean;
  readonly onCaller?: ((caller: Caller) => void) | undefined;
}

export interface RequestsParts {
  readonly cache: ClientCache;
  readonly callers: Callers;
  readonly turns: Turns;
  readonly clears: Clears;
  readonly writes: Writes;
  readonly events: Emitter<ClientEvents>;
  readonly facts: KeptFacts | undefined;
  readonly map: MutationMap;
  readonly writeThrough: WriteThrough | undefined;
  readonly onCaller: (caller: Caller) => void;
  /** Called with each query that has been answered, unless the cache has been cleared since it was made. */
  readonly onQuery: (ask: Ask, outcome: Outcome, isEcho: boolean) => void;
}

/** Turns the user's requests into the cache's, and its answers into results. */
export class Requests {
  readonly #parts: RequestsParts;
  readonly #leases: Leases;
  #calls = 0;

  constructor(parts: RequestsParts) {
    this.#parts = parts;
    this.#leases = new Leases(parts.cache);
  }

  async call(
    ask: Ask,
    source: ClientEvents['invalidate']['source'] = 'mutation',
    requestID = randomId(),
  ): Promise<Call> {
    const { map, writeThrough, callers, events, turns, onCaller } = this.#parts;
    const { settled } = turns;
    const order = this.#calls++;
    const caller = await callers.current(ask.ownHeaders);
    onCaller(caller);
    if (settled) await settled;
    return {
      ...ask,
      ...caller,
      order,
      requestID,
      map,
      writeThrough,
      hasLeft: () => callers.hasLeft(caller),
      onInvalidate: (tags) => events.emit('invalidate', { tags: [...tags], source, requestID }),
    };
  }

  async run(ask: Ask, { signal, isEcho = false, onCaller }: RunOptions): Promise<Outcome> {
    const { cache, clears, writes, events, facts, onQuery } = this.#parts;
    const startedAt = performance.now();
    const requestID = randomId();
    const { count } = clears;
    const isOvertaken = (): boolean => count !== clears.count;
    const isMutation = cache.documents.operation(ask.text, ask.operationName)?.kind === 'mutation';
    const write = isMutation ? writes.begin() : undefined;
    try {
      signal?.throwIfAborted();
      const pending = this.call(ask, 'mutation', requestID);
      const call = await (signal ? untilAborted(pending, signal) : pending);
      onCaller?.(call);
      const served = await this.#leases.request({ ...call, isOvertaken, onReply: write?.onReply }, signal);
      const { answer, operation, sent } = served;
      const result = toResult(answer, ask, requestID);
      const outcome = { call, served, result };
      if (operation?.kind === 'query' && !isOvertaken()) onQuery(ask, outcome, isEcho);
      if (facts) await facts.save();

      events.emit('request', {
        requestID,
        kind: operation?.kind,
        operationName: operation?.name,
        cache: result.cache,
        errorCount: result.errors?.length ?? 0,
        durationMs: performance.now() - startedAt,
        sent: [...sent],
      });
      return outcome;
    } catch (error) {
      if (error instanceof QuellError) {
        const { code, status, message } = error;
        events.emit('error', { requestID, code, status, message, durationMs: performance.now() - startedAt });
      }
      throw error;
    } finally {
      write?.end();
    }
  }
}
