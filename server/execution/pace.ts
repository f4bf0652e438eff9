import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Pacer } from '../../core/pacer.js';

const SLICE_MS = 20;

export class TimedPacer implements Pacer {
  #resumedAtMs = performance.now();

  get isDue(): boolean {
    return performance.now() - this.#resumedAtMs > SLICE_MS;
  }

  async pause(): Promise<void> {
    await nextTurn();
    this.#resumedAtMs = performance.now();
  }
}
