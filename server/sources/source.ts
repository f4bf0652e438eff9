import type { Warning } from '../../core/storage/store.js';

/**
 * A database that can say what an execution read, and what has been written. It says both in tags, which start
 * with `$` and are matched exactly: if a write can change what a read gave, the two have a tag in common.
 * Of two equal values the cache keeps the one that depends on less, and takes a tag with `=` for that of a few rows.
 */
export interface Source {
  /** Names its cursor in the log, and the source in warnings. */
  readonly name: string;
  /** Held data is served only while a poll that began within this time has been published. */
  readonly maxLagMs: number;
  /** A new watch. It starts with what the `earlier` one has read. */
  watch(earlier?: Watch): Watch;
  /** The watch in whose `run` this is called, if that is held. */
  current(): Watch | undefined;
  /** Runs `work` outside every watch. */
  unwatched<T>(work: () => T): T;
  /**
   * What was committed after the poll that gave `cursor`, on any instance, and before this call. The tag is `*`
   * if that cannot be known, as with no cursor, or if the meaning of tags has changed.
   */
  poll(cursor: string | undefined): Promise<Poll>;
  /** The table that a tag is of, with no key of a row, for the inspector. Without it, the source's name is shown. */
  tableOf?(tag: string): string;
  /** Gives up what `poll` holds open. A later poll opens it again. */
  close(): Promise<void>;
}

export interface Poll {
  readonly cursor: string;
  readonly tags: readonly string[];
}

/** Follows one request. */
export interface Watch {
  /** Watches until the result is called. That slows the whole process a little. Holds may overlap. */
  hold(): () => void;
  /** What `work` reads, at once or later, counts for this watch. It must be held. */
  run<T>(work: () => T): T;
  /** What has been seen so far. */
  findings(): Findings;
}

export interface Findings {
  /** Null if something was read that tags cannot describe. */
  readonly reads: readonly Read[] | null;
  /** Why `reads` is null, where the app can mend that. */
  readonly warnings: readonly Warning[];
  readonly hasWritten: boolean;
}

export interface Read {
  readonly tags: readonly string[];
  /** It saw every write that was committed before this time, by `performance.now()`. */
  readonly asOfMs: number;
  /** False if another request made it, and its rows may only have reached this one. */
  readonly isOwn: boolean;
}
