export { clearCache, Quellify, type CostOptions, type QuellifyOptions } from './quellify.js';
export { createClient } from './create-client.js';
export { watchPages, type Pages, type PagesOptions } from './pages/watch-pages.js';
export type { PagedResult } from './pages/pager.js';
export type { Paging } from './pages/paging.js';
export { QuellError, type QuellErrorCode } from './quell-error.js';
export type { Query, TypedDocument } from './cache/documents.js';
export type {
  Client,
  ClientEvents,
  ClientOptions,
  ClientResult,
  HeaderValues,
  Optimistic,
  RequestOptions,
  SessionName,
  SubscriptionClient,
} from './types.js';

export { serializeSnapshot, type Snapshot } from '../core/snapshot/format.js';
export type { EntityTarget, MutationDetails, MutationMap, Target } from '../core/invalidation/targets.js';
export type { Store, Warning } from '../core/storage/store.js';
