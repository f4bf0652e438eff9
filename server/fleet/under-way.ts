import { setImmediate as nextTurn } from 'node:timers/promises';

/** Half of what Docker gives a process between SIGTERM and SIGKILL. */
const DRAIN_MS = 5000;

/** The requests that `close()` waits for, since they have yet to deliver an invalidation. */
export class UnderWay {
  readonly #running = new Set<Promise<unknown>>();

  track<T>(work: Promise<T>): Promise<T> {
    const forget = (): unknown => this.#running.delete(work);
    this.#running.add(work);
    work.then(forget, forget);
    return work;
  }

  /** Gives a function that tells whether those that are running now have all ended. */
  mark(): () => boolean {
    const running = [...this.#running];
    return () => !running.some((work) => this.#running.has(work));
  }

  /** Resolves when none is left, those that begin meanwhile included, or at a deadline. */
  async drain(): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const deadline = new Promise((resolve) => (timer = setTimeout(resolve, DRAIN_MS, 'late')));
    // A request that was made in this turn may not have got here yet.
    await nextTurn();
    while (this.#running.size > 0) {
      if ((await Promise.race([Promise.allSettled(this.#running), deadline])) === 'late') break;
    }
    clearTimeout(timer);
  }
}
