import { EVERYTHING, impliedTag } from '../invalidation/tags.js';
import { sizeOf } from '../json.js';
import { entryOf } from '../maps.js';
import type { Stored } from '../records/entry.js';
import { DEFAULT_MAX_BYTES } from '../storage/store.js';

export interface PlainEntry extends Stored {
  /** `Memory.position` before the value was fetched. */
  readonly stamp: number;
  readonly expiresAt: number;
}

/** The store and the log of a cache that shares neither with any other. When it is full, it starts over. */
export class Memory {
  /** Counts the invalidations. */
  position = 0;
  /** By link, and then by field key. */
  readonly records = new Map<string, Map<string, readonly PlainEntry[]>>();
  /** Where each tag was last invalidated. */
  readonly #marks = new Map<string, number>();
  #floor = 0;
  #bytes = 0;

  isValid(stamp: number, tags: readonly string[] = []): boolean {
    return stamp >= this.#floor && tags.every((tag) => (this.#marks.get(tag) ?? 0) <= stamp);
  }

  invalidate(tags: readonly string[]): void {
    this.position++;
    for (const tag of tags) this.#marks.set(tag, this.position).set(impliedTag(tag) ?? tag, this.position);
    this.#bytes += sizeOf(tags);
    if (!tags.includes(EVERYTHING) && this.#bytes <= DEFAULT_MAX_BYTES) return;
    this.#floor = this.position;
    this.#bytes = 0;
    this.#marks.clear();
    this.records.clear();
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
