import type { Emitter } from '../../core/emitter.js';
import { placeAt, placeOf, ROOT } from '../../core/records/entry.js';
import type { Stamp } from '../../core/storage/log.js';
import type { ClientCache } from '../cache/client-cache.js';
import type { Layers } from '../optimistic/layers.js';
import { isOutage } from '../outage.js';
import { QuellError } from '../quell-error.js';
import type { Ask } from '../requests/asks.js';
import type { Requests } from '../requests/requests.js';
import { toResult } from '../requests/results.js';
import type { Writes } from '../requests/writes.js';
import { Display, type Listeners } from './display.js';
import { Retry } from './retry.js';
import { queryOf, sightingOf, type Heard, type Sighting } from './sighting.js';
import { contradict } from './tree.js';

/** What a client tells its watchers. */
export interface Changes {
  invalidated: undefined;
  written: readonly string[];
  replied: Heard;
  /** An optimistic layer has come, settled or gone. */
  layered: undefined;
  /** The user has logged out or changed: nothing from before may be shown. */
  reset: undefined;
}

export interface WatcherParts {
  readonly cache: ClientCache;
  readonly requests: Requests;
  readonly writes: Writes;
  readonly layers: Layers;
  readonly changes: Emitter<Changes>;
  /** Resolves once any `reset` that is due has been told. */
  readonly confirmUser: () => Promise<unknown>;
}

/** What the last attempt depends on. With no tags, on any invalidation. */
interface Basis extends Pick<Sighting, 'tags' | 'order'> {
  readonly stamp: Stamp;
  readonly changes: number;
}

/** What is to be done next. A request takes what is held; an echo is one that another reply has caused. */
const [NOTHING, READ, ECHO, REQUEST] = [0, 1, 2, 3];

/** A key's partition, then the root field or the entity that it belongs to. */
const OWNER_OF_KEY = new RegExp(`^(?:@[^:]*:)?(${ROOT}\\.[^]*|[^.]*)`);

/**
 * Follows one query. An invalidation of what it shows makes it ask again, and so does a reply that contradicts it,
 * whether or not that is stored. The reply to an echo makes others only read the cache, so that two watchers cannot
 * keep each other fetching.
 */
export class Watcher {
  readonly #parts: WatcherParts;
  readonly #ask: Ask;
  readonly #display: Display;
  readonly #retry = new Retry(() => this.#want(REQUEST));
  readonly #stops: (() => void)[];
  /** The replies that have come while it was busy. */
  readonly #heard: Heard[] = [];
  #controller = new AbortController();
  #basis: Basis | undefined;
  #failure: { readonly error: unknown } | undefined;
  #need = REQUEST;
  /** The cache may hold something older than what is shown. */
  #mustRefresh: boolean;
  /** Its last reply was dropped for a later one. The next is not, or a slow query might never be shown. */
  #hasYielded = false;
  #isBusy = false;
  #isStopped = false;

  constructor(parts: WatcherParts, ask: Ask, listeners: Listeners) {
    const { changes, layers } = parts;
    this.#parts = parts;
    this.#ask = ask;
    this.#mustRefresh = !!ask.refresh;
    this.#display = new Display(layers, listeners);
    this.#stops = [
      changes.on('invalidated', () => this.#want(NOTHING)),
      changes.on('written', (keys) => this.#want(this.#isBusy || this.#showsAny(keys) ? READ : NOTHING)),
      changes.on('replied', (reply) => {
        this.#heard.push(reply);
        this.#want(NOTHING);
      }),
      changes.on('layered', () => {
        this.#display.relayer();
        this.#want(NOTHING);
      }),
      changes.on('reset', () => {
        this.#controller.abort();
        this.#display.forget();
        this.#heard.length = 0;
        this.#want(REQUEST);
      }),
    ];
    void this.#run(true);
  }

  stop(): void {
    this.#isStopped = true;
    this.#controller.abort();
    this.#retry.reset();
    for (const stop of this.#stops) stop();
  }

  #want(need: number): void {
    this.#need = Math.max(this.#need, need);
    if (!this.#isBusy) void this.#run(false);
  }

  async #run(isFirst: boolean): Promise<void> {
    const { cache, writes, confirmUser } = this.#parts;
    this.#isBusy = true;
    for (
      ;
      !this.#isStopped && (this.#need || this.#heard.length > 0 || this.#isOutdated());
      isFirst = false
    ) {
      if (!isFirst) await writes.delivered();
      await cache.ledger.catchUp();
      if (this.#isStopped) break;
      const { signal } = (this.#controller = new AbortController());
      const { changes } = cache.ledger.marks;
      const order = cache.tick();
      try {
        if (!isFirst) await confirmUser();
        while (this.#heard.length > 0 && !signal.aborted) this.#hear(this.#heard.shift()!);
        if (signal.aborted) continue;
        const need = this.#isOutdated() ? REQUEST : this.#need;
        this.#need = NOTHING;
        if (need > READ) await this.#request(signal, need === ECHO);
        else if (need && !this.#mustRefresh) await this.#read(signal);
      } catch (error) {
        if (!signal.aborted)
          this.#fail(error, { stamp: cache.ledger.stamp, tags: undefined, changes, order });
      }
    }
    this.#isBusy = false;
  }

  #isOutdated(): boolean {
    const { marks } = this.#parts.cache.ledger;
    const basis = this.#basis;
    if (!basis) return false;
    const isValid = basis.changes === marks.changes || (basis.tags && marks.isValid(basis.stamp, basis.tags));
    return !isValid || this.#display.awaitsFresh(basis.order);
  }

  #showsAny(keys: readonly string[]): boolean {
    const tree = this.#display.shown?.tree;
    const roots = tree?.root.shape.fields.map((field) => placeOf(placeAt(ROOT), field.key).path);
    return keys.some((key) => {
      const owner = OWNER_OF_KEY.exec(key)![1]!;
      return !tree || tree.entities.has(owner) || roots!.includes(owner);
    });
  }

  #hear(reply: Heard): void {
    const { shown, changedAt } = this.#display;
    if (shown && (reply.variant !== shown.variant || (shown.isFetched && reply.order <= shown.order))) return;
    const isSame = reply.query === queryOf(this.#ask);
    const mayBeOlder = reply.isRaced && reply.order < changedAt;
    const follow = (): void => void (this.#need = Math.max(this.#need, reply.isEcho ? READ : ECHO));

    if (mayBeOlder && contradict(shown?.tree, reply.tree)) {
      this.#mustRefresh = true;
      this.#need = REQUEST;
    } else if (isSame && !mayBeOlder && replaces(reply, shown)) {
      this.#accept(reply);
    } else if (contradict(shown?.tree, reply.tree)) {
      follow();
    } else if (this.#failure ? isSame || isOutage(this.#failure.error) : isSame && !shown?.tree) {
      follow();
    }
  }

  async #request(signal: AbortSignal, isEcho: boolean): Promise<void> {
    const { requests, writes, confirmUser } = this.#parts;
    const outcome = await requests.run({ ...this.#ask, refresh: this.#mustRefresh }, { signal, isEcho });
    await confirmUser();
    if (signal.aborted) return;
    const isOwn = ({ result }: Heard): boolean => result.requestID === outcome.result.requestID;
    const index = this.#heard.findIndex(isOwn);
    const own = index < 0 ? sightingOf(outcome) : this.#heard.splice(index, 1)[0]!;
    const { shown, changedAt } = this.#display;

    // It has shared a request that began before what is shown had come.
    const mayBeOlder = own.order < (writes.overlap(own.order) ? changedAt : (shown?.order ?? 0));
    this.#mustRefresh = mayBeOlder && contradict(shown?.tree, own.tree);
    this.#hasYielded =
      !this.#hasYielded &&
      this.#heard.some(
        ({ order, variant, tree }) =>
          order > own.order && variant === own.variant && contradict(own.tree, tree),
      );
    if (this.#mustRefresh || this.#hasYielded) this.#need = isEcho ? Math.max(this.#need, ECHO) : REQUEST;
    else this.#accept(own);
    // An answer with errors must not give way at once to older data that is held.
    if (own.result.errors && this.#need === READ) this.#need = NOTHING;
  }

  async #read(signal: AbortSignal): Promise<void> {
    const { cache, requests } = this.#parts;
    const call = await requests.call(this.#ask);
    const order = cache.tick();
    const job = cache.jobIfCacheable(call);
    const answer = job && (await cache.engine.held(job));
    if (!answer || signal.aborted) return;
    const served = { answer, order, stamp: job.stamp, operation: job.operation, sent: [] };
    this.#accept(sightingOf({ call, served, result: toResult(answer, call, call.requestID) }));
  }

  #accept(sighting: Sighting): void {
    const { cache } = this.#parts;
    const { stamp, tags, order } = sighting;
    const { marks } = cache.ledger;
    const isCurrent = stamp.epoch === marks.epoch && stamp.position === marks.position;
    this.#basis = { stamp, tags, order, changes: isCurrent ? marks.changes : -1 };
    this.#failure = undefined;
    this.#retry.reset();
    this.#display.show(sighting, cache.tick());
  }

  #fail(error: unknown, basis: Basis): void {
    const mayPass =
      error instanceof QuellError &&
      (error.status === 0 || (!!this.#display.shown && (error.status >= 500 || error.status === 429)));
    this.#basis = basis;
    this.#failure = { error };
    if (mayPass) this.#retry.after(error);
    this.#display.fail(error as Error);
  }
}

/** Whether a reply to the watcher's own query can stand for a request of its own. */
function replaces(reply: Sighting, shown: Sighting | undefined): boolean {
  const isLater = !!shown && reply.partition === shown.partition && reply.order > shown.order;
  return isLater && reply.isFetched && reply.result.data !== undefined;
}
