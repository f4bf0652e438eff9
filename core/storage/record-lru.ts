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
      const fields = new Map(held?.fields);
      let bytes = held?.bytes ?? RECORD_BYTES;
      for (const [name, value] of write.fields) {
        bytes += this.#sizeOf(value as never);
        bytes += fields.has(name) ? -this.#sizeOf(fields.get(name) as never) : FIELD_BYTES + name.length;
        fields.set(name, value);
      }
      const expiresAt = Math.max(held?.expiresAt ?? 0, now + write.ttlMs);
      this.held.set(write.key, { fields, expiresAt, bytes }, bytes, expiresAt);
    }
  }

  #live(key: string, now: number): Held | undefined {
    const held = this.held.get(key);
    return held && held.expiresAt > now ? held : undefined;
  }
}
