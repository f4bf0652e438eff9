import { useMemo, useSyncExternalStore } from 'react';
import type { JsonObject } from '../../core/json.js';
import type { Query } from '../cache/documents.js';
import type { Paging } from '../pages/paging.js';
import { NO_PAGES, PagesFeed, type PagesState } from './pages-feed.js';
import { useClient } from './provider.js';
import type { Unvaried, Varied } from './typed-variables.js';
import { useKey } from './use-key.js';
import { usePolling } from './use-polling.js';
import { usePrevious } from './use-previous.js';
import type { QueryOptions } from './use-query.js';

export interface PagedQueryOptions<Variables = JsonObject> extends QueryOptions<Variables> {
  paging: Paging;
}

/** Both functions resolve with the next state, and never reject. */
export interface PagedQueryState<Data = JsonObject> extends PagesState<Data> {
  /** `data` is that of earlier variables. */
  readonly isPrevious: boolean;
  readonly loadMore: () => Promise<PagesState<Data>>;
  /** Asks the server for all the pages again, keeping `data` meanwhile. */
  readonly refetch: () => Promise<PagesState<Data>>;
}

const NOT_STARTED = { ...NO_PAGES, loading: false };
const nothing = (): Promise<PagesState<unknown>> => Promise.resolve(NOT_STARTED);
const SKIPPED: Pick<PagesFeed, 'read' | 'subscribe' | 'loadMore' | 'refetch' | 'poll'> = {
  read: () => NOT_STARTED,
  subscribe: () => () => {},
  loadMore: nothing,
  refetch: nothing,
  poll: nothing,
};

/** As `useQuery`, for a list that comes in pages. `data` has the rows of all that have been loaded. */
export function usePagedQuery<Data = JsonObject, Variables = JsonObject>(
  query: Unvaried<Data, Variables>,
  options: PagedQueryOptions<NoInfer<Variables>>,
): PagedQueryState<Data>;
export function usePagedQuery<
  Data = JsonObject,
  Variables = JsonObject,
  Named extends keyof PagedQueryOptions = 'variables',
>(
  query: Query<Data, Variables>,
  options: PagedQueryOptions<NoInfer<Variables>> & Varied<NoInfer<Variables>, Named>,
): PagedQueryState<Data>;
export function usePagedQuery(
  query: Query,
  {
    skip = false,
    ssr = true,
    keepPreviousData = false,
    pollInterval,
    ...options
  }: PagedQueryOptions<unknown>,
): PagedQueryState<unknown> {
  const client = useClient();
  const [key, asked] = useKey('usePagedQuery', query, options);
  const feed = useMemo(
    () => (skip ? SKIPPED : new PagesFeed(client, query, asked)),
    // The key stands for the query and the options.
    [client, key, skip],
  );
  const own = useSyncExternalStore(feed.subscribe, feed.read, ssr || skip ? feed.read : () => NO_PAGES);
  const state = usePrevious(client, own, keepPreviousData);
  usePolling(feed.poll, skip ? undefined : pollInterval);
  return useMemo(() => ({ ...state, loadMore: feed.loadMore, refetch: feed.refetch }), [state, feed]);
}
