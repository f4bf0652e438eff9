import { useContext, useEffect, useMemo, useSyncExternalStore } from 'react';
import type { JsonObject } from '../../core/json.js';
import type { Query } from '../cache/documents.js';
import { QuellError } from '../quell-error.js';
import { PageContext, useClient } from './provider.js';
import { QueryFeed } from './query-feed.js';
import { Suspended } from './suspended.js';
import type { Unvaried } from './typed-variables.js';
import { useKey } from './use-key.js';
import { usePolling } from './use-polling.js';
import type { QueryOptions, QueryState } from './use-query.js';

export type SuspenseQueryOptions<Variables = JsonObject> = Omit<
  QueryOptions<Variables>,
  'skip' | 'ssr' | 'keepPreviousData'
>;

export interface SuspenseQueryState<Data = JsonObject> extends Omit<QueryState<Data>, 'isPrevious'> {
  readonly data: Data;
}

/** A query's data. It suspends until there is some, on a server too, and throws if there can be none. */
export function useSuspenseQuery<Data = JsonObject, Variables = JsonObject>(
  query: Unvaried<Data, Variables>,
  options?: SuspenseQueryOptions<NoInfer<Variables>>,
): SuspenseQueryState<Data>;
export function useSuspenseQuery<Data = JsonObject, Variables = JsonObject>(
  query: Query<Data, Variables>,
  options: SuspenseQueryOptions<NoInfer<Variables>> & { variables: NoInfer<Variables> },
): SuspenseQueryState<Data>;
export function useSuspenseQuery(
  query: Query,
  { pollInterval, ...options }: SuspenseQueryOptions<unknown> = {},
): SuspenseQueryState<unknown> {
  const client = useClient();
  const page = useContext(PageContext);
  const [key, asked] = useKey('useSuspenseQuery', query, options);
  const suspended = useMemo(
    // On a server, two users' pages must share nothing. In a browser, a provider may be thrown away as it suspends.
    () =>
      Suspended.of(
        typeof window === 'undefined' ? page : client,
        key,
        () => new QueryFeed(client, query, asked),
      ),
    // The key stands for the query and the options.
    [client, key],
  );
  const { feed } = suspended;
  const state = useSyncExternalStore(feed.subscribe, feed.read, feed.read);
  useEffect(suspended.drop, [suspended, state]);
  usePolling(feed.poll, pollInterval);
  const shown = useMemo(() => ({ ...state, refetch: feed.refetch }), [state, feed]);

  if (state.data) return shown;
  // React 18 has no `use`.
  if (state.loading) throw suspended.wait();
  suspended.fail();
  throw state.error ?? new QuellError('NO_DATA', state.errors![0]!.message, { errors: state.errors });
}
