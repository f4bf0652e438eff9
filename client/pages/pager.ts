import { callSafely } from '../../core/emitter.js';
import { copyJson, type JsonObject } from '../../core/json.js';
import type { ClientResult } from '../types.js';
import { withRowsOf, type Scheme, type Slice } from './paging.js';

/** The first page's result, with the rows and the errors of all the pages. */
export interface PagedResult<Data = JsonObject> extends ClientResult<Data> {
  readonly hasMore: boolean;
}

export interface PagerParts {
  readonly scheme: Scheme;
  /** Those of the first page. */
  readonly variables: JsonObject;
  readonly watch: (
    options: { variables: JsonObject; refresh: boolean },
    onResult: (result: ClientResult) => void,
    onError: (error: Error) => void,
  ) => () => void;
  readonly onResult: (result: PagedResult) => unknown;
  readonly onError: (error: Error) => void;
}

interface Page {
  result: ClientResult;
  slice: Slice | undefined;
  readonly stop: () => void;
}

/** One walk along the list. */
interface Walk {
  readonly pages: Page[];
  stopOpening?: () => void;
  /** It waits for a page that has failed, whose watcher may yet recover. */
  isStalled?: boolean;
}

/**
 * Watches each page of a list. A change within a row is shown at once. When rows come, go or move, the pages after
 * them begin elsewhere, so the list is walked again from its start, and the old pages stay until the new are whole.
 */
export class Pager {
  readonly #parts: PagerParts;
  readonly #waiters: { resolve(): void; reject(error: Error): void }[] = [];
  #pages: Page[] = [];
  #walk: Walk | undefined;
  #wanted = 1;
  #haveRowsMoved = false;
  #reported: string | undefined;

  constructor(parts: PagerParts) {
    this.#parts = parts;
  }

  start(refresh: boolean): void {
    this.#wanted = 1;
    void this.#run([], refresh);
  }

  loadMore(): Promise<void> {
    const whole = this.#pages.filter(({ slice }) => slice);
    // A caller that has peeked at the first page may ask before its watcher has reported.
    const isEarly = this.#pages.length === 0 && !!this.#walk;
    if (!isEarly && !whole.at(-1)?.slice!.next) return Promise.resolve();
    this.#wanted = Math.max(this.#wanted, isEarly ? 2 : whole.length + 1);
    const done = this.#outcome();
    if (!this.#walk || this.#walk.isStalled) void this.#run(this.#haveRowsMoved ? [] : whole, false);
    return done;
  }

  refresh(): Promise<void> {
    const done = this.#outcome();
    this.#walkAgain(true);
    return done;
  }

  stop(): void {
    this.#abandon();
    for (const page of this.#pages.splice(0)) page.stop();
    this.#reported = undefined;
    for (const { resolve } of this.#waiters.splice(0)) resolve();
  }

  #outcome(): Promise<void> {
    const done = new Promise<void>((resolve, reject) => this.#waiters.push({ resolve, reject }));
    // `onError` tells of a failure too.
    done.catch(() => {});
    return done;
  }

  #walkAgain(refresh: boolean): void {
    if (this.#walk?.isStalled) this.#wanted = Math.max(1, this.#pages.length);
    void this.#run([], refresh);
  }

  async #run(kept: readonly Page[], refresh: boolean, isRetry = false): Promise<void> {
    const { scheme, variables } = this.#parts;
    this.#abandon();
    const walk: Walk = (this.#walk = { pages: [...kept] });
    const { pages } = walk;
    if (kept.length === 0) this.#haveRowsMoved = false;
    while (pages.length < this.#wanted) {
      const before = pages.at(-1)?.slice;
      const next = pages.length > 0 ? before?.next : variables;
      if (!next) break;
      await this.#open(walk, next, refresh);
      if (this.#walk !== walk) return;
      const { slice } = pages.at(-1)!;
      // The list has changed behind the cache.
      if (before && slice && !refresh && !scheme.fits(before, slice)) return this.#run([], true, isRetry);
    }
    // Only once in a row: a list that never rests must still be shown.
    if (this.#haveRowsMoved && !isRetry) return this.#run([], false, true);

    for (const page of this.#pages) if (!pages.includes(page)) page.stop();
    this.#pages = pages;
    // The pages after one that came as an error are wanted again once it has recovered.
    if (pages.at(-1)!.slice || !pages.at(-1)!.result.errors) this.#wanted = pages.length;
    this.#walk = undefined;
    const waiters = this.#waiters.splice(0);
    if (this.#haveRowsMoved) void this.#run([], false);
    this.#report();
    for (const { resolve } of waiters) resolve();
  }

  /** Adds a page to the walk once it has a result. */
  #open(walk: Walk, variables: JsonObject, refresh: boolean): Promise<void> {
    const { scheme, watch, onError } = this.#parts;
    return new Promise((resolve) => {
      let page: Page | undefined;
      const fail = (error: Error): void => {
        if (!page) {
          walk.isStalled = true;
          for (const { reject } of this.#waiters.splice(0)) reject(error);
        }
        this.#reported = undefined;
        onError(error);
      };
      const take = (result: ClientResult): void => {
        const slice = scheme.slice(result.data, variables);
        if (page) return this.#update(page, result, slice);
        walk.pages.push((page = { result, slice, stop: walk.stopOpening! }));
        walk.isStalled = false;
        resolve();
      };
      const guarded = (step: () => void): void => {
        try {
          step();
        } catch (error) {
          fail(error as Error);
        }
      };
      walk.stopOpening = undefined;
      guarded(() => {
        walk.stopOpening = watch({ variables, refresh }, (result) => guarded(() => take(result)), fail);
      });
    });
  }

  #update(page: Page, result: ClientResult, slice: Slice | undefined): void {
    const outline = (each: Slice | undefined): string => JSON.stringify([each?.keys, each?.next]);
    const isAlone = !this.#walk && this.#wanted === 1;
    if (isAlone || outline(slice) === outline(page.slice)) Object.assign(page, { result, slice });
    else {
      // The old rows stay until the walk has ended, but a change within one is not to wait for that.
      if (page.slice && slice) page.slice = withRowsOf(page.slice, slice);
      if (!this.#walk || this.#walk.isStalled) this.#walkAgain(false);
      else this.#haveRowsMoved ||= this.#walk.pages.includes(page);
    }
    if (this.#pages.includes(page)) this.#report();
  }

  #abandon(): void {
    this.#walk?.stopOpening?.();
    for (const page of this.#walk?.pages ?? []) if (!this.#pages.includes(page)) page.stop();
    this.#walk = undefined;
  }

  #report(): void {
    const { scheme, onResult } = this.#parts;
    const { result } = this.#pages[0]!;
    const slices = this.#pages.flatMap(({ slice }) => slice ?? []);
    const errors = this.#pages.flatMap((page) => page.result.errors ?? []);
    const joined = {
      data: slices.length > 0 ? scheme.join(result.data!, slices) : result.data,
      errors: errors.length > 0 ? errors : undefined,
      hasMore: !!slices.at(-1)?.next,
    };
    const text = JSON.stringify(joined);
    if (text === this.#reported) return;
    this.#reported = text;
    callSafely(onResult, copyJson({ ...result, ...joined }));
  }
}
