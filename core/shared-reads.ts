export interface SharingTerms<T> {
  /** Whether those who joined a read may be given its result. If not, each runs its own. */
  readonly isShareable: (result: T) => boolean;
  /** Where a result is shared, each caller gets a copy. */
  readonly copy?: (result: T) => T;
  /** Whether a read that rejects does so for all who joined it. If not, each runs its own. */
  readonly sharesRejection?: boolean;
  /** A read that has run this long is joined no more: one of those waiting starts another, and the rest join that. */
  readonly deadlineMs?: number;
}

interface UnderWay<T> {
  readonly result: Promise<T>;
  readonly startedAt: number;
  isJoined: boolean;
  /** Resolves at the deadline. Made for the first who joins. */
  late?: Promise<typeof LATE>;
  timer?: ReturnType<typeof setTimeout>;
}

const LATE = Symbol();

/** Lets identical reads share one execution. A key must hold the partition and the log's position. */
export class SharedReads<T> {
  readonly #underWay = new Map<string, UnderWay<T>>();
  readonly #terms: SharingTerms<T>;

  constructor(terms: SharingTerms<T>) {
    this.#terms = terms;
  }

  run(key: string, read: () => Promise<T>): Promise<T> {
    const first = this.#underWay.get(key);
    return first ? this.#join(key, first, read) : this.#lead(key, read);
  }

  async #lead(key: string, read: () => Promise<T>): Promise<T> {
    const own: UnderWay<T> = { result: read(), startedAt: performance.now(), isJoined: false };
    this.#underWay.set(key, own);
    try {
      const result = await own.result;
      return own.isJoined && this.#terms.copy ? this.#terms.copy(result) : result;
    } finally {
      clearTimeout(own.timer);
      if (this.#underWay.get(key) === own) this.#underWay.delete(key);
    }
  }

  async #join(key: string, first: UnderWay<T>, read: () => Promise<T>): Promise<T> {
    const { isShareable, copy, sharesRejection, deadlineMs } = this.#terms;
    // One that is late may only be slow, and then still ends before the next.
    const joined: Promise<T>[] = [];
    for (let other: UnderWay<T> | undefined = first; ; other = this.#underWay.get(key)) {
      if (!other || joined.includes(other.result)) return this.#lead(key, read);
      other.isJoined = true;
      joined.push(other.result);
      let result: T | typeof LATE;
      try {
        result = await Promise.race(
          deadlineMs === undefined ? joined : [...joined, lateness(other, deadlineMs)],
        );
      } catch (error) {
        if (sharesRejection) throw error;
        return read();
      }
      if (result !== LATE) return !isShareable(result) ? read() : copy ? copy(result) : result;
    }
  }
}

function lateness(read: UnderWay<unknown>, deadlineMs: number): Promise<typeof LATE> {
  const leftMs = Math.max(0, read.startedAt + deadlineMs - performance.now());
  return (read.late ??= new Promise((resolve) => (read.timer = setTimeout(resolve, leftMs, LATE))));
}
