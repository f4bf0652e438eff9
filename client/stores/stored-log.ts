import { callSafely } from '../../core/emitter.js';
import { EVERYTHING } from '../../core/tags.js';
import { isObject } from '../../core/json.js';
import type { Log, LogEntry, LogPage, Stamp } from '../../core/storage/log.js';
import { MemoryLog } from '../../core/storage/memory-log.js';
import { faultOfEncoding, type Codec } from './codec.js';
import { onResult, type Database } from './database.js';
import { faultOf, type FaultCode, type Faults } from './faults.js';
import { isLogRow, LOG_FORMAT, newLog, withEntry, type LogRow, type StoredEntry } from './log-format.js';

export interface LogParts {
  readonly database: Database;
  readonly faults: Faults;
  readonly key: string;
  readonly group: string;
  readonly codec: () => Promise<Codec>;
  /** Each tab seals with a key of its own, so an entry that cannot be opened is no fault. */
  readonly hasTabKey: boolean;
  readonly makeRoom: () => Promise<void>;
  /** Tells the other tabs of an append. `isLost` if the stored log neither has it nor could be deleted. */
  readonly announce: (isLost: boolean) => void;
}

/**
 * A log in IndexedDB, whatever holds the records: it is the only storage in which a tab is sure to see what
 * another has finished writing. While that is out of reach, a log in memory stands in, under its own epoch.
 */
export class StoredLog implements Log {
  readonly #parts: LogParts;
  readonly #listeners = new Set<() => void>();
  #appends: Promise<void> = Promise.resolve();
  #standIn: MemoryLog | undefined;
  /** Counts the entries that the stored log lacks. It must be deleted before it is read again. */
  #lostEntries = 0;

  constructor(parts: LogParts) {
    this.#parts = parts;
  }

  async read(seen: Stamp): Promise<LogPage> {
    await this.#appends;
    try {
      await this.#deleteIfIncomplete();
      const page = await this.#withRoom(() => this.#readStored(seen));
      this.#standIn = undefined;
      return page;
    } catch (error) {
      this.#parts.faults.caught(error);
      // The stored log tells no ages, and its stand-in is to look the same.
      const { epoch, start, entries } = (this.#standIn ??= new MemoryLog()).read(seen);
      return {
        epoch,
        start,
        entries: entries.map(({ position, tags, version }) => ({ position, tags, version })),
      };
    }
  }

  /** One at a time, so that no entry lands after the "everything" that was meant to erase it. */
  append(tags: readonly string[], version: string): Promise<void> {
    return (this.#appends = this.#appends.then(() => this.#append(tags, version)));
  }

  onAppend(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** Another store of this name has appended. */
  hear(isLost: boolean): void {
    if (isLost) this.#lostEntries++;
    this.#standIn?.append([EVERYTHING], '');
    this.#notify();
  }

  async #append(tags: readonly string[], version: string): Promise<void> {
    const entry = await this.#seal(tags, version);
    try {
      await this.#withRoom(() => this.#change((log) => withEntry(log, entry)));
    } catch (error) {
      this.#parts.faults.caught(error);
      // Full storage still allows a deletion, and with the log go the stamps of all that is stored.
      this.#lostEntries++;
      await this.#deleteIfIncomplete().catch(() => {});
    }
    this.#standIn?.append(tags, version);
    this.#parts.announce(this.#lostEntries > 0);
    this.#notify();
  }

  async #seal(tags: readonly string[], version: string): Promise<StoredEntry> {
    if (tags.includes(EVERYTHING)) return [version];
    try {
      const codec = await this.#parts.codec();
      return [version, codec.encoding, await codec.seal(tags, this.#parts.key)];
    } catch (error) {
      if (!this.#parts.hasTabKey) this.#parts.faults.caught(error);
      return [version];
    }
  }

  async #readStored(seen: Stamp): Promise<LogPage> {
    const { database, faults, key, group, hasTabKey } = this.#parts;
    const stored = await database.transact(['logs'], 'readonly', (logs) => {
      const request = logs.get(key);
      return (): unknown => request.result;
    });
    const log = isLogRow(stored) && stored.group === group ? stored : await this.#change((sound) => sound);
    const start = seen.epoch === log.epoch ? Math.max(seen.position, log.start) : log.start;
    const opened = await Promise.all(log.entries.slice(start - log.start).map((entry) => this.#open(entry)));
    const unreadable = hasTabKey ? undefined : opened.find((tags) => typeof tags === 'string');
    const fault = start > log.end ? 'DAMAGED_LOG' : unreadable;
    if (fault) {
      faults.report(fault);
      return { epoch: (await this.#change(() => newLog(group))).epoch, start: 0, entries: [] };
    }
    const entries = opened.map((tags, index): LogEntry => {
      const [version] = log.entries[start - log.start + index]!;
      return { position: start + index + 1, tags: typeof tags === 'string' ? [EVERYTHING] : tags, version };
    });
    return { epoch: log.epoch, start, entries };
  }

  async #open([, encoding, sealed]: StoredEntry): Promise<string[] | FaultCode> {
    if (encoding === undefined) return [EVERYTHING];
    const codec = await this.#parts.codec().catch(() => undefined);
    if (encoding !== codec?.encoding) return faultOfEncoding(encoding);
    try {
      return (await codec.open(sealed!, this.#parts.key)) as string[];
    } catch {
      return 'DAMAGED_LOG';
    }
  }

  /** Rewrites the log in one transaction. One that is absent or unsound starts a new epoch. */
  #change(change: (log: LogRow) => LogRow): Promise<LogRow> {
    const { database, faults, key, group } = this.#parts;
    return database.transact(['logs'], 'readwrite', (logs) => {
      let log: LogRow;
      onResult(logs.get(key), (stored: unknown) => {
        const isSound = isLogRow(stored);
        logs.put((log = change(isSound ? { ...stored, group } : newLog(group))), key);
        if (isSound || stored === undefined) return;
        const isOtherFormat = isObject(stored) && Number(stored.format) > LOG_FORMAT;
        faults.report(isOtherFormat ? 'UNKNOWN_FORMAT' : 'DAMAGED_LOG');
      });
      return () => log;
    });
  }

  async #withRoom<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (faultOf(error) !== 'QUOTA_EXCEEDED') throw error;
      this.#parts.faults.caught(error);
      await this.#parts.makeRoom();
      return work();
    }
  }

  async #deleteIfIncomplete(): Promise<void> {
    const lost = this.#lostEntries;
    if (lost === 0) return;
    await this.#parts.database.transact(['logs'], 'readwrite', (logs) => {
      logs.delete(this.#parts.key);
      return () => {};
    });
    if (this.#lostEntries === lost) this.#lostEntries = 0;
  }

  #notify(): void {
    for (const listener of this.#listeners) callSafely(listener, undefined);
  }
}
