import type { Counts, Report } from '../protocol.js';

export type Counting = { -readonly [name in keyof Counts]: number };

export const COUNT_NAMES = { hit: 'hits', partial: 'partials', miss: 'misses' } as const;

export function noCounts(): Counting {
  return { hits: 0, partials: 0, misses: 0 };
}

const MAX_POINTS = 120;
const FIRST_STEP_MS = 5000;
/** The steps double until the points cover about a day. From then on the oldest go. */
const LONGEST_STEP_MS = FIRST_STEP_MS * 128;

/** Counts over time, in a bounded number of points. */
export class Series {
  #startedAt = Date.now();
  #stepMs = FIRST_STEP_MS;
  #points: Counting[] = [];

  /** The point that covers this moment. */
  get current(): Counting {
    const now = Date.now();
    while (this.#indexAt(now) >= MAX_POINTS && this.#stepMs < LONGEST_STEP_MS) this.#halve();
    const excess = this.#indexAt(now) + 1 - MAX_POINTS;
    if (excess > 0) {
      this.#points.splice(0, excess);
      this.#startedAt += excess * this.#stepMs;
    }
    const index = this.#indexAt(now);
    while (this.#points.length <= index) this.#points.push(noCounts());
    return this.#points[index]!;
  }

  report(): Report['series'] {
    void this.current;
    const stepMs = this.#stepMs;
    return {
      stepMs,
      points: this.#points.map((point, index) => ({ at: this.#startedAt + index * stepMs, ...point })),
    };
  }

  /** A clock that is set back counts for the first point. */
  #indexAt(time: number): number {
    return Math.max(0, Math.floor((time - this.#startedAt) / this.#stepMs));
  }

  #halve(): void {
    const joined: Counting[] = [];
    for (const [index, point] of this.#points.entries()) {
      const sum = (joined[index >> 1] ??= noCounts());
      for (const name of Object.values(COUNT_NAMES)) sum[name] += point[name];
    }
    this.#points = joined;
    this.#stepMs *= 2;
  }
}
