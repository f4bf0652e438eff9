import { entryOf } from '../../core/maps.js';
import { startTimer } from '../timer.js';
import type { QueryFeed } from './query-feed.js';

/** How long a result waits for its component, which may be held up by another query, or never come. */
const RESULT_KEPT_MS = 30_000;
/** React renders again before it gives an error to a boundary. A later attempt must ask anew. */
const ERROR_KEPT_MS = 200;

const tables = new WeakMap<object, Map<string, Suspended>>();

/** A feed that was started in a render. React keeps nothing of a render that suspends, so it is kept here. */
export class Suspended {
  readonly feed: QueryFeed;
  readonly #keep: () => void;
  readonly #forget: () => void;
  #release: (() => void) | undefined;
  #ready: Promise<unknown> | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #isFailing = false;

  /** The one that waits under this key, or else a new one. */
  static of(owner: object, key: string, makeFeed: () => QueryFeed): Suspended {
    const table = entryOf(tables, owner, () => new Map<string, Suspended>());
    return table.get(key) ?? new Suspended(makeFeed(), table, key);
  }

  private constructor(feed: QueryFeed, table: Map<string, Suspended>, key: string) {
    this.feed = feed;
    this.#keep = () => table.set(key, this);
    this.#forget = () => table.get(key) === this && table.delete(key);
  }

  /** Keeps the feed running until it has a result, and for a while after. */
  wait(): Promise<unknown> {
    if (this.#ready) return this.#ready;
    clearTimeout(this.#timer);
    this.#keep();
    this.#ready = this.feed.next().then(() => {
      this.#ready = undefined;
      this.#timer = startTimer(this.drop, RESULT_KEPT_MS);
    });
    this.#release ??= this.feed.subscribe(() => {});
    return this.#ready;
  }

  fail(): void {
    if (this.#isFailing) return;
    this.#isFailing = true;
    clearTimeout(this.#timer);
    this.#keep();
    this.#timer = startTimer(this.drop, ERROR_KEPT_MS);
  }

  /** Call it once a component has subscribed to the feed. */
  readonly drop = (): void => {
    clearTimeout(this.#timer);
    this.#forget();
    this.#release?.();
    this.#release = undefined;
  };
}
