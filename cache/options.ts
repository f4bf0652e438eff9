import { aReaperOption, type ReaperOption } from '../core/storage/reaper.js';
import { isObject } from '../core/json.js';
import {
  aBoolean,
  aNonNegative,
  aPositive,
  aStore,
  aText,
  aTextList,
  either,
} from '../core/option-checks.js';
import type { Check } from '../core/option-checks.js';
import type { Store } from '../core/storage/store.js';

export interface CacheOptions extends KeyOptions {
  /** Caches of one name on one store share their entries. */
  readonly name: string;
  /** By default, memory of the cache's own. */
  readonly store?: Store | undefined;
  /** Bytes of entries that this cache may have written; 64 MB with no `store`, else no limit. */
  readonly maxSize?: number | undefined;
  /** Seconds that an entry is fresh if its headers name no lifetime; 3600. */
  readonly cacheExpiration?: number | undefined;
  /** Seconds that an entry is kept, for `allowStale`, when it is no longer fresh; 0. */
  readonly keepStale?: number | undefined;
  /** Entries serve several users: what is `private` is not stored, and `s-maxage` goes before `max-age`. */
  readonly shared?: boolean | undefined;
  readonly reaper?: ReaperOption | undefined;
}

export interface KeyOptions {
  /** Uses `sha256:` and the key's digest in its place, for a key that is long or secret. */
  readonly hashKey?: boolean | undefined;
}

export interface ReadOptions extends KeyOptions {
  readonly allowStale?: boolean | undefined;
}

/** A `Headers`, or an object whose names are in any case, with or without hyphens (`cacheControl`). */
export type CacheHeaders =
  | { get(name: string): unknown }
  | Readonly<Record<string, string | number | readonly string[] | null | undefined>>;

export interface SetOptions extends KeyOptions {
  readonly cacheHeaders?: CacheHeaders | undefined;
  readonly tag?: string | readonly string[] | undefined;
}

export interface ExportOptions extends KeyOptions {
  readonly keys?: readonly string[] | undefined;
  readonly tag?: string | undefined;
}

type Checks<Options> = Record<keyof Options, Check>;

export const KEY_CHECKS: Checks<KeyOptions> = { hashKey: aBoolean };
export const READ_CHECKS: Checks<ReadOptions> = { ...KEY_CHECKS, allowStale: aBoolean };
export const EXPORT_CHECKS: Checks<ExportOptions> = { ...KEY_CHECKS, keys: aTextList, tag: aText };
export const SET_CHECKS: Checks<SetOptions> = {
  ...KEY_CHECKS,
  cacheHeaders: [
    'a Headers, or an object of headers',
    // A whole response has no header as a property, and would get the default lifetime unnoticed.
    (value) => isObject(value) && !isObject(value.headers),
  ],
  tag: either(aText, aTextList),
};
export const CACHE_CHECKS: Checks<CacheOptions> = {
  ...KEY_CHECKS,
  name: aText,
  store: aStore,
  maxSize: aPositive,
  cacheExpiration: aNonNegative,
  keepStale: aNonNegative,
  shared: aBoolean,
  reaper: aReaperOption,
};
