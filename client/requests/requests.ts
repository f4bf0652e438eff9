import type { GraphQLFormattedError } from 'graphql';
import type { Answer } from '../../core/engine/job.js';
import type { JsonObject } from '../../core/json.js';
import { writeThroughFor, type WriteThrough } from '../../core/mutation/write-through.js';
import type { Plan } from '../../core/plan/plan.js';
import { randomId } from '../../core/random-id.js';
import { EVERYTHING } from '../../core/tags.js';
import type { CacheCall, Served } from '../cache/client-cache.js';
import type { Query } from '../cache/documents.js';
import { shortHash } from '../cache/hash.js';
import type { Ordered } from '../http/batch.js';
import { untilAborted } from '../http/post.js';
import { checkRequestOptions } from '../options.js';
import type { Parts } from '../parts.js';
import { QuellError } from '../quell-error.js';
import type { ClientEvents, ClientResult, RequestOptions } from '../types.js';
import { FragmentJoiner } from './fragments.js';
import { Leases } from './leases.js';
import { copyVariables } from './variables.js';

/** What the user asked, checked and copied. It does not depend on who is asking. */
export type Ask = Pick<CacheCall, 'text' | 'operationName' | 'variables' | 'tag' | 'refresh' | 'costOptions'>;

/** Turns the user's requests into the cache's, and its answers into results. */
export class Requests {
  /** Called with each query that has a tag. */
  onTagged: ((ask: Ask) => void) | undefined;
  /** Counts the user's calls that may fetch. What the client does by itself is not counted. */
  asked = 0;
  /** Counts the calls of `clear()`. */
  clears = 0;
  #calls = 0;
  readonly #parts: Parts;
  readonly #fragments = new FragmentJoiner();
  readonly #leases = new Leases();
  readonly #writeThrough: WriteThrough | undefined;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#writeThrough = writeThroughFor(parts.options.writeThrough, parts.cache.engine);
  }

  /** Throws for a wrong argument. */
  ask(owner: string, query: Query, options: RequestOptions<unknown>): Ask {
    const { cache, isClosed } = this.#parts;
    if (isClosed) throw new QuellError('CLIENT_CLOSED', 'The client is closed.');
    checkRequestOptions(owner, options);
    const text = cache.documents.textOf(query);
    const fragments = [options.fragments ?? []].flat().map((each) => {
      try {
        return cache.documents.textOf(each);
      } catch (cause) {
        throw new TypeError(`${owner}: "fragments" must be strings or documents.`, { cause });
      }
    });
    const shared = this.#parts.options.costOptions;
    if (owner !== 'peek') this.asked++;
    return {
      text: fragments.length > 0 ? this.#fragments.join(text, fragments) : text,
      operationName: options.operationName || undefined,
      variables: copyVariables(owner, options.variables),
      tag: options.tag,
      refresh: options.refresh,
      costOptions: options.costOptions ? { ...shared, ...options.costOptions } : shared,
    };
  }

  async call(
    ask: Ask,
    source: ClientEvents['invalidate']['source'] = 'mutation',
    requestID = randomId(),
  ): Promise<CacheCall & Ordered & { readonly requestID: string }> {
    const { options, callers, events, settled } = this.#parts;
    const order = this.#calls++;
    const caller = await callers.current();
    if (settled) await settled;
    return {
      ...ask,
      ...caller,
      order,
      requestID,
      map: options.mutationMap ?? {},
      writeThrough: this.#writeThrough,
      onInvalidate: (tags) => events.emit('invalidate', { tags: [...tags], source, requestID }),
    };
  }

  async run(ask: Ask, signal: AbortSignal | undefined): Promise<{ served: Served; result: ClientResult }> {
    const { events, facts } = this.#parts;
    const startedAt = performance.now();
    const requestID = randomId();
    try {
      signal?.throwIfAborted();
      const { clears } = this;
      const pending = this.call(ask, 'mutation', requestID);
      const call = await (signal ? untilAborted(pending, signal) : pending);
      const served = await this.#serve({ ...call, isOvertaken: () => clears !== this.clears }, signal);
      const { answer, operation, sent } = served;
      if (facts) await facts.save();
      if (ask.tag !== undefined && operation?.kind === 'query' && clears === this.clears)
        this.onTagged?.(ask);

      const result = toResult(answer, ask, requestID);
      events.emit('request', {
        requestID,
        kind: operation?.kind,
        operationName: operation?.name,
        cache: result.cache,
        errorCount: result.errors?.length ?? 0,
        durationMs: performance.now() - startedAt,
        sent: [...sent],
      });
      return { served, result };
    } catch (error) {
      if (error instanceof QuellError) {
        const { code, status, message } = error;
        events.emit('error', { requestID, code, status, message, durationMs: performance.now() - startedAt });
      }
      throw error;
    }
  }

  peek(ask: Ask): ClientResult | undefined {
    const { cache, callers, settled, hearsOfChanges } = this.#parts;
    const partition = hearsOfChanges && !settled ? callers.partitionNow() : undefined;
    const requestID = randomId();
    const job = partition !== undefined && cache.jobIfCacheable({ ...ask, partition, requestID, map: {} });
    if (!job) return undefined;
    const { data, plan } = cache.engine.peek(job);
    return data && toResult({ data, cache: 'hit', plan }, ask, requestID);
  }

  async #serve(call: CacheCall, signal: AbortSignal | undefined): Promise<Served> {
    const { cache } = this.#parts;
    signal?.throwIfAborted();
    let lease: ReturnType<Leases['take']> | undefined;
    const take = (key: string): NonNullable<typeof lease> => {
      signal?.throwIfAborted();
      return (lease = this.#leases.take(key));
    };
    // A mutation's fetch is left to finish: only its reply tells when the server has written.
    const isMutation = cache.documents.operation(call.text, call.operationName)?.kind === 'mutation';
    const served = cache.request({ ...call, lease: take, signal: isMutation ? undefined : signal });
    try {
      return await (signal ? untilAborted(served, signal) : served);
    } catch (error) {
      if (isMutation && signal?.aborted) await cache.invalidate([EVERYTHING], call);
      throw error;
    } finally {
      lease?.release(signal);
    }
  }
}

export function toResult(
  answer: Answer,
  { text, operationName, variables }: Ask,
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
