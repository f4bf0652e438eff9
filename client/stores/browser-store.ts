import { Emitter } from '../../core/emitter.js';
import { EVERYTHING } from '../../core/tags.js';
import type { Log } from '../../core/storage/log.js';
import type { Store, StoreRecord, StoreWrite, Warning } from '../../core/storage/store.js';
import { readableCodec, type Codec } from './codec.js';
import { Database } from './database.js';
import { encryptingCodec } from './encryption.js';
import { Faults } from './faults.js';
import { listen, tellOtherPages, tellThisPage, type Notice } from './notices.js';
import { checkStoreOptions, selects, type BrowserStoreOptions } from './options.js';
import { Reaper, type Reaped } from '../../core/storage/reaper.js';
import { Rows } from './rows.js';
import { scopeOf, type StoreKind } from './scope.js';
import type { Shelf } from './shelf.js';
import { StoredLog } from './stored-log.js';

export interface StoreEvents {
  reap: Reaped;
  warning: Warning;
}

/** What sets one kind of store apart. */
export interface Medium {
  readonly className: string;
  readonly kind: StoreKind;
  readonly defaultMaxBytes: number;
  readonly shelf: (scope: string, database: Database) => Shelf;
  /** Seals the log's tags where the user gave no key. */
  readonly tabCodec?: () => Promise<Codec>;
}

/** A running reaper does not wait for its interval once this share of `maxSize` has been written. */
const SWEEP_AFTER_SHARE = 0.25;

/** Records and logs in the browser's storage. No method rejects: a fault is a warning and a miss. */
export abstract class BrowserStore implements Store {
  readonly name: string;
  readonly group: string | undefined;
  readonly reaper: Reaper;
  readonly #medium: Medium;
  readonly #scope: string;
  readonly #maxBytes: number;
  readonly #events = new Emitter<StoreEvents>();
  readonly #faults: Faults;
  readonly #database: Database;
  readonly #codec: () => Promise<Codec>;
  readonly #tabCodec: (() => Promise<Codec>) | undefined;
  readonly #rows: Rows;
  readonly #logs = new Map<string, StoredLog>();
  readonly #stopListening: () => void;
  /** Encrypting takes time, so changes queue: none may land after a `clear` that was called later. */
  #changes: Promise<void> = Promise.resolve();
  #hasBeenUsed = false;

  protected constructor(medium: Medium, options: BrowserStoreOptions) {
    checkStoreOptions(medium.className, options);
    const { name, group, encoding, key } = options;
    this.name = name;
    this.group = group;
    this.#medium = medium;
    this.#scope = scopeOf(medium.kind, name);
    this.#maxBytes = options.maxSize ?? medium.defaultMaxBytes;
    this.reaper = new Reaper(medium.className, options.reaper, () =>
      this.#change(() => this.#rows.sweep('size')),
    );
    this.#faults = new Faults(name, (warning) => this.#events.emit('warning', warning));
    this.#database = new Database(options.timeoutMs, () => this.#faults.report('UNKNOWN_FORMAT'));
    // Raw bytes are taken now, since their owner may well wipe them next.
    const codec = key
      ? encryptingCodec(key)
      : Promise.resolve(readableCodec(encoding === 'base64' ? encoding : 'plain'));
    codec.catch(() => {});
    this.#codec = () => codec;
    this.#tabCodec = key ? undefined : medium.tabCodec;
    this.#rows = new Rows({
      shelf: medium.shelf(this.#scope, this.#database),
      faults: this.#faults,
      scope: this.#scope,
      group: group ?? '',
      maxBytes: this.#maxBytes,
      codec: this.#codec,
      onReaped: (reaped) => this.#events.emit('reap', reaped),
    });
    this.#stopListening = listen(this.#hear);
  }

  get(keys: readonly string[]): Promise<(StoreRecord | undefined)[]> {
    const misses = keys.map(() => undefined);
    return this.#read(() => this.#rows.get(keys), misses);
  }

  async set(writes: readonly StoreWrite[]): Promise<void> {
    const now = Date.now();
    await this.#change(() => this.#rows.set(writes, now));
    this.#noteUse();
    if (this.reaper.running && this.#rows.bytesSinceSweep > this.#maxBytes * SWEEP_AFTER_SHARE) {
      this.#rows.bytesSinceSweep = 0;
      void this.reaper.run();
    }
  }

  delete(keys: readonly string[]): Promise<void> {
    return this.#change(() => this.#rows.delete(keys));
  }

  keys(prefix: string): Promise<string[]> {
    return this.#read(() => this.#rows.keys(prefix), []);
  }

  /** The other tabs clear too: each has its own sessionStorage, and may have writes on their way. */
  clear(prefix: string): Promise<void> {
    this.#tell({ kind: 'clear', scope: this.#scope, prefix, at: Date.now() });
    return this.#change(() => this.#rows.clear(prefix));
  }

  log(name: string): Log {
    let log = this.#logs.get(name);
    if (log) return log;
    const scope = this.#scope;
    log = new StoredLog({
      database: this.#database,
      faults: this.#faults,
      key: scope + name,
      group: this.group ?? '',
      codec: this.#tabCodec ?? this.#codec,
      hasTabKey: !!this.#tabCodec,
      makeRoom: async () => {
        // The other kinds of storage have quotas of their own.
        if (this.#medium.kind === 'indexeddb') await this.#change(() => this.#rows.sweep('quota'));
      },
      announce: (isLost) => this.#tell({ kind: 'append', scope, log: name, isLost }),
    });
    this.#logs.set(name, log);
    return log;
  }

  /** Returns a function that removes the listener. */
  on<Name extends keyof StoreEvents>(
    name: Name,
    listener: (event: StoreEvents[Name]) => unknown,
  ): () => void {
    if (name === 'warning') this.#faults.forget();
    return this.#events.on(name, listener);
  }

  onWarning(listener: (warning: Warning) => void): () => void {
    return this.on('warning', listener);
  }

  /** Finishes the writes under way, stops the reaper, and stops hearing of other tabs. The data stays. */
  async close(): Promise<void> {
    this.reaper.stop();
    this.#stopListening();
    await this.#changes;
    this.#database.close();
  }

  async #read<T>(read: () => Promise<T>, miss: T): Promise<T> {
    await this.#changes;
    try {
      return await read();
    } catch (error) {
      this.#faults.caught(error);
      return miss;
    } finally {
      this.#noteUse();
    }
  }

  #change(change: () => Promise<unknown>): Promise<void> {
    return (this.#changes = this.#changes.then(change).then(
      () => {},
      (error: unknown) => this.#faults.caught(error),
    ));
  }

  /** Many a page is closed before the reaper's first interval is over. No request waits for this sweep. */
  #noteUse(): void {
    if (this.#hasBeenUsed) return;
    this.#hasBeenUsed = true;
    const sweep = this.reaper.running ? this.#rows.sweep('size') : this.#rows.survey();
    sweep.catch((error: unknown) => this.#faults.caught(error));
  }

  #tell(notice: Notice): void {
    tellOtherPages(notice);
    void tellThisPage(notice, this.#hear);
  }

  readonly #hear = (notice: Notice): Promise<unknown> | void => {
    const isOurs =
      'scope' in notice ? notice.scope === this.#scope : selects(notice.selector, this.name, this.group);
    if (!isOurs) return;
    const logs = [...this.#logs.values()];
    switch (notice.kind) {
      case 'append':
        return this.#logs.get(notice.log)?.hear(notice.isLost);
      case 'clear':
        return this.#change(() => this.#rows.clear(notice.prefix, notice.at));
      case 'reaper':
        return notice.running ? this.reaper.start() : this.reaper.stop();
      case 'wipe':
        return Promise.all([
          ...logs.map((log) => log.append([EVERYTHING], '')),
          this.#change(() => this.#rows.clear('')),
        ]);
      case 'wiped':
        for (const log of logs) log.hear(notice.isLost);
        return this.#change(() => this.#rows.clear('', notice.at));
    }
  };
}
