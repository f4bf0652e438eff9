import type { Query } from '../cache/documents.js';
import type { Client, RequestOptions } from '../types.js';
import { onUserChange } from '../user-changes.js';
import { Feed } from './feed.js';
import { answered, failed, LOADING, type OperationState } from './state.js';

type State = OperationState<unknown>;

/** One query with one set of variables. Others get another feed, so no result can land in the wrong place. */
export class QueryFeed extends Feed<State> {
  readonly #client: Client;
  readonly #query: Query;
  readonly #options: RequestOptions<never>;
  /** The last takes over from the others once it has something to say. */
  readonly #watchers: (() => void)[] = [];
  readonly #waiters: ((state: State) => void)[] = [];
  #stopListening: (() => void) | undefined;
  #wasStopped = false;

  constructor(client: Client, query: Query, options: RequestOptions<never>) {
    super();
    this.#client = client;
    this.#query = query;
    this.#options = options;
  }

  readonly refetch = (): Promise<State> => {
    if (this.isStarted) this.set({ ...this.read(), error: undefined, loading: true });
    return this.poll();
  };

  /** `refetch`, with no sign of it in the state. */
  readonly poll = (): Promise<State> => {
    if (!this.isStarted) return Promise.resolve(this.read());
    const next = this.next();
    this.#watch({ ...this.#options, refresh: true });
    return next;
  };

  /** The state once the latest watcher has reported, or the feed has stopped. */
  next(): Promise<State> {
    return new Promise((resolve) => this.#waiters.push(resolve));
  }

  protected initial(): State {
    try {
      const result = this.#client.peek(this.#query, this.#options);
      return result ? answered(result) : LOADING;
    } catch (error) {
      return failed(error);
    }
  }

  protected start(): void {
    // A tree that was hidden has heard nothing meanwhile, not even of a logout.
    if (this.#wasStopped) this.set(this.initial());
    this.#stopListening = onUserChange(this.#client, () => {
      // The present watcher would stay quiet if the new answer were the same as its last.
      for (const stop of this.#watchers.splice(0)) stop();
      this.set(LOADING);
      this.#watch(this.#options);
    });
    this.#watch(this.#options);
  }

  protected stop(): void {
    this.#wasStopped = true;
    this.#stopListening?.();
    for (const stop of this.#watchers.splice(0)) stop();
    for (const resolve of this.#waiters.splice(0)) resolve(this.read());
  }

  #watch(options: RequestOptions<never>): void {
    let stop = (): void => {};
    const watcher = (): void => stop();
    const show = (state: State): void => {
      // Stopped any sooner, they would abort a fetch that this one may be about to share.
      for (const stopOlder of this.#watchers.splice(0, this.#watchers.indexOf(watcher))) stopOlder();
      if (this.#watchers.length > 1) {
        // A refetch is under way, and an optimistic update is not to wait for it.
        if (!state.error) this.set(this.read().loading ? { ...state, loading: true } : state);
        return;
      }
      this.set(state);
      for (const resolve of this.#waiters.splice(0)) resolve(state);
    };
    this.#watchers.push(watcher);
    try {
      stop = this.#client.watch(
        this.#query,
        options,
        (result) => show(answered(result, this.read())),
        (error) => show(failed(error, this.read())),
      );
    } catch (error) {
      show(failed(error));
    }
  }
}
