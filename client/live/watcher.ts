import { callSafely } from '../../core/emitter.js';
import type { Answer } from '../../core/engine/job.js';
import { placeAt, placeOf, ROOT } from '../../core/records/entry.js';
import type { Stamp } from '../../core/storage/log.js';
import type { Parts } from '../parts.js';
import { toResult, type Ask, type Requests } from '../requests/requests.js';
import type { ClientResult } from '../types.js';

export interface Listeners {
  readonly onResult: (result: ClientResult) => unknown;
  readonly onError: ((error: Error) => unknown) | undefined;
}

/** What the last answer depends on. With no tags, on any invalidation; with no owners, on any write. */
interface Basis {
  readonly stamp: Stamp;
  readonly tags: Answer['tags'];
  readonly changes: number;
  readonly owners: ReadonlySet<string> | undefined;
}

/** A key's partition, then the root field or the entity that it belongs to. */
const OWNER_OF_KEY = new RegExp(`^(?:@[^:]*:)?(${ROOT}\\.[^]*|[^.]*)`);

/**
 * Follows one query. An invalidation of what it shows makes it ask again. Another request's write makes it read the
 * cache. If that write has left a gap, as a link to another entity does, it fetches the rest: at most once for each
 * call of the user's, so that two watchers cannot keep each other fetching.
 */
export class Watcher {
  readonly #parts: Parts;
  readonly #requests: Requests;
  readonly #ask: Ask;
  readonly #listeners: Listeners;
  readonly #controller = new AbortController();
  readonly #stops: (() => void)[];
  #basis: Basis | undefined;
  #reported: string | undefined;
  #isBusy = false;
  #wasWritten = false;
  /** The last read found all of the query in the cache. */
  #wasHeld = false;
  /** `requests.asked` when it last made a request. */
  #askedAt = 0;

  constructor(parts: Parts, requests: Requests, ask: Ask, listeners: Listeners, signal?: AbortSignal) {
    this.#parts = parts;
    this.#requests = requests;
    this.#ask = ask;
    this.#listeners = listeners;
    this.#stops = [
      parts.changes.on('invalidated', () => this.#update()),
      parts.changes.on('written', (keys) => {
        const owners = this.#basis?.owners;
        // While its own request is under way, it cannot tell yet what it will show.
        this.#wasWritten ||=
          this.#isBusy || !owners || keys.some((key) => owners.has(OWNER_OF_KEY.exec(key)![1]!));
        return this.#update();
      }),
      () => signal?.removeEventListener('abort', this.stop),
    ];
    parts.onClose.add(this.stop);
    signal?.addEventListener('abort', this.stop);
    if (signal?.aborted) this.stop();
    void this.#update();
  }

  readonly stop = (): void => {
    this.#controller.abort();
    for (const stop of this.#stops) stop();
    this.#parts.onClose.delete(this.stop);
  };

  async #update(): Promise<void> {
    if (this.#isBusy) return;
    this.#isBusy = true;
    while (!this.#controller.signal.aborted && (this.#isOutdated() || this.#wasWritten)) {
      const mustAsk = this.#isOutdated();
      this.#wasWritten = false;
      const { marks } = this.#parts.cache.ledger;
      await this.#parts.cache.ledger.catchUp();
      const { changes } = marks;
      try {
        await (mustAsk ? this.#request(changes) : this.#reread(changes));
      } catch (error) {
        this.#basis = { stamp: marks, tags: undefined, changes, owners: this.#basis?.owners };
        this.#reported = undefined;
        if (!this.#controller.signal.aborted && this.#listeners.onError)
          callSafely(this.#listeners.onError, error as Error);
      }
    }
    this.#isBusy = false;
  }

  #isOutdated(): boolean {
    const { marks } = this.#parts.cache.ledger;
    const basis = this.#basis;
    return (
      !basis || (basis.changes !== marks.changes && !(basis.tags && marks.isValid(basis.stamp, basis.tags)))
    );
  }

  async #request(changes: number): Promise<void> {
    this.#askedAt = this.#requests.asked;
    this.#wasHeld = false;
    const { served, result } = await this.#requests.run(
      this.#basis ? { ...this.#ask, refresh: false } : this.#ask,
      this.#controller.signal,
    );
    this.#wasHeld = result.cache === 'hit';
    // An answer with errors must not give way at once to older data that is held.
    if (served.answer.errors) this.#wasWritten = false;
    this.#accept(served.answer, result, served.stamp, changes);
  }

  async #reread(changes: number): Promise<void> {
    const { cache } = this.#parts;
    const call = await this.#requests.call(this.#ask);
    const job = cache.jobIfCacheable(call);
    const answer = job && (await cache.engine.held(job));
    const mayFillGap = this.#wasHeld && this.#askedAt !== this.#requests.asked;
    this.#wasHeld = !!answer;
    if (answer) this.#accept(answer, toResult(answer, call, call.requestID), job.stamp, changes);
    else if (mayFillGap) await this.#request(changes);
  }

  #accept({ plan, tags, data, errors }: Answer, result: ClientResult, stamp: Stamp, changes: number): void {
    const { marks } = this.#parts.cache.ledger;
    const roots = (plan?.root?.fields ?? []).map((field) => placeOf(placeAt(ROOT), field.key).path);
    this.#basis = { stamp, tags, changes, owners: new Set([...roots, ...(tags?.at(-1) ?? [])]) };
    // A reply that was under way at a logout is not shown.
    if (this.#controller.signal.aborted || (changes !== marks.changes && !marks.isValid(stamp))) return;
    const text = JSON.stringify([data, errors]);
    if (text === this.#reported) return;
    this.#reported = text;
    callSafely(this.#listeners.onResult, result);
  }
}
