import type { LogPage, Stamp } from '../storage/log.js';

/** A request that has waited longer than this stores nothing that outlives a write. */
const KEEP_MS = 120_000;
const NO_STAMP: Stamp = { epoch: '', position: 0 };

/**
 * Where the log stood at each recent time, by this process's clock. What was read at some time is stamped with where
 * the log stood then: data that was invalidated since is invalid from the start, and needs no timer.
 */
export class Timeline {
  readonly #lagMs: number;
  /** Oldest first. The log had reached each stamp by its time, and perhaps earlier. */
  #points: { readonly stamp: Stamp; readonly atMs: number }[] = [];

  /** What is read from a database whose replicas lag may be `lagMs` older still. */
  constructor(lagMs = 0) {
    this.#lagMs = lagMs;
  }

  follow({ epoch, start, startAgeMs = 0, entries }: LogPage): void {
    const last = this.#points.at(-1)?.stamp;
    const isUnbroken = last?.epoch === epoch && last.position >= start;
    if (isUnbroken && entries.length === 0) return;
    const now = performance.now();
    if (!isUnbroken) {
      // The first request is often what begins the log, and must not be taken for older than that.
      const isBeginning = !last && start === 0 && this.#lagMs === 0;
      this.#points = [
        { stamp: { epoch, position: start }, atMs: isBeginning ? -Infinity : now - startAgeMs },
      ];
    }
    const points = this.#points;
    for (const { position, ageMs = 0 } of entries)
      if (position > points.at(-1)!.stamp.position)
        points.push({ stamp: { epoch, position }, atMs: now - ageMs });
    const half = points.length >> 1;
    if (points[half]!.atMs < now - this.#lagMs - KEEP_MS) points.splice(0, half);
  }

  /** The stamp for whatever was read at or after a time of `performance.now()`. */
  stampAt(timeMs: number): Stamp {
    return this.#points.findLast(({ atMs }) => atMs <= timeMs - this.#lagMs)?.stamp ?? NO_STAMP;
  }
}
