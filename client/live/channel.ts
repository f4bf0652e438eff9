interface Waiter<T> {
  readonly resolve: (result: IteratorResult<T>) => void;
  readonly reject: (error: unknown) => void;
}

const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined };

/** An async iterator that is fed from outside. Unlike a generator's, its `return` does not wait for a value. */
export class Channel<T> implements AsyncIterableIterator<T> {
  isEnded = false;
  readonly #onEnd: () => void;
  readonly #values: T[] = [];
  readonly #waiters: Waiter<T>[] = [];
  #failure: { error: unknown } | undefined;

  constructor(onEnd: () => void) {
    this.#onEnd = onEnd;
  }

  push(value: T): void {
    if (this.isEnded) return;
    const waiter = this.#waiters.shift();
    if (waiter) waiter.resolve({ done: false, value });
    else this.#values.push(value);
  }

  /** The values that were pushed are still delivered. */
  end(): void {
    if (this.isEnded) return;
    this.isEnded = true;
    for (const { resolve } of this.#waiters.splice(0)) resolve(DONE);
    this.#onEnd();
  }

  fail(error: unknown): void {
    if (this.isEnded) return;
    const waiter = this.#waiters.shift();
    if (waiter) waiter.reject(error);
    else this.#failure = { error };
    this.end();
  }

  async next(): Promise<IteratorResult<T>> {
    if (this.#values.length > 0) return { done: false, value: this.#values.shift()! };
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure.error;
    return this.isEnded ? DONE : new Promise((resolve, reject) => this.#waiters.push({ resolve, reject }));
  }

  async return(): Promise<IteratorResult<T>> {
    this.#values.length = 0;
    this.#failure = undefined;
    this.end();
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}
