const INTERVAL_MS = 1000;

interface Swept {
  sweep(now: number): void;
}

/** Frees what has expired. Its timer keeps neither the process nor a cache that nobody closed alive. */
export class Sweeper {
  readonly stop: () => void;
  readonly #swept: readonly Swept[];

  constructor(swept: readonly Swept[]) {
    this.#swept = swept;
    this.stop = sweepWhileAlive(new WeakRef(this));
  }

  sweep(now: number): void {
    for (const each of this.#swept) each.sweep(now);
  }
}

function sweepWhileAlive(sweeper: WeakRef<Swept>): () => void {
  const stop = (): void => clearInterval(timer);
  const timer = setInterval(
    () => (sweeper.deref() ?? { sweep: stop }).sweep(Date.now()),
    INTERVAL_MS,
  ).unref();
  return stop;
}
