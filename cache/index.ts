export { createCache, type KeyValueCache, type CacheEvents, type EntryInfo } from './key-value-cache.js';
export type {
  CacheHeaders,
  CacheOptions,
  ExportOptions,
  KeyOptions,
  ReadOptions,
  SetOptions,
} from './options.js';
export type { CacheSnapshot } from './snapshot.js';

export type { Reaped, Reaper, ReaperOption } from '../core/storage/reaper.js';
export type { CacheControl } from '../core/cache-control.js';
export { MemoryStore } from '../core/storage/memory-store.js';
export type { Store, Warning } from '../core/storage/store.js';
