import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_MS = 20;

/** Lets other requests run between the steps of one that has had its share. */
export class Pacer {
  #resumedAtMs = performance.now();

  get isDue(): boolean {
    return performance.now() - this.#resumedAtMs > SLICE_MS;
  }

  async pause(): Promise<void> {
    await nextTurn();
    this.#resumedAtMs = performance.now();
  }
}
