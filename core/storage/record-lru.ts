import { Lru } from './lru.js';
import type { StoreRecord, StoreWrite } from './store.js';

const RECORD_BYTES = 240;
const FIELD_BYTES = 48;

interface Held {
  readonly fields: StoreRecord;
  readonly expiresAt: number;
  readonly bytes: number;
}

/** Records in this process, bounded in bytes. A record, once read, never changes: a write makes another. */
export class RecordLru {
  readonly held: Lru<Held>;
  readonly #sizeOf: (value: never) => number;

  constructor(maxBytes: number, sizeOfField: (value: never) => number) {
    this.held = new Lru(maxBytes);
    this.#sizeOf = sizeOfField;
  }

  peek(key: string, now: number): StoreRecord | undefined {
    return this.#live(key, now)?.fields;
  }

  set(writes: readonly StoreWrite[]): void {
    const now = Date.now();
    this.held.sweep(now);
    for (const write of writes) {
      const held = this.#live(write.key, now);
      let bytes = held?.bytes ?? RECORD_BYTES;
      // What was handed over is never edited, so a record that is new needs no copy.
      const merged = held && new Map(held.fields);
      for (const [name, value] of write.fields) {
        bytes += this.#sizeOf(value as never);
        bytes += merged?.has(name) ? -this.#sizeOf(merged.get(name) as never) : FIELD_BYTES + name.length;
        merged?.set(name, value);
      }
      const fields = merged ?? write.fields;
      const expiresAt = Math.max(held?.expiresAt ?? 0, now + write.ttlMs);
      this.held.set(write.key, { fields, expiresAt, bytes }, bytes, expiresAt);
    }
  }

  #live(key: string, now: number): Held | undefined {
    const held = this.held.get(key);
    return held && held.expiresAt > now ? held : undefined;
  }
}
