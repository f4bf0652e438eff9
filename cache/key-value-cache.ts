import { Reaper, type Reaped } from '../core/storage/reaper.js';
import { parseCacheControl, type CacheControl } from '../core/cache-control.js';
import { Emitter } from '../core/emitter.js';
import { checkOptions, didYouMean, kindOf } from '../core/option-checks.js';
import { MemoryStore } from '../core/storage/memory-store.js';
import { DEFAULT_MAX_BYTES, type Store, type Warning } from '../core/storage/store.js';
import { Entries } from './entries.js';
import { toJson, type Entry } from './entry.js';
import { freshnessOf } from './freshness.js';
import { hashKey } from './hash-key.js';
import { CACHE_CHECKS, EXPORT_CHECKS, KEY_CHECKS, READ_CHECKS, SET_CHECKS } from './options.js';
import type { CacheOptions, ExportOptions, KeyOptions, ReadOptions, SetOptions } from './options.js';
import { createSnapshot, readSnapshot, type CacheSnapshot } from './snapshot.js';
import { Turns } from './turns.js';

export interface CacheEvents {
  reap: Reaped;
  warning: Warning;
}

export interface EntryInfo {
  readonly directives: CacheControl;
  readonly etag: string | undefined;
  /** How long it stays fresh; 0 if it is stale. */
  readonly ttlMs: number;
  readonly tags: string[];
}

/** A store that reaps by itself, as the browser's do. */
interface ReapingStore extends Store {
  readonly reaper: Reaper;
  on(name: 'reap', listener: (reaped: Reaped) => void): () => void;
}

const EVENTS: readonly string[] = ['reap', 'warning'];

export function createCache<Value = unknown>(options: CacheOptions): KeyValueCache<Value> {
  return new KeyValueCache(options);
}

/** JSON values by key, with HTTP's lifetimes. A call sees every change that was called before it, awaited or not. */
export class KeyValueCache<Value = unknown> {
  readonly name: string;
  /** The store's own, if it has one. */
  readonly reaper: Reaper;
  readonly #options: CacheOptions;
  readonly #entries: Entries;
  readonly #turns = new Turns();
  readonly #events = new Emitter<CacheEvents>();
  readonly #onClose: ((() => unknown) | undefined)[];
  #isClosed = false;

  constructor(options: CacheOptions) {
    checkOptions('createCache', options, CACHE_CHECKS);
    if (options.name === undefined) throw new TypeError('createCache: the option "name" is required.');
    this.name = options.name;
    this.#options = { ...options };
    // The cache keeps to `maxSize` itself, so that it can report what it evicts.
    const store: Store = options.store ?? new MemoryStore({ maxSize: Infinity });
    const reaping = 'reaper' in store && 'on' in store ? (store as ReapingStore) : undefined;
    if (reaping && options.reaper !== undefined) {
      throw new TypeError('createCache: this store has a reaper of its own; give it the option "reaper".');
    }
    const onWarning = (warning: Warning): void => this.#events.emit('warning', warning);
    this.#entries = new Entries({
      store,
      prefix: `quellkit-cache:${JSON.stringify(options.name)}:`,
      maxBytes: options.maxSize ?? (options.store ? Infinity : DEFAULT_MAX_BYTES),
      storeReaps: !!reaping,
      onReaped: (reaped) => this.#events.emit('reap', reaped),
      onWarning,
    });
    const sweep = (): Promise<void> => this.#orWarn(this.#turns.changeAll(() => this.#entries.sweep()));
    this.reaper = reaping?.reaper ?? new Reaper('createCache', options.reaper, sweep);
    this.#onClose = [
      store.onWarning?.(onWarning),
      reaping ? reaping.on('reap', (reaped) => this.#entries.hear(reaped)) : () => this.reaper.stop(),
      options.store ? undefined : () => this.#entries.clear(),
    ];
  }

  /** A copy of the value, or `undefined`. */
  async get<T extends Value = Value>(key: string, options: ReadOptions = {}): Promise<T | undefined> {
    const entry = await this.#find('get', key, options);
    return entry && this.#parse<T>(entry);
  }

  async has(key: string, options: ReadOptions = {}): Promise<EntryInfo | false> {
    const entry = await this.#find('has', key, options);
    if (!entry) return false;
    const { cacheControl, etag, freshUntil, tags } = entry;
    const ttlMs = Math.max(0, freshUntil - Date.now());
    return { directives: parseCacheControl(cacheControl), etag, ttlMs, tags: [...tags] };
  }

  /** Stores a copy. If the headers forbid that, the key is left with no entry. */
  async set(key: string, value: Value, options: SetOptions = {}): Promise<void> {
    this.#checkCall('set', key);
    checkOptions('cache.set', options, SET_CHECKS);
    const entry: Entry = {
      json: toJson(value),
      tags: [options.tag ?? []].flat(),
      ...freshnessOf(options.cacheHeaders ?? {}, this.#options, Date.now()),
    };
    await this.#turns.change(key, async () =>
      this.#orWarn(this.#entries.save(await this.#stored(key, options), entry)),
    );
  }

  /** Whether there was an entry. Rejects if the store does, since the entry may then be served again. */
  async delete(key: string, options: KeyOptions = {}): Promise<boolean> {
    this.#checkCall('delete', key);
    checkOptions('cache.delete', options, KEY_CHECKS);
    return this.#turns.change(key, async () => {
      const keys = [await this.#stored(key, options)];
      const found = await this.#entries.load(keys).catch(() => undefined);
      await this.#entries.delete(keys);
      return !!found?.size;
    });
  }

  /** The fresh entries, in the order of their keys. */
  async entries(): Promise<[key: string, value: Value][]> {
    this.#checkCall('entries');
    return (await this.#fresh()).flatMap(([key, entry]) => {
      const value = this.#parse<Value>(entry);
      return value === undefined ? [] : [[key, value]];
    });
  }

  /** The number of fresh entries. */
  async size(): Promise<number> {
    this.#checkCall('size');
    return (await this.#fresh()).length;
  }

  async clear(): Promise<void> {
    this.#checkCall('clear');
    await this.#turns.changeAll(() => this.#entries.clear());
  }

  /** The entries that have one of the keys and the tag; with neither, all. */
  async export(options: ExportOptions = {}): Promise<CacheSnapshot> {
    this.#checkCall('export');
    checkOptions('cache.export', options, EXPORT_CHECKS);
    const { keys, tag } = options;
    return this.#turns.readAll(async () => {
      const stored = keys ? Promise.all(keys.map((key) => this.#stored(key, options))) : this.#entries.keys();
      const found = [...(await this.#entries.load(await stored))];
      return createSnapshot(new Map(found.filter(([, { tags }]) => tag === undefined || tags.includes(tag))));
    });
  }

  /** Adds all the entries of a snapshot or its JSON text, or rejects and adds none. */
  async import(snapshot: CacheSnapshot | string): Promise<void> {
    this.#checkCall('import');
    const entries = readSnapshot(snapshot, Date.now());
    await this.#turns
      .changeAll(() => this.#entries.saveAll(entries))
      .catch((cause: unknown) => {
        const message = `The snapshot could not be stored. ${cause instanceof Error ? cause.message : ''}`;
        throw Object.assign(new Error(message.trim(), { cause }), { code: 'STORE_FAILED' });
      });
  }

  /** Returns a function that removes the listener. */
  on<Name extends keyof CacheEvents>(
    name: Name,
    listener: (event: CacheEvents[Name]) => unknown,
  ): () => void {
    if (EVENTS.includes(name)) return this.#events.on(name, listener);
    throw new TypeError(`cache.on: unknown event "${name}".${didYouMean(String(name), EVENTS)}`);
  }

  /** Finishes the calls under way. A store that the cache was given stays open, with its entries. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#turns.changeAll(() => Promise.all(this.#onClose.splice(0).map((step) => step?.())));
  }

  async #find(method: string, key: string, options: ReadOptions): Promise<Entry | undefined> {
    this.#checkCall(method, key);
    checkOptions(`cache.${method}`, options, READ_CHECKS);
    return this.#turns.read(key, async () => {
      const stored = await this.#stored(key, options);
      const entry = (await this.#orWarn(this.#entries.load([stored])))?.get(stored);
      if (!entry || (entry.freshUntil <= Date.now() && !options.allowStale)) return undefined;
      this.#entries.use(stored);
      return entry;
    });
  }

  async #fresh(): Promise<[string, Entry][]> {
    const loading = this.#turns.readAll(async () => this.#entries.load(await this.#entries.keys()));
    const found = (await this.#orWarn(loading)) ?? [];
    const now = Date.now();
    return [...found].filter(([, { freshUntil }]) => freshUntil > now);
  }

  async #stored(key: string, options: KeyOptions): Promise<string> {
    return (options.hashKey ?? this.#options.hashKey) ? hashKey(key) : key;
  }

  #parse<T>({ json }: Entry): T | undefined {
    try {
      return JSON.parse(json) as T;
    } catch (cause) {
      this.#events.emit('warning', { code: 'DAMAGED_RECORD', message: 'A stored value is not JSON.', cause });
      return undefined;
    }
  }

  #orWarn<T>(work: Promise<T>): Promise<T | undefined> {
    return work.catch((cause: unknown) => {
      this.#events.emit('warning', { code: 'STORE_FAILED', message: 'The store failed.', cause });
      return undefined;
    });
  }

  #checkCall(method: string, ...keys: unknown[]): void {
    if (this.#isClosed) throw new Error(`cache.${method}: the cache is closed.`);
    if (keys.some((key) => typeof key !== 'string')) {
      throw new TypeError(`cache.${method}: the key must be a string, not ${kindOf(keys[0])}.`);
    }
  }
}
