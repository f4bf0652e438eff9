import { useMemo, useSyncExternalStore } from 'react';
import type { JsonObject } from '../../core/json.js';
import type { Query } from '../cache/documents.js';
import type { RequestOptions } from '../types.js';
import { useClient } from './provider.js';
import { QueryFeed } from './query-feed.js';
import { IDLE, LOADING, type OperationState } from './state.js';
import type { Unvaried, Varied } from './typed-variables.js';
import { useKey } from './use-key.js';
import { usePolling } from './use-polling.js';
import { usePrevious } from './use-previous.js';

export interface QueryOptions<Variables = JsonObject> extends Omit<
  RequestOptions<Variables>,
  'signal' | 'refresh' | 'optimistic'
> {
  /** Asks nothing and shows nothing. */
  skip?: boolean | undefined;
  /** `false` renders as loading on the server and while hydrating, whatever the cache holds. */
  ssr?: boolean | undefined;
  /** Shows the data of the last variables until that of the new ones has come. */
  keepPreviousData?: boolean | undefined;
  /** Asks the server again after this many milliseconds, while the tab is visible. */
  pollInterval?: number | undefined;
}

export interface QueryState<Data = JsonObject> extends OperationState<Data> {
  /** `data` is that of earlier variables. */
  readonly isPrevious?: boolean;
  /** Asks the server again, keeping `data` meanwhile. Resolves with the next state, and never rejects. */
  readonly refetch: () => Promise<OperationState<Data>>;
}

export const SKIPPED: Pick<QueryFeed, 'read' | 'subscribe' | 'refetch' | 'poll'> = {
  read: () => IDLE,
  subscribe: () => () => {},
  refetch: () => Promise.resolve(IDLE),
  poll: () => Promise.resolve(IDLE),
};

/** A query's result. The component renders again when, and only when, that changes. */
export function useQuery<Data = JsonObject, Variables = JsonObject>(
  query: Unvaried<Data, Variables>,
  options?: QueryOptions<NoInfer<Variables>>,
): QueryState<Data>;
export function useQuery<
  Data = JsonObject,
  Variables = JsonObject,
  Named extends keyof QueryOptions = 'variables',
>(
  query: Query<Data, Variables>,
  options: QueryOptions<NoInfer<Variables>> & Varied<NoInfer<Variables>, Named>,
): QueryState<Data>;
export function useQuery(
  query: Query,
  {
    skip = false,
    ssr = true,
    keepPreviousData = false,
    pollInterval,
    ...options
  }: QueryOptions<unknown> = {},
): QueryState<unknown> {
  const client = useClient();
  const [key, asked] = useKey('useQuery', query, options);
  const feed = useMemo(
    () => (skip ? SKIPPED : new QueryFeed(client, query, asked)),
    // The key stands for the query and the options.
    [client, key, skip],
  );
  const own = useSyncExternalStore(feed.subscribe, feed.read, ssr || skip ? feed.read : () => LOADING);
  const state = usePrevious(client, own, keepPreviousData);
  usePolling(feed.poll, skip ? undefined : pollInterval);
  return useMemo(() => ({ ...state, refetch: feed.refetch }), [state, feed]);
}
