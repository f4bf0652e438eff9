import { performance } from 'node:perf_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';

/** The shares of the event loop's busy time, and of its idle time, that the work may take. */
const BUSY_SHARE = 0.03;
const IDLE_SHARE = 0.25;
/** What a burst may take of the time that was saved up before it. */
const MAX_CREDIT_MS = 500;
const MAX_TASKS = 256;
const MAX_BYTES = 32 * 1024 * 1024;

interface Task {
  readonly run: () => unknown;
  readonly bytes: number;
}

/** Runs tasks one at a time between the requests, within a budget of time. What is over the budget is not taken. */
export class Background {
  readonly #onError: (cause: unknown) => void;
  #tasks: Task[] = [];
  #bytes = 0;
  #creditMs = MAX_CREDIT_MS;
  #clock = performance.eventLoopUtilization();
  #draining: Promise<void> | undefined;
  #isStopped = false;

  constructor(onError: (cause: unknown) => void) {
    this.#onError = onError;
  }

  get hasRoom(): boolean {
    if (this.#isStopped || this.#tasks.length >= MAX_TASKS || this.#bytes >= MAX_BYTES) return false;
    if (this.#creditMs <= 0) this.#earn();
    return this.#creditMs > 0;
  }

  /** False if it was dropped. `bytes` are what the task keeps alive. */
  add(run: Task['run'], bytes = 0): boolean {
    if (!this.hasRoom) return false;
    this.#tasks.push({ run, bytes });
    this.#bytes += bytes;
    this.#draining ??= this.#drain();
    return true;
  }

  /** Forgets the tasks that wait, and resolves when the one that runs has ended. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    this.#tasks = [];
    await this.#draining;
  }

  async #drain(): Promise<void> {
    for (;;) {
      await nextTurn();
      const task = this.#tasks.shift();
      if (!task) break;
      this.#earn();
      try {
        await task.run();
      } catch (cause) {
        this.#onError(cause);
      }
      this.#bytes -= task.bytes;
      // What requests did while the task waited is charged too, so a busy process gives less.
      const busyMs = this.#earn();
      this.#creditMs -= busyMs;
    }
    this.#draining = undefined;
  }

  /** Gives the time for which the event loop has been busy since the last call. */
  #earn(): number {
    const last = this.#clock;
    const { active, idle } = (this.#clock = performance.eventLoopUtilization());
    const earnedMs = (active - last.active) * BUSY_SHARE + (idle - last.idle) * IDLE_SHARE;
    this.#creditMs = Math.min(MAX_CREDIT_MS, this.#creditMs + earnedMs);
    return active - last.active;
  }
}
