import { EVERYTHING, impliedTag } from '../invalidation/tags.js';
import { sizeOf, type JsonObject } from '../json.js';
import { entryOf } from '../maps.js';
import type { Stored } from '../records/entry.js';
import { DEFAULT_MAX_BYTES } from '../storage/store.js';

export interface PlainEntry extends Stored {
  /** `Memory.position` before the value was fetched. */
  readonly stamp: number;
  readonly expiresAt: number;
}

export interface Hit {
  readonly data: JsonObject;
  /** When the first of its values does. */
  readonly expiresAt: number;
}

const HITS_BYTES = DEFAULT_MAX_BYTES / 8;

/** What a cache holds that shares nothing with any other: hits, records and log. When it is full, it starts over. */
export class Memory {
  /** Counts the invalidations. */
  position = 0;
  /** By link, and then by field key. */
  readonly records = new Map<string, Map<string, readonly PlainEntry[]>>();
  /** The response tier, by request: what has been read since the last reply or invalidation. */
  readonly hits = new Map<string, Hit>();
  /** Where each tag was last invalidated. */
  readonly #marks = new Map<string, number>();
  #floor = 0;
  #bytes = 0;
  #hitBytes = 0;

  isValid(stamp: number, tags: readonly string[] = []): boolean {
    return stamp >= this.#floor && tags.every((tag) => (this.#marks.get(tag) ?? 0) <= stamp);
  }

  invalidate(tags: readonly string[]): void {
    this.position++;
    this.hits.clear();
    for (const tag of tags) this.#marks.set(tag, this.position).set(impliedTag(tag) ?? tag, this.position);
    this.#bytes += sizeOf(tags);
    if (!tags.includes(EVERYTHING) && this.#bytes <= DEFAULT_MAX_BYTES) return;
    this.#floor = this.position;
    this.#bytes = 0;
    this.#marks.clear();
    this.records.clear();
  }

  hold(key: string, hit: Hit): void {
    if (this.hits.size === 0) this.#hitBytes = 0;
    this.#hitBytes += sizeOf([key, hit]);
    this.hits.set(key, hit);
    if (this.#hitBytes > HITS_BYTES) this.hits.clear();
  }

  get(link: string, key: string): readonly PlainEntry[] {
    return this.records.get(link)?.get(key) ?? [];
  }

  set(link: string, key: string, entries: readonly PlainEntry[]): void {
    const held = this.get(link, key);
    this.#bytes += sizeOf(entries) - sizeOf(held) + (held.length > 0 ? 0 : sizeOf([link, key]));
    entryOf(this.records, link, () => new Map()).set(key, entries);
    if (this.#bytes > DEFAULT_MAX_BYTES) this.invalidate([EVERYTHING]);
  }
}
