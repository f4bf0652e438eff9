import { tagsOfTargets } from '../core/invalidation/targets.js';
import { aText, checkOptions, didYouMean } from '../core/option-checks.js';
import { checkDirectives } from '../core/options/cache-options.js';
import { checkNames, inOption } from '../core/options/check-names.js';
import { EVERYTHING } from '../core/tags.js';
import { SchemaTypes } from '../core/types/schema-types.js';
import type { Query } from './cache/documents.js';
import { sendEventsTo } from './http/log-sender.js';
import { onReconnect, subscribe } from './live/subscription.js';
import { Watcher, type Listeners } from './live/watcher.js';
import { checkClientOptions, OWNER } from './options.js';
import { Parts } from './parts.js';
import { Requests } from './requests/requests.js';
import { Snapshots } from './snapshots/snapshots.js';
import type { Client, ClientEvents, ClientOptions, RequestOptions } from './types.js';

const EVENT_NAMES: readonly (keyof ClientEvents)[] = ['request', 'error', 'invalidate', 'warning'];

/** A GraphQL client with a normalized cache. It works against any server, and best against quellkit's. */
export function createClient(given: ClientOptions): Client {
  checkClientOptions(given);
  const options = { ...given };
  const parts = new Parts(options);
  const { cache, events, types } = parts;
  const requests = new Requests(parts);
  const snapshots = new Snapshots(parts, requests);

  const invalidate = (
    tags: readonly string[],
    source: ClientEvents['invalidate']['source'],
  ): Promise<boolean> =>
    cache.invalidate(tags, {
      onInvalidate: () => events.emit('invalidate', { tags: [...tags], source, requestID: undefined }),
    });

  if (options.logUrl) sendEventsTo(String(options.logUrl), parts);
  if (options.subscriptions) {
    // Any event may have been missed while the socket was down.
    const distrust = (): void => void parts.inTurn(() => invalidate([EVERYTHING], 'reconnect'));
    parts.onClose.add(onReconnect(options.subscriptions, distrust));
  }

  const client: Record<keyof Client, unknown> & Omit<Client, 'request' | 'peek' | 'watch' | 'subscribe'> = {
    async request(query: Query, requestOptions: RequestOptions = {}) {
      return (await requests.run(requests.ask('request', query, requestOptions), requestOptions.signal))
        .result;
    },

    peek: (query: Query, requestOptions: RequestOptions = {}) =>
      requests.peek(requests.ask('peek', query, requestOptions)),

    watch(query: Query, ...rest: unknown[]) {
      const [requestOptions = {}, onResult, onError] = (
        typeof rest[0] === 'function' ? [{}, ...rest] : rest
      ) as [RequestOptions?, Listeners['onResult']?, Listeners['onError']?];
      if (typeof onResult !== 'function')
        throw new TypeError('watch: a function must be given for the results.');
      const ask = requests.ask('watch', query, requestOptions);
      const kind = cache.documents.operation(ask.text, ask.operationName)?.kind ?? 'query';
      if (kind !== 'query') throw new TypeError(`watch: only a query can be watched, not a ${kind}.`);
      return new Watcher(parts, requests, ask, { onResult, onError }, requestOptions.signal).stop;
    },

    subscribe(query: Query, requestOptions: RequestOptions = {}) {
      if (!options.subscriptions)
        throw new TypeError('subscribe: the option "subscriptions", a graphql-ws client, is needed.');
      return subscribe(
        parts,
        requests,
        options.subscriptions,
        requests.ask('subscribe', query, requestOptions),
        requestOptions.signal,
      );
    },

    invalidate: (...targets) =>
      parts.inTurn(async () => {
        const tags = inOption(OWNER, 'invalidate', () => tagsOfTargets(types, targets));
        if (tags.length > 0) await invalidate(tags, 'invalidate');
      }),

    clear() {
      requests.clears++;
      return parts.inTurn(async () => {
        // A request that is waiting for the log takes its stamp now, from before the entry.
        await cache.ledger.catchUp();
        await invalidate([EVERYTHING], 'clear');
        parts.callers.forget();
        snapshots.forget();
        cache.engine.records.memory.held.clear();
        await parts.everything?.clear();
      });
    },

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
      cache.setRules(typeCacheDirectives);
    },

    on(event, listener) {
      if (!EVENT_NAMES.includes(event))
        throw new TypeError(`on: unknown event "${event}".${didYouMean(event, EVENT_NAMES)}`);
      return events.on(event, listener);
    },

    async close() {
      parts.isClosed = true;
      const stops = [...parts.onClose];
      parts.onClose.clear();
      await Promise.all([parts.settled, ...stops.map((stop) => stop())]);
    },
  };
  return client as Client;
}
