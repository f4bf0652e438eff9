import type { MaybePromise } from '../../core/json.js';
import { unpackError, type PackedError } from './packed-error.js';
import type { Caller } from './protocol.js';

/** The page's `headers`, `vary` and `session`, as options for the worker's `createClient`. */
export interface PageOptions {
  readonly headers: () => MaybePromise<Caller['headers']>;
  readonly vary: () => MaybePromise<Caller['vary']>;
  readonly session: () => MaybePromise<Caller['session']>;
}

/**
 * Tells the worker's client who is asking. A client reads its `headers` as it is called, and gets those that came
 * with the page's call. At any other time, as when a watcher refetches, the page is asked: a copy could be out of date.
 */
export class WorkerCaller {
  /** Undefined if the page has none of the options. */
  askPage: ((id: number) => void) | undefined;
  readonly #awaited = new Map<number, { resolve(caller: Caller): void; reject(error: unknown): void }>();
  #current: MaybePromise<Caller> | undefined;
  #lastId = 0;
  /** False once the page has shown that it has none, so that it need not be asked after each reply. */
  #mayHaveSession = true;

  readonly options: PageOptions = {
    headers: () => this.#read('headers'),
    vary: () => this.#read('vary'),
    session: () => (this.#mayHaveSession ? this.#read('session') : undefined),
  };

  during<T>(id: number, caller: Caller | 'follows' | undefined, run: () => T): T {
    if (typeof caller === 'object') this.#mayHaveSession = caller.session !== undefined;
    this.#current = caller === 'follows' ? this.#expect(id) : caller;
    try {
      return run();
    } finally {
      this.#current = undefined;
    }
  }

  receive({ id, caller = {}, error }: { id: number; caller?: Caller; error?: PackedError }): void {
    if (!error) this.#mayHaveSession = caller.session !== undefined;
    if (error) this.#awaited.get(id)?.reject(unpackError(error));
    else this.#awaited.get(id)?.resolve(caller);
    this.#awaited.delete(id);
  }

  #read<Name extends keyof Caller>(name: Name): MaybePromise<Caller[Name]> {
    if (!this.#current && this.askPage) {
      // One answer serves all the options, so that they are of the same moment.
      this.#current = this.#expect(--this.#lastId);
      this.askPage(this.#lastId);
      queueMicrotask(() => (this.#current = undefined));
    }
    const caller = this.#current;
    return caller instanceof Promise ? caller.then((value) => value[name]) : caller?.[name];
  }

  #expect(id: number): Promise<Caller> {
    const promise = new Promise<Caller>((resolve, reject) => this.#awaited.set(id, { resolve, reject }));
    // A call that is refused for its arguments never reads it.
    promise.catch(() => {});
    return promise;
  }
}
