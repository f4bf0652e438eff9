import { internalsOf } from '../pipeline/internals.js';
import type { QuellCache } from '../quell-cache.js';

/** The caches of a host whose schema changes: one for each schema in turn. */
export class Succession {
  #current: QuellCache | undefined;
  readonly #users = new Map<QuellCache, number>();

  get current(): QuellCache | undefined {
    return this.#current;
  }

  replace(next: QuellCache): void {
    const last = this.#current;
    this.#current = next;
    if (!last) return;
    for (const tell of internalsOf(last)!.onReplaced) tell(internalsOf(next)!);
    // A mutation may still be under way there, and the two need not have one log.
    last.on('invalidate', () => internalsOf(this.#current)!.invalidateAll());
    if (!this.#users.has(last)) void last.close();
  }

  /** A cache that has been replaced stays open until its work is done. */
  async use<T>(work: (quell: QuellCache) => Promise<T> | T): Promise<T> {
    const quell = this.#current!;
    this.#users.set(quell, (this.#users.get(quell) ?? 0) + 1);
    try {
      return await work(quell);
    } finally {
      const left = this.#users.get(quell)! - 1;
      if (left > 0) this.#users.set(quell, left);
      else if (this.#users.delete(quell) && quell !== this.#current) void quell.close();
    }
  }
}
