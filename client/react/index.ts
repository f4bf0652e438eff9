'use client';

export { QuellProvider, useClient, type QuellProviderProps } from './provider.js';
export type { OperationState } from './state.js';
export { useLazyQuery, type LazyQueryOptions, type LazyQueryState } from './use-lazy-query.js';
export { useMutation, type Mutate, type MutationOptions, type MutationState } from './use-mutation.js';
export { usePagedQuery, type PagedQueryOptions, type PagedQueryState } from './use-paged-query.js';
export { useQuery, type QueryOptions, type QueryState } from './use-query.js';
export { useSubscription, type SubscriptionOptions, type SubscriptionState } from './use-subscription.js';
export {
  useSuspenseQuery,
  type SuspenseQueryOptions,
  type SuspenseQueryState,
} from './use-suspense-query.js';
