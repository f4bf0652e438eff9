import type { Query } from '../cache/documents.js';
import { schemeOf } from '../pages/paging.js';
import { watchPages, type Pages, type PagesOptions } from '../pages/watch-pages.js';
import type { Client } from '../types.js';
import { onUserChange } from '../user-changes.js';
import { Feed } from './feed.js';
import { answered, failed, LOADING, type OperationState } from './state.js';

export interface PagesState<Data> extends OperationState<Data> {
  readonly hasMore: boolean;
  /** `loadMore` is under way. */
  readonly loadingMore: boolean;
}

type State = PagesState<unknown>;

export const NO_PAGES: State = { ...LOADING, hasMore: false, loadingMore: false };

/** One paged list with one set of variables. */
export class PagesFeed extends Feed<State> {
  readonly #client: Client;
  readonly #query: Query;
  readonly #options: PagesOptions<never>;
  #pages: Pages | undefined;
  #stopListening: (() => void) | undefined;
  #wasStopped = false;

  constructor(client: Client, query: Query, options: PagesOptions<never>) {
    super();
    this.#client = client;
    this.#query = query;
    this.#options = options;
  }

  readonly loadMore = async (): Promise<State> => {
    // A child's effect runs just before React subscribes.
    if (!this.isStarted) await Promise.resolve();
    return this.#during('loadingMore', this.read().hasMore && this.#pages?.loadMore());
  };

  readonly refetch = (): Promise<State> => this.#during('loading', this.#pages?.refresh());

  readonly poll = (): Promise<unknown> => Promise.resolve(this.#pages?.refresh());

  protected initial(): State {
    const { paging, ...options } = this.#options;
    const variables = options.variables ?? {};
    try {
      const scheme = schemeOf(paging, variables);
      const result = this.#client.peek(this.#query, options);
      if (!result) return NO_PAGES;
      return { ...NO_PAGES, ...answered(result), hasMore: !!scheme.slice(result.data, variables)?.next };
    } catch (error) {
      return { ...NO_PAGES, ...failed(error) };
    }
  }

  protected start(): void {
    // A tree that was hidden has heard nothing meanwhile, not even of a logout.
    if (this.#wasStopped) this.set(this.initial());
    const fail = (error: unknown): void => {
      const last = this.read();
      // The rows that are shown are still right when only the next page has failed.
      this.#change(last.loadingMore ? { error: error as Error } : failed(error, last));
    };
    try {
      this.#stopListening = onUserChange(this.#client, () => this.set(NO_PAGES));
      this.#pages = watchPages(
        this.#client,
        this.#query,
        this.#options,
        (result) => this.#change({ ...answered(result, this.read()), hasMore: result.hasMore }),
        fail,
      );
    } catch (error) {
      fail(error);
    }
  }

  protected stop(): void {
    this.#wasStopped = true;
    this.#stopListening?.();
    this.#pages?.stop();
    this.#pages = undefined;
  }

  async #during(flag: 'loading' | 'loadingMore', work: Promise<void> | false | undefined): Promise<State> {
    if (!work) return this.read();
    this.#change({ [flag]: true, error: undefined });
    await work.catch(() => {});
    // With no data, it is loading the next user's list.
    if (this.read().data !== undefined || flag !== 'loading') this.#change({ [flag]: false });
    return this.read();
  }

  #change(change: Partial<State>): void {
    const last = this.read();
    const isNew = Object.entries(change).some(([name, value]) => last[name as keyof State] !== value);
    if (isNew) this.set({ ...last, ...change });
  }
}
