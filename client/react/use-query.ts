import { useMemo, useSyncExternalStore } from 'react';
import type { JsonObject } from '../../core/json.js';
import type { Query } from '../cache/documents.js';
import { copyVariables } from '../requests/variables.js';
import type { RequestOptions } from '../types.js';
import { useClient } from './provider.js';
import { QueryFeed } from './query-feed.js';
import { IDLE, LOADING, type OperationState } from './state.js';
import { useKey } from './use-key.js';

export interface QueryOptions<Variables = JsonObject> extends Omit<
  RequestOptions<Variables>,
  'signal' | 'refresh'
> {
  /** Asks nothing and shows nothing. */
  skip?: boolean | undefined;
  /** `false` renders as loading on the server and while hydrating, whatever the cache holds. */
  ssr?: boolean | undefined;
}

export interface QueryState<Data = JsonObject> extends OperationState<Data> {
  /** Asks the server again, keeping `data` meanwhile. Resolves with the next state, and never rejects. */
  readonly refetch: () => Promise<OperationState<Data>>;
}

const SKIPPED: Pick<QueryFeed, 'read' | 'subscribe' | 'refetch'> = {
  read: () => IDLE,
  subscribe: () => () => {},
  refetch: () => Promise.resolve(IDLE),
};

/** A query's result. The component renders again when, and only when, that changes. */
export function useQuery<Data = JsonObject, Variables = JsonObject>(
  query: Query<Data, Variables>,
  { skip = false, ssr = true, ...options }: QueryOptions<NoInfer<Variables>> = {},
): QueryState<Data> {
  const client = useClient();
  const asked = { ...options, variables: copyVariables('useQuery', options.variables) as never };
  const key = useKey(query, asked);
  const feed = useMemo(
    () => (skip ? SKIPPED : new QueryFeed(client, query, asked)),
    // The key stands for the query and the options.
    [client, key, skip],
  );
  const state = useSyncExternalStore(feed.subscribe, feed.read, ssr || skip ? feed.read : () => LOADING);
  return useMemo(() => ({ ...state, refetch: feed.refetch }) as QueryState<Data>, [state, feed]);
}
