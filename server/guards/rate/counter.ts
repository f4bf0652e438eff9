import { Lru } from '../../../core/storage/lru.js';

export interface Count {
  readonly total: number;
  /** Until the window ends. */
  readonly resetMs: number;
}

export interface SharedCounter {
  count(key: string, amount: number, windowMs: number): Promise<Count>;
}

/** Counts in fixed windows that start at a key's first use: in Redis while it answers, and else in the process. */
export class Counter {
  readonly windows: Lru<{ total: number; endsAt: number }>;
  readonly #shared: SharedCounter | undefined;
  readonly #prefix: string;

  constructor(shared: SharedCounter | undefined, prefix: string, maxBytes: number) {
    this.windows = new Lru(maxBytes);
    this.#shared = shared;
    this.#prefix = prefix;
  }

  async count(key: string, amount: number, windowMs: number): Promise<Count> {
    // Counted here in any case, so that a Redis that fails gives nobody a new allowance.
    const own = this.#countHere(key, amount, windowMs);
    try {
      return (await this.#shared?.count(this.#prefix + key, amount, windowMs)) ?? own;
    } catch {
      return own;
    }
  }

  #countHere(key: string, amount: number, windowMs: number): Count {
    const now = Date.now();
    let window = this.windows.get(key);
    if (!window || window.endsAt <= now) {
      window = { total: 0, endsAt: now + windowMs };
      this.windows.set(key, window, 64, window.endsAt);
    }
    return { total: (window.total += amount), resetMs: window.endsAt - now };
  }
}
