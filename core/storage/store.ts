import type { MaybePromise } from '../json.js';
import type { Log } from './log.js';

/** What a cache or a store holds in the process, unless `maxSize` says otherwise. */
export const DEFAULT_MAX_BYTES = 64 * 1024 * 1024;

/** A record's fields. Names are any text; values are JSON, and neither side edits one after handing it over. */
export type StoreRecord = ReadonlyMap<string, unknown>;

export interface StoreWrite {
  readonly key: string;
  /** These replace the fields of the same names. The record's other fields stay. */
  readonly fields: StoreRecord;
  /** A positive integer. The record lives this long from now, or as long as it had left if that is more. */
  readonly ttlMs: number;
  /** The `tag` of the request or entry that wrote this, for a store that reports what it removes. */
  readonly tags?: readonly string[];
}

/**
 * Where records are kept. Validity is decided when a record is read, so a store needs no lock and no
 * transaction, and may drop any record at any time. A record that it cannot decode is absent.
 */
export interface Store {
  /** One result for each key, in order. */
  get(keys: readonly string[]): MaybePromise<(StoreRecord | undefined)[]>;
  set(writes: readonly StoreWrite[]): MaybePromise<void>;
  delete(keys: readonly string[]): MaybePromise<void>;
  /** The keys of the live records that start with `prefix`, which is plain text and no pattern. */
  keys(prefix: string): MaybePromise<string[]>;
  /** Deletes the records whose keys start with `prefix`. Logs stay. */
  clear(prefix: string): MaybePromise<void>;
  /**
   * The invalidation log that every user of this store and name shares. Without one, each cache keeps its
   * own, and neither trusts the records nor hears of the writes of another.
   */
  log?(name: string): Log;
  /** Reports a fault that the store got past by itself. Returns a function that ends the reports. */
  onWarning?(listener: (warning: Warning) => void): () => void;
  /** For whoever made the store to call: a cache never closes a store that it was given. */
  close?(): MaybePromise<void>;
}

export interface Warning {
  readonly code: string;
  readonly message: string;
  readonly cause?: unknown;
}
