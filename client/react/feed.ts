/** A state that React reads through `useSyncExternalStore`, and that is kept current while React subscribes. */
export abstract class Feed<State> {
  #state: State | undefined;
  readonly #listeners = new Set<() => void>();
  #isStarted = false;

  /** Must have no effect: React may throw the render away, or be on a server. */
  protected abstract initial(): State;
  protected abstract start(): void;
  protected abstract stop(): void;

  readonly read = (): State => (this.#state ??= this.initial());

  readonly subscribe = (notify: () => void): (() => void) => {
    this.#listeners.add(notify);
    if (!this.#isStarted) {
      this.#isStarted = true;
      this.start();
    }
    return () => {
      this.#listeners.delete(notify);
      // StrictMode subscribes again at once. A stop and a start would send the operation twice.
      queueMicrotask(() => {
        if (this.#listeners.size > 0 || !this.#isStarted) return;
        this.#isStarted = false;
        this.stop();
      });
    };
  };

  protected get isStarted(): boolean {
    return this.#isStarted;
  }

  protected set(state: State): void {
    if (state === this.#state) return;
    this.#state = state;
    for (const notify of this.#listeners) notify();
  }
}
