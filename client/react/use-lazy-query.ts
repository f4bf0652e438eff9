import { useCallback, useMemo, useState, useSyncExternalStore } from 'react';
import type { JsonObject } from '../../core/json.js';
import type { Query } from '../cache/documents.js';
import { startTimer } from '../timer.js';
import type { Client, RequestOptions } from '../types.js';
import { mergeOptions } from './merge-options.js';
import { useClient } from './provider.js';
import { QueryFeed } from './query-feed.js';
import type { OperationState } from './state.js';
import type { Completing, NameIn } from './typed-variables.js';
import { useLatest } from './use-latest.js';
import { SKIPPED, type QueryState } from './use-query.js';

/** The hook's options and a call's are merged, and so are their variables and headers. */
export type LazyQueryOptions<Variables = JsonObject> = Omit<
  RequestOptions<Partial<Variables>>,
  'signal' | 'optimistic'
>;

export interface LazyQueryState<Data = JsonObject> extends QueryState<Data> {
  readonly called: boolean;
}

/** A held result may come before React has rendered. */
const HANDOVER_MS = 100;

type Lazy<Data, Variables, Given extends keyof Variables> = [
  run: Completing<LazyQueryOptions<Variables>, Variables, Given, Promise<OperationState<Data>>>,
  state: LazyQueryState<Data>,
];

/**
 * A function that starts a query, and the state of its latest call, which follows the cache as `useQuery`'s does.
 * The function resolves with that call's first result, and never rejects.
 */
export function useLazyQuery<Data = JsonObject, Variables = JsonObject>(
  query: Query<Data, Variables>,
  options?: LazyQueryOptions<NoInfer<Variables>> & { variables?: undefined },
): Lazy<Data, Variables, never>;
export function useLazyQuery<
  Data = JsonObject,
  Variables = JsonObject,
  Given extends NameIn<Variables> = NameIn<Variables>,
>(
  query: Query<Data, Variables>,
  options: LazyQueryOptions<NoInfer<Variables>> & { variables?: { [Name in Given]?: unknown } | null },
): Lazy<Data, Variables, Given>;
export function useLazyQuery(
  query: Query,
  options: LazyQueryOptions = {},
): [unknown, LazyQueryState<unknown>] {
  const client = useClient();
  const latest = useLatest({ client, query, options });
  const [started, setStarted] = useState<{ client: Client; feed: QueryFeed }>();

  const run = useCallback(
    (given: LazyQueryOptions = {}) => {
      const { client, query, options } = latest.current;
      const feed = new QueryFeed(client, query, mergeOptions(options, given) as RequestOptions<never>);
      const first = feed.next();
      // The caller gets its result even if a later call replaces this one. Else React takes the feed over.
      const release = feed.subscribe(() => {});
      void first.then(() => startTimer(release, HANDOVER_MS));
      setStarted({ client, feed });
      return first;
    },
    [latest],
  );

  const feed = started?.client === client ? started.feed : SKIPPED;
  const state = useSyncExternalStore(feed.subscribe, feed.read, feed.read);
  return [run, useMemo(() => ({ ...state, called: feed !== SKIPPED, refetch: feed.refetch }), [state, feed])];
}
