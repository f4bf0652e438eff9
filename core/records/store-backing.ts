import { slicesOf } from '../slices.js';
import type { RecordLru } from '../storage/record-lru.js';
import type { Store, Warning } from '../storage/store.js';
import {
  isSameStamp,
  MAX_ENTRIES,
  writeOf,
  type Entry,
  type EntryRecord,
  type RecordWrite,
} from './entry.js';
import { encodeRecord, RecordDecoder } from './record-format.js';

/** A record's groups of fields are replaced only by groups of the same fields, so outdated ones may pile up. */
const MAX_SPARE_GROUPS = 32;
/** Of more records than this that the process holds in part, the store is first asked for a few. */
const PROBE_FROM = 64;
const PROBE_SIZE = 16;
/** So many records are coded at a time. Other work runs in between, and their coded form dies young. */
const SLICE_SIZE = 1000;

interface Batch {
  readonly writes: RecordWrite[];
  readonly saved: Promise<void>;
}

/** Keeps a cache's records in a store, under a prefix. A failing store costs hits, and never a request. */
export class StoreBacking {
  readonly #store: Store;
  readonly #prefix: string;
  readonly #onFault: (warning: Warning) => void;

  readonly #defer: (() => Promise<void>) | undefined;
  #next: Batch | undefined;

  /** With `defer`, the writes that are made before it resolves go to the store in one call. */
  constructor(
    store: Store,
    prefix: string,
    onFault: (warning: Warning) => void,
    defer?: () => Promise<void>,
  ) {
    this.#defer = defer;
    this.#store = store;
    this.#prefix = prefix;
    this.#onFault = onFault;
  }

  /** Reads records into `memory`, and gives each with what that held of it. */
  async load(keys: readonly string[], memory: RecordLru): Promise<(EntryRecord | undefined)[]> {
    const now = Date.now();
    const known = keys.length > PROBE_FROM ? keys.filter((key) => memory.peek(key, now)) : [];
    if (known.length <= PROBE_FROM || (await this.#hasNews(known, memory))) return this.#load(keys, memory);
    // A field that some entities lack is fetched for all of them, whatever the store has of the others.
    const skipped = new Set(known);
    const rest = keys.filter((key) => !skipped.has(key));
    const loaded = (await this.#load(rest, memory)).values();
    return keys.map((key) => (skipped.has(key) ? undefined : loaded.next().value));
  }

  /** Whether the store has more than the process of any of a few records, taken from all over the list. */
  async #hasNews(keys: readonly string[], memory: RecordLru): Promise<boolean> {
    const step = Math.ceil(keys.length / PROBE_SIZE);
    const probed = keys.filter((_, index) => index % step === 0);
    const stored = await this.#read(probed);
    const now = Date.now();
    return stored.some(
      (record, at) => record && !holdsAll(memory.peek(probed[at]!, now) as EntryRecord | undefined, record),
    );
  }

  async #load(keys: readonly string[], memory: RecordLru): Promise<(EntryRecord | undefined)[]> {
    const records = [];
    for (const slice of slicesOf(keys, SLICE_SIZE)) records.push(...(await this.#loadSlice(slice, memory)));
    return records;
  }

  async #loadSlice(keys: readonly string[], memory: RecordLru): Promise<(EntryRecord | undefined)[]> {
    const stored = await this.#read(keys);
    const now = Date.now();
    const writes: RecordWrite[] = [];
    const records = keys.map((key, index) => {
      const held = memory.peek(key, now) as EntryRecord | undefined;
      const record = stored[index];
      if (!record || holdsAll(held, record)) return held;
      for (const [name, entries] of held ?? [])
        record.set(name, mergeEntries(record.get(name) ?? [], entries));
      writes.push(writeOf(key, record, now));
      return record;
    });
    memory.set(writes);
    return records;
  }

  async #read(keys: readonly string[]): Promise<(Map<string, Entry[]> | undefined)[]> {
    const onDamage = (): void =>
      this.#onFault({
        code: 'DAMAGED_RECORD',
        message: 'A stored field is damaged or of an unknown format.',
      });
    try {
      const records = await this.#store.get(keys.map((key) => this.#prefix + key));
      const decoder = new RecordDecoder(onDamage);
      const decoded = records.map((record) => record && decoder.decode(record));
      const cluttered = keys.filter(
        (_, at) => records[at] && records[at].size > decoded[at]!.size + MAX_SPARE_GROUPS,
      );
      if (cluttered.length > 0) await this.#store.delete(cluttered.map((key) => this.#prefix + key));
      return decoded;
    } catch (cause) {
      this.#onFault({ code: 'STORE_FAILED', message: 'The store could not be read.', cause });
      return [];
    }
  }

  save(writes: readonly RecordWrite[]): Promise<void> {
    if (!this.#defer) return this.#save(writes);
    const next: Batch = (this.#next ??= {
      writes: [],
      saved: this.#defer().then(() => {
        this.#next = undefined;
        return this.#save(next.writes);
      }),
    });
    for (const write of writes) next.writes.push(write);
    return next.saved;
  }

  async #save(writes: readonly RecordWrite[]): Promise<void> {
    try {
      for (const slice of slicesOf(writes, SLICE_SIZE))
        await this.#store.set(
          slice.map(({ key, fields, ttlMs }) => ({
            key: this.#prefix + key,
            fields: encodeRecord(fields),
            ttlMs,
            tags: labelsOf(fields),
          })),
        );
    } catch (cause) {
      this.#onFault({ code: 'STORE_FAILED', message: 'The store could not be written.', cause });
    }
  }

  async keys(): Promise<string[]> {
    return (await this.#store.keys(this.#prefix)).map((key) => key.slice(this.#prefix.length));
  }

  /** Only frees space: it is the log that makes the records invalid. */
  async clear(): Promise<void> {
    try {
      await this.#store.clear(this.#prefix);
    } catch (cause) {
      this.#onFault({ code: 'STORE_FAILED', message: 'The store could not be cleared.', cause });
    }
  }
}

function labelsOf(fields: EntryRecord): string[] | undefined {
  let found: Set<string> | undefined;
  for (const entries of fields.values()) {
    for (const { labels } of entries) labels?.forEach((label) => (found ??= new Set()).add(label));
  }
  return found && [...found];
}

function isAmong(entry: Entry, held: readonly Entry[] | undefined): boolean {
  return !!held?.some((own) => own.storedAt === entry.storedAt && isSameStamp(own, entry));
}

function holdsAll(held: EntryRecord | undefined, stored: EntryRecord): boolean {
  for (const [name, entries] of stored)
    for (const entry of entries) if (!isAmong(entry, held?.get(name))) return false;
  return true;
}

function mergeEntries(stored: readonly Entry[], held: readonly Entry[]): Entry[] {
  // The process's own write may still be on its way to the store, or may have been overwritten there.
  const others = stored.filter((entry) => !isAmong(entry, held));
  return [...held, ...others].sort((a, b) => b.storedAt - a.storedAt).slice(0, MAX_ENTRIES);
}
