import { randomId } from '../random-id.js';
import type { Cursors, Log, LogPage, Stamp } from './log.js';

const MAX_TAGS = 10_000;

/** The log of the caches of one process. */
export class MemoryLog implements Log {
  readonly cursors: Cursors = {
    get: (name) => this.#cursors.get(name),
    move: (name, { from, to }, tags, version) => {
      if (this.#cursors.get(name) !== from) return false;
      this.#cursors.set(name, to);
      if (tags.length > 0) this.append(tags, version);
      return true;
    },
  };
  readonly #cursors = new Map<string, string>();
  readonly #epoch = randomId();
  readonly #listeners = new Set<() => void>();
  readonly #entries: { tags: readonly string[]; version: string; appendedAt: number }[] = [];
  /** When the epoch began, or the last entry that has been trimmed away was appended. */
  #startedAt = performance.now();
  #end = 0;
  #weight = 0;

  read(seen: Stamp): LogPage {
    const first = this.#end - this.#entries.length;
    const start = seen.epoch === this.#epoch ? Math.max(seen.position, first) : first;
    const now = performance.now();
    return {
      epoch: this.#epoch,
      start,
      startAgeMs: now - (this.#entries[start - first - 1]?.appendedAt ?? this.#startedAt),
      entries: this.#entries.slice(start - first).map(({ tags, version, appendedAt }, index) => ({
        position: start + index + 1,
        tags,
        version,
        ageMs: now - appendedAt,
      })),
    };
  }

  append(tags: readonly string[], version: string): void {
    this.#end++;
    this.#entries.push({ tags, version, appendedAt: performance.now() });
    this.#weight += tags.length + 1;
    while (this.#weight > MAX_TAGS && this.#entries.length > 1) {
      const trimmed = this.#entries.shift()!;
      this.#weight -= trimmed.tags.length + 1;
      this.#startedAt = trimmed.appendedAt;
    }
    for (const listener of this.#listeners) listener();
  }

  onAppend(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }
}
