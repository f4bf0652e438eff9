import { RecordLru } from '../storage/record-lru.js';
import { MAX_ENTRIES, sizeOfEntries, type Draft, type Entry, type EntryRecord } from './entry.js';
import { longestMs } from './lifetime.js';
import type { RecordWrite, StoreBacking } from './store-backing.js';

const REWRITE_AFTER_MS = 1000;

/** Records in the process, in front of a store if there is one. Stamps make it safe to keep both. */
export class Records {
  readonly memory: RecordLru;
  readonly backing: StoreBacking | undefined;
  onWrite: ((keys: string[]) => void) | undefined;

  constructor(maxBytes: number, backing?: StoreBacking) {
    this.memory = new RecordLru(maxBytes, sizeOfEntries);
    this.backing = backing;
  }

  peek(key: string, now: number): EntryRecord | undefined {
    return this.memory.peek(key, now) as EntryRecord | undefined;
  }

  /** Reads the store, and gives each record with what the process holds of it. */
  async load(keys: readonly string[]): Promise<(EntryRecord | undefined)[]> {
    const stored = (await this.backing?.load(keys)) ?? [];
    const now = Date.now();
    const merged = new Map<string, EntryRecord>();
    const records = keys.map((key, index) => {
      const held = this.peek(key, now);
      if (!stored[index]) return held;
      const fields = new Map(held);
      for (const [name, entries] of stored[index]) fields.set(name, mergeEntries(entries, held?.get(name)));
      merged.set(key, fields);
      return fields;
    });
    this.memory.set(toWrites(merged));
    return records;
  }

  /** The process has the records at once. A promise, if there is one, is for the store. */
  write(records: ReadonlyMap<string, EntryRecord>): Promise<void> | void {
    const now = Date.now();
    const changed = new Map(
      [...records].filter(([key, fields]) => !wasJustWritten(fields, this.peek(key, now))),
    );
    if (changed.size === 0) return;
    const writes = toWrites(changed);
    this.memory.set(writes);
    this.onWrite?.([...changed.keys()]);
    return this.backing?.save(writes);
  }
}

function toWrites(records: ReadonlyMap<string, EntryRecord>): RecordWrite[] {
  const now = Date.now();
  return [...records].map(([key, fields]) => {
    let ttlMs = 1;
    for (const entries of fields.values()) {
      for (const { storedAt, life } of entries) ttlMs = Math.max(ttlMs, storedAt + longestMs(life) - now);
    }
    return { key, fields, ttlMs: Math.ceil(ttlMs) };
  });
}

/** A popular entity comes with many replies. Storing it again would gain no more than a moment of its lifetime. */
function wasJustWritten(fields: EntryRecord, held: EntryRecord | undefined): boolean {
  if (!held) return false;
  for (const [name, entries] of fields) {
    const [entry] = entries;
    const old = held.get(name)?.[0];
    const isRepeat =
      held.get(name)?.length === entries.length &&
      old?.life === entry!.life &&
      old.shared === entry!.shared &&
      old.labels === entry!.labels &&
      old.only === entry!.only &&
      old.dispute === entry!.dispute &&
      String(old.dependencies) === String(entry!.dependencies) &&
      isSameStamp(old, entry!) &&
      Math.abs(entry!.storedAt - old.storedAt) < Math.min(REWRITE_AFTER_MS, old.life.freshMs / 100) &&
      (old.value === entry!.value || JSON.stringify(old.value) === JSON.stringify(entry!.value));
    if (!isRepeat) return false;
    // The later request has seen this value, so no reply to one in between may replace it.
    (old as Draft).order = entry!.order;
  }
  return true;
}

function isSameStamp({ stamp: a }: Entry, { stamp: b }: Entry): boolean {
  return a.position === b.position && a.epoch === b.epoch;
}

function mergeEntries(stored: readonly Entry[], held: readonly Entry[] = []): readonly Entry[] {
  const isSame = (a: Entry, b: Entry): boolean => a.storedAt === b.storedAt && isSameStamp(a, b);
  // The process's own write may still be on its way to the store, or may have been overwritten there.
  const others = stored.filter((entry) => !held.some((own) => isSame(own, entry)));
  return [...held, ...others].sort((a, b) => b.storedAt - a.storedAt).slice(0, MAX_ENTRIES);
}
