import type { QuellError } from '../quell-error.js';
import { startTimer } from '../timer.js';

const FIRST_MS = 500;
const LONGEST_MS = 30_000;

/** Tries again after a failure: ever more rarely, and at once when the browser is back online. */
export class Retry {
  readonly #run: () => void;
  #failures = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(run: () => void) {
    this.#run = () => {
      this.#cancel();
      run();
    };
  }

  after({ retryAfter }: Pick<QuellError, 'retryAfter'>): void {
    this.#cancel();
    // The clients that lost a server together must not come back together.
    const backoffMs = Math.min(FIRST_MS * 2 ** this.#failures++, LONGEST_MS) * (1 + Math.random() / 2);
    this.#timer = startTimer(this.#run, Math.max(backoffMs, (retryAfter ?? 0) * 1000));
    if (!retryAfter) globalThis.addEventListener?.('online', this.#run);
  }

  reset(): void {
    this.#failures = 0;
    this.#cancel();
  }

  #cancel(): void {
    clearTimeout(this.#timer);
    globalThis.removeEventListener?.('online', this.#run);
  }
}
