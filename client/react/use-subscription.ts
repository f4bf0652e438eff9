import { useMemo, useSyncExternalStore } from 'react';
import type { JsonObject } from '../../core/json.js';
import type { Query } from '../cache/documents.js';
import type { ClientResult, RequestOptions } from '../types.js';
import { useClient } from './provider.js';
import { IDLE } from './state.js';
import { SubscriptionFeed, type StreamState } from './subscription-feed.js';
import type { Unvaried, Varied } from './typed-variables.js';
import { useKey } from './use-key.js';
import { useLatest } from './use-latest.js';

export interface SubscriptionOptions<Data = JsonObject, Variables = JsonObject> extends Omit<
  RequestOptions<Variables>,
  'signal' | 'refresh' | 'headers' | 'optimistic'
> {
  /** Subscribes to nothing and shows nothing. */
  skip?: boolean | undefined;
  /** Called with every event, where React may render only the last of a burst. A throw ends it with that `error`. */
  onResult?: ((result: ClientResult<Data>) => unknown) | undefined;
}

export interface SubscriptionState<Data = JsonObject> extends StreamState<Data> {
  /** Subscribes anew, as after an error. */
  readonly restart: () => void;
}

const NOT_STARTED: StreamState<never> = { ...IDLE, ended: false };
const SKIPPED: Pick<SubscriptionFeed, 'read' | 'subscribe' | 'restart'> = {
  read: () => NOT_STARTED,
  subscribe: () => () => {},
  restart() {},
};

/** A subscription's latest event. It is `loading` until the first. */
export function useSubscription<Data = JsonObject, Variables = JsonObject>(
  subscription: Unvaried<Data, Variables>,
  options?: SubscriptionOptions<NoInfer<Data>, NoInfer<Variables>>,
): SubscriptionState<Data>;
export function useSubscription<
  Data = JsonObject,
  Variables = JsonObject,
  Named extends keyof SubscriptionOptions = 'variables',
>(
  subscription: Query<Data, Variables>,
  options: SubscriptionOptions<NoInfer<Data>, NoInfer<Variables>> & Varied<NoInfer<Variables>, Named>,
): SubscriptionState<Data>;
export function useSubscription<Data, Variables>(
  subscription: Query<Data, Variables>,
  { skip = false, onResult, ...options }: SubscriptionOptions<NoInfer<Data>, NoInfer<Variables>> = {},
): SubscriptionState<Data> {
  const client = useClient();
  const [key, asked] = useKey('useSubscription', subscription, options);
  const latest = useLatest({ client, key, skip, onResult });
  const feed = useMemo(
    () => {
      if (skip) return SKIPPED;
      return new SubscriptionFeed(
        (signal) => client.subscribe<Data, Variables>(subscription, { ...asked, signal }),
        (result) => {
          // React unsubscribes some time after it has committed other variables, and their callback.
          const now = latest.current;
          if (now.client === client && now.key === key && !now.skip)
            now.onResult?.(result as ClientResult<Data>);
        },
      );
    },
    // The key stands for the subscription and the options.
    [client, key, skip],
  );
  const state = useSyncExternalStore(feed.subscribe, feed.read, feed.read);
  return useMemo(() => ({ ...state, restart: feed.restart }) as SubscriptionState<Data>, [state, feed]);
}
