export { QuellCache } from './quell-cache.js';
export type { QuellOptions } from './options/options.js';
export type { UpstreamOptions } from './remote/upstream-options.js';
export type { ExecuteRequest, OperationRequest } from './hosts/direct-calls.js';
export type { ServerEvents } from './events.js';
export type { Guards } from './hosts/express/guard-middleware.js';
export type { GuardName } from './guards/guard-set.js';
export type { FetchHandler, FetchHandlerOptions } from './hosts/fetch.js';
export type { HandlerOptions } from './hosts/node-http.js';
export type { Explanation, FieldExplanation } from './insight/explain.js';
export type { Fix } from '../core/advice.js';
export type { Stats } from './insight/stats.js';
export { recommendedLimits, type CostParameters } from './guards/limits.js';
export type { Findings, Poll, Read, Source, Watch } from './sources/source.js';
export { Refusal } from './refusal.js';

export { MetadataType, setCacheControl } from './resolvers/run-time-lifetimes.js';
export { cacheControlDirective } from './schema/cache-control-directive.js';
export { costDirectives } from './guards/cost/cost-directives.js';
export * from './relay-paging.js';

export { RedisStore, type RedisStoreOptions, type RedisTarget } from './redis/redis-store.js';
export { MemoryStore } from '../core/storage/memory-store.js';
export type { Store, StoreRecord, StoreWrite, Warning } from '../core/storage/store.js';
export type { Cursors, Intent, Intents, Log, LogEntry, LogPage, Stamp } from '../core/storage/log.js';
export { serializeSnapshot, type Snapshot } from '../core/snapshot/format.js';
export type { EntityTarget, MutationDetails, MutationMap, Target } from '../core/invalidation/targets.js';
export type { CacheStatus } from '../core/upstream/reply.js';
