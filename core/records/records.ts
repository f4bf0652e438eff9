import { RecordLru } from '../storage/record-lru.js';
import {
  isSameStamp,
  sizeOfEntries,
  writeOf,
  type Draft,
  type EntryRecord,
  type RecordWrite,
} from './entry.js';
import type { StoreBacking } from './store-backing.js';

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

  /** The process has the records at once. A promise, if there is one, is for the store. */
  write(records: ReadonlyMap<string, EntryRecord>): Promise<void> | void {
    const now = Date.now();
    const writes: RecordWrite[] = [];
    for (const [key, fields] of records)
      if (!wasJustWritten(fields, this.peek(key, now))) writes.push(writeOf(key, fields, now));
    if (writes.length === 0) return;
    this.memory.set(writes);
    this.onWrite?.(writes.map(({ key }) => key));
    return this.backing?.save(writes);
  }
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
      old.dependencies?.join() === entry!.dependencies?.join() &&
      isSameStamp(old, entry!) &&
      Math.abs(entry!.storedAt - old.storedAt) < Math.min(REWRITE_AFTER_MS, old.life.freshMs / 100) &&
      (old.value === entry!.value || JSON.stringify(old.value) === JSON.stringify(entry!.value));
    if (!isRepeat) return false;
    // The later request has seen this value, so no reply to one in between may replace it.
    (old as Draft).order = entry!.order;
  }
  return true;
}
