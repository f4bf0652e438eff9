import { sizeOf } from '../json.js';
import type { Log } from './log.js';
import { MemoryLog } from './memory-log.js';
import { RecordLru } from './record-lru.js';
import { DEFAULT_MAX_BYTES, type Store, type StoreRecord } from './store.js';

/** The embedded store: records and logs in this process, bounded in bytes. Several caches may share one. */
export class MemoryStore extends RecordLru implements Store {
  readonly #logs = new Map<string, Log>();

  /** `sizeOf` tells a field's bytes, for a caller whose values share parts. */
  constructor(options: { maxSize?: number; sizeOf?: (value: never) => number } = {}) {
    super(options.maxSize ?? DEFAULT_MAX_BYTES, options.sizeOf ?? sizeOf);
  }

  get bytes(): number {
    return this.held.bytes;
  }

  get size(): number {
    return this.held.size;
  }

  get(keys: readonly string[]): (StoreRecord | undefined)[] {
    const now = Date.now();
    this.sweep(now);
    return keys.map((key) => this.peek(key, now));
  }

  delete(keys: readonly string[]): void {
    for (const key of keys) this.held.delete(key);
  }

  keys(prefix: string): string[] {
    const now = Date.now();
    return this.held.keys().filter((key) => key.startsWith(prefix) && this.peek(key, now));
  }

  clear(prefix: string): void {
    if (prefix) this.delete(this.keys(prefix));
    else this.held.clear();
  }

  log(name: string): Log {
    if (!this.#logs.has(name)) this.#logs.set(name, new MemoryLog());
    return this.#logs.get(name)!;
  }

  /** Frees the records that have expired. */
  sweep(now: number): void {
    this.held.sweep(now);
  }
}
