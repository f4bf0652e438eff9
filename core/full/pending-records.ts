import { NO_ENTRIES, type Entry, type EntryRecord } from '../records/entry.js';
import type { Records } from '../records/records.js';
import type { Stamp } from '../storage/log.js';

/** The changes that one reply makes to one record. */
export class PendingRecord {
  readonly fields = new Map<string, readonly Entry[]>();
  readonly #held: EntryRecord | undefined;
  readonly #stamp: Stamp;

  constructor(held: EntryRecord | undefined, stamp: Stamp) {
    this.#held = held;
    this.#stamp = stamp;
  }

  /** What a field holds in this epoch. Undefined if that is newer: a slow read's entry need not push it out. */
  replaceable(name: string): readonly Entry[] | undefined {
    const all = this.fields.get(name) ?? this.#held?.get(name);
    return all ? notNewerThan(this.#stamp, all) : NO_ENTRIES;
  }
}

/** The changes that one reply makes, until they are written together. */
export class PendingRecords {
  readonly #byKey = new Map<string, PendingRecord>();
  readonly #records: Records;
  readonly #stamp: Stamp;
  readonly #now = Date.now();

  constructor(records: Records, stamp: Stamp) {
    this.#records = records;
    this.#stamp = stamp;
  }

  at(key: string): PendingRecord {
    let record = this.#byKey.get(key);
    if (!record)
      this.#byKey.set(key, (record = new PendingRecord(this.#records.peek(key, this.#now), this.#stamp)));
    return record;
  }

  write(): Promise<void> | void {
    const changed = new Map<string, EntryRecord>();
    for (const [key, { fields }] of this.#byKey) if (fields.size > 0) changed.set(key, fields);
    return this.#records.write(changed);
  }
}

function notNewerThan({ epoch, position }: Stamp, entries: readonly Entry[]): Entry[] | undefined {
  const held = entries.filter(({ stamp }) => stamp.epoch === epoch);
  return held.some(({ stamp }) => stamp.position > position) ? undefined : held;
}
