import type { Log, Stamp } from '../../core/storage/log.js';
import { EVERYTHING } from '../../core/tags.js';

/**
 * Tells a logout, after which nothing older may be shown, from a write that only invalidates everything. The log of
 * invalidations cannot: there the two look alike, and either erases the other. So clearing has a log of its own.
 */
export class Clears {
  /** Counts the calls of `clear()`, here and in the clients that share the store. */
  count = 0;
  /** Waits for the news of other clients. */
  settled: Promise<void> = Promise.resolve();
  readonly #log: Log | undefined;
  readonly #onForeign: () => void;
  #seen: Stamp = { epoch: '', position: 0 };

  constructor(log: Log | undefined, onForeign: () => void) {
    this.#log = log;
    this.#onForeign = onForeign;
  }

  /** Call it before everything is invalidated, which is what makes the others look. */
  announce(): Promise<void> {
    return this.#inOrder(async (log) => {
      await log.append([EVERYTHING], '');
      await this.#hasMoved(log);
    });
  }

  /** Call it when everything has been invalidated. */
  check(): void {
    void this.#inOrder(async (log) => {
      if (!(await this.#hasMoved(log))) return;
      this.count++;
      this.#onForeign();
    });
  }

  #inOrder(step: (log: Log) => Promise<void>): Promise<void> {
    const log = this.#log;
    // The store reports its own outage, and nothing that is held is trusted during one.
    return log ? (this.settled = this.settled.then(() => step(log)).catch(() => {})) : this.settled;
  }

  /** A new epoch counts too: `clearStores` deletes the log. */
  async #hasMoved(log: Log): Promise<boolean> {
    const before = this.#seen;
    const { epoch, start, entries } = await log.read(before);
    this.#seen = { epoch, position: start + entries.length };
    return !!before.epoch && (before.epoch !== epoch || before.position !== this.#seen.position);
  }
}
