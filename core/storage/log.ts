import type { MaybePromise } from '../json.js';

/** A place in a log. Positions of different epochs cannot be compared. */
export interface Stamp {
  readonly epoch: string;
  readonly position: number;
}

export interface LogEntry {
  /** Counts up by one from 1, within an epoch. */
  readonly position: number;
  readonly tags: readonly string[];
  /** The schema version of whoever appended it. To any other version the entry means "everything". */
  readonly version: string;
  /** At least this long had passed since the append when `read` gave the entry. Absent if the log cannot tell. */
  readonly ageMs?: number;
}

export interface LogPage {
  /** Never empty, and never used again once the log has been lost or may have lost an entry. */
  readonly epoch: string;
  /** The position just before the first of `entries`; with no entries, the log's last position. */
  readonly start: number;
  /** The `ageMs` of the entry at `start`, or at 0 that of the epoch. Absent if the log cannot tell. */
  readonly startAgeMs?: number;
  readonly entries: readonly LogEntry[];
}

/** A write that may happen before its lease is over, and what it would invalidate. */
export interface Intent {
  /** Unique, and of letters, digits, `_` and `-`. */
  readonly id: string;
  readonly tags: readonly string[];
  readonly version: string;
  readonly leaseMs: number;
}

/** What keeps a write from being lost with its writer. Intents outlast the log's epochs. */
export interface Intents {
  /**
   * Once this has succeeded, and unless the intent is settled within its lease, the log appends its tags, once. Every
   * read that begins a second after the lease has that entry or another epoch.
   */
  announce(intent: Intent): MaybePromise<void>;
  /** An `append` that also ends these intents. Any of them may have expired, or never have arrived. */
  settle(intents: readonly Intent[], tags: readonly string[], version: string): MaybePromise<void>;
  /** Ends the intents of a mutation that has changed nothing. It adds no entry. */
  withdraw(intents: readonly Intent[]): MaybePromise<void>;
  /** Whether anybody has an intent that is neither settled nor in the log. */
  isAnyOpen(): MaybePromise<boolean>;
}

/** How far each source's writes have been published. A cursor may be lost, but is never ahead of the log. */
export interface Cursors {
  get(name: string): MaybePromise<string | undefined>;
  /**
   * If the cursor is still `from`, appends the tags, unless there are none, and sets it to `to`, all in one step.
   * Says whether it was. If this fails, either all of that has happened or none.
   */
  move(
    name: string,
    step: { readonly from: string | undefined; readonly to: string },
    tags: readonly string[],
    version: string,
  ): MaybePromise<boolean>;
}

/** The ordered list of invalidations that the caches of one namespace share. It may be capped. */
export interface Log {
  /**
   * The entries after `seen`, up to the end of the log as it stood at some time after this call. If `seen` is of
   * another epoch or has been trimmed away, all that the log still has. Fails if that cannot be known.
   * A cache makes one call at a time; its first has the epoch `''`.
   */
  read(seen: Stamp): MaybePromise<LogPage>;
  /**
   * Once this has succeeded, every later read has the entry or another epoch. A log whose append fails must
   * fail its reads too, until it has started another epoch.
   */
  append(tags: readonly string[], version: string): MaybePromise<void>;
  /** Without these, a writer that dies before its append leaves the others with the old value until it expires. */
  readonly intents?: Intents;
  /** A cache with sources needs these. */
  readonly cursors?: Cursors;
  /** Calls back when somebody else may have appended. Returns a function that ends the calls. */
  onAppend?(listener: () => void): () => void;
}
