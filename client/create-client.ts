import { answerOf } from '../core/engine/job.js';
import { tagsOfTargets } from '../core/invalidation/targets.js';
import { aText, checkOptions, didYouMean } from '../core/option-checks.js';
import { checkDirectives } from '../core/options/cache-options.js';
import { checkNames, inOption } from '../core/options/check-names.js';
import { randomId } from '../core/random-id.js';
import { EVERYTHING } from '../core/tags.js';
import { SchemaTypes } from '../core/types/schema-types.js';
import { assemble } from './assemble.js';
import type { Query } from './cache/documents.js';
import { sendEventsTo } from './http/log-sender.js';
import { onReconnect, subscribe } from './live/subscription.js';
import { Watcher } from './live/watcher.js';
import { layered, mutateOptimistically } from './optimistic/optimism.js';
import { checkClientOptions, OWNER } from './options.js';
import { QuellError } from './quell-error.js';
import { askReader, type Ask } from './requests/asks.js';
import { toResult } from './requests/results.js';
import { copyVariables } from './requests/variables.js';
import type { Client, ClientEvents, ClientOptions, RequestOptions } from './types.js';
import { watchArguments } from './watch-arguments.js';

const EVENT_NAMES: readonly (keyof ClientEvents)[] = ['request', 'error', 'invalidate', 'warning'];

/** A GraphQL client with a normalized cache. It works against any server, and best against quellkit's. */
export function createClient(given: ClientOptions): Client {
  checkClientOptions(given);
  const options = { ...given };
  const {
    cache,
    rules,
    types,
    log,
    facts,
    events,
    changes,
    callers,
    turns,
    writes,
    requests,
    snapshots,
    guesser,
    layers,
    confirmUser,
    clear,
    stops,
  } = assemble(options);
  const { documents } = cache;
  const readAsk = askReader(documents, options.costOptions);
  let isClosed = false;

  const askOf = (owner: string, query: Query, requestOptions: RequestOptions): Ask => {
    if (isClosed) throw new QuellError('CLIENT_CLOSED', 'The client is closed.');
    return readAsk(owner, query, requestOptions);
  };
  const invalidate = (
    tags: readonly string[],
    source: ClientEvents['invalidate']['source'],
  ): Promise<boolean> =>
    cache.invalidate(tags, {
      onInvalidate: () => events.emit('invalidate', { tags: [...tags], source, requestID: undefined }),
    });

  if (options.logUrl) stops.add(sendEventsTo({ ...options, url: String(options.logUrl) }, events, callers));
  if (options.subscriptions) {
    // Any event may have been missed while the socket was down.
    const distrust = (): void => void turns.run(() => invalidate([EVERYTHING], 'reconnect'));
    stops.add(onReconnect(options.subscriptions, distrust));
  }

  const client: Record<keyof Client, unknown> & Omit<Client, 'request' | 'peek' | 'watch' | 'subscribe'> = {
    async request(query: Query, requestOptions: RequestOptions = {}) {
      const ask = askOf('request', query, requestOptions);
      const { optimistic, signal } = requestOptions;
      if (optimistic) {
        const expected = copyVariables('request', optimistic, 'optimistic');
        return mutateOptimistically({ documents, requests, guesser, layers }, ask, expected, signal);
      }
      const { call, served, result } = await requests.run(ask, { signal });
      return ask.refresh ? result : layered(result, served.answer, layers.of(call.user));
    },

    peek(query: Query, requestOptions: RequestOptions = {}) {
      const ask = askOf('peek', query, requestOptions);
      // Memory can be read without asking the log only if that tells of others' entries.
      const caller = log.onAppend && !turns.settled && callers.now(ask.ownHeaders);
      const requestID = randomId();
      const job = caller && cache.jobIfCacheable({ ...ask, ...caller, requestID, map: {} });
      const reading = job && cache.engine.peek(job);
      if (!reading || !reading.data) return undefined;
      const answer = answerOf(reading, 'hit');
      return layered(toResult(answer, ask, requestID), answer, layers.of(caller.user));
    },

    watch(query: Query, ...rest: unknown[]) {
      const [requestOptions, onResult, onError] = watchArguments(rest);
      const ask = askOf('watch', query, requestOptions);
      const kind = documents.operation(ask.text, ask.operationName)?.kind ?? 'query';
      if (kind !== 'query') throw new TypeError(`watch: only a query can be watched, not a ${kind}.`);
      const { signal } = requestOptions;
      const parts = { cache, requests, writes, layers, changes, confirmUser };
      const watcher = new Watcher(parts, ask, { onResult, onError });
      const stop = (): void => {
        watcher.stop();
        stops.delete(stop);
        signal?.removeEventListener('abort', stop);
      };
      stops.add(stop);
      signal?.addEventListener('abort', stop);
      if (signal?.aborted) stop();
      return stop;
    },

    subscribe(query: Query, requestOptions: RequestOptions = {}) {
      const socket = options.subscriptions;
      if (!socket)
        throw new TypeError('subscribe: the option "subscriptions", a graphql-ws client, is needed.');
      const ask = askOf('subscribe', query, requestOptions);
      return subscribe({ cache, requests, events, facts, socket, stops }, ask, requestOptions.signal);
    },

    invalidate: (...targets) =>
      turns.run(async () => {
        const tags = inOption(OWNER, 'invalidate', () => tagsOfTargets(types, targets));
        if (tags.length > 0) await invalidate(tags, 'invalidate');
      }),

    clear,

    async export(exportOptions = {}) {
      checkOptions('export', exportOptions, { tag: aText });
      // A tag that turned out undefined must not put all that is held into one page.
      if ('tag' in exportOptions && exportOptions.tag === undefined)
        throw new TypeError('export: the option "tag" is undefined.');
      return snapshots.export(exportOptions.tag);
    },

    import: (snapshot) => snapshots.import(snapshot),

    setTypeCacheControls(typeCacheDirectives) {
      checkDirectives(OWNER, typeCacheDirectives);
      if (types instanceof SchemaTypes) checkNames(OWNER, types, { typeCacheDirectives });
      rules.set(typeCacheDirectives);
      cache.rulesChanged();
    },

    on(event, listener) {
      if (!EVENT_NAMES.includes(event))
        throw new TypeError(`on: unknown event "${event}".${didYouMean(event, EVENT_NAMES)}`);
      return events.on(event, listener);
    },

    async close() {
      isClosed = true;
      const pending = [...stops];
      stops.clear();
      await Promise.all([turns.settled, ...pending.map((stop) => stop())]);
    },
  };
  return client as Client;
}
