import type { Ledger } from '../../core/invalidation/ledger.js';
import type { Cursors, Stamp } from '../../core/storage/log.js';
import { isSourceTag } from '../../core/tags.js';
import type { Monitor } from '../insight/monitor.js';
import type { Source } from './source.js';

export interface PollerParts {
  readonly source: Source;
  /** The name of its cursor. */
  readonly name: string;
  readonly cursors: Cursors;
  readonly version: string;
  readonly ledger: Ledger;
  readonly monitor: Monitor;
}

/** Nobody waits for a poll that has taken longer. The first also connects, and reads the catalog. */
const PATIENCE_MS = 1000;
const FIRST_PATIENCE_MS = 5000;
/** Between the polls of a source that fails, unless a request asks for one. */
const RETRY_MS = 1000;
/** Each attempt that is lost is another instance's success. */
const MAX_ATTEMPTS = 3;

/** Puts a source's writes in the log. Every instance does so, and the cursor there lets each write in once. */
export class Poller {
  /** The last poll that was published: when it began, and how far the log had been read by then. */
  last: { readonly startedAtMs: number; readonly seen: Stamp } | undefined;
  /** When this instance published the first poll of the log's cursor, if it did. */
  openedAtMs = -Infinity;
  /** Why the last poll failed, if it did. */
  failure: { readonly error: Error; readonly quietUntilMs: number } | undefined;
  readonly #parts: PollerParts;
  readonly #intervalMs: number;
  /** The poll that has not begun yet. Only that one may be joined: any other may miss a write. */
  #next: Promise<boolean> | undefined;
  #latest: Promise<unknown> | undefined;
  #busySinceMs: number | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(parts: PollerParts) {
    this.#parts = parts;
    this.#intervalMs = Math.min(parts.source.maxLagMs / 3, RETRY_MS);
    void this.#queue();
  }

  /** Whether every write up to `maxLag` before this time is in the log. */
  isRecentAt(timeMs: number): boolean {
    return !!this.last && this.last.startedAtMs >= timeMs - this.#parts.source.maxLagMs;
  }

  /** Publishes all that was committed before this call. False if that failed, or is taking too long. */
  async poll(): Promise<boolean> {
    const now = performance.now();
    if (this.#isClosed || now < (this.failure?.quietUntilMs ?? 0)) return false;
    const patienceMs = this.last || this.failure ? PATIENCE_MS : FIRST_PATIENCE_MS;
    return within(patienceMs - (now - (this.#busySinceMs ?? now)), () => this.#queue());
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.last = undefined;
    clearTimeout(this.#timer);
    const closed = Promise.resolve(this.#latest).then(() => this.#parts.source.close());
    await within(PATIENCE_MS, () => closed.then(() => true));
  }

  #queue(): Promise<boolean> {
    return (this.#next ??= this.#latest = this.#parts.source.unwatched(() => this.#run(this.#latest)));
  }

  async #run(previous: Promise<unknown> | undefined): Promise<boolean> {
    await previous;
    this.#next = undefined;
    clearTimeout(this.#timer);
    if (this.#isClosed) return false;
    const startedAtMs = (this.#busySinceMs = performance.now());
    const seen = this.#parts.ledger.stamp;
    try {
      await this.#publish(startedAtMs);
      if (!this.#isClosed) this.last = { startedAtMs, seen };
      this.failure = undefined;
    } catch (error) {
      // After a failure that was slow in coming, requests do not wait for the next.
      const now = performance.now();
      const quietMs = now - startedAtMs < PATIENCE_MS ? this.#intervalMs : Infinity;
      this.failure = { error: error as Error, quietUntilMs: now + quietMs };
    }
    this.#busySinceMs = undefined;
    const waitMs = this.failure ? RETRY_MS : startedAtMs + this.#intervalMs - performance.now();
    if (!this.#isClosed) this.#timer = setTimeout(() => void this.#queue(), Math.max(waitMs, 1)).unref();
    return !this.failure;
  }

  async #publish(startedAtMs: number): Promise<void> {
    const { name, source, cursors, version, ledger, monitor } = this.#parts;
    for (let attempt = 1; ; attempt++) {
      const from = await cursors.get(name);
      const { cursor: to, tags } = await this.#ask(from);
      if (to === from && tags.length === 0) return;
      const isMoved = await cursors.move(name, { from, to }, tags, version);
      if (tags.length === 0) return;
      if (!isMoved && attempt < MAX_ATTEMPTS) continue;
      // To publish a write twice costs only misses.
      if (!isMoved && !(await ledger.append(tags))) throw new Error('The log did not take the entry.');
      if (from === undefined) this.openedAtMs = performance.now();
      ledger.noteAppend();
      const durationMs = performance.now() - startedAtMs;
      const tables = tags.filter(isSourceTag).map((tag) => source.tableOf?.(tag) ?? source.name);
      const event = { tags, source: 'poll', requestID: undefined, isDelivered: true, durationMs } as const;
      return monitor.invalidated(event, tables);
    }
  }

  /** Warns once for each outage. The store reports its own. */
  async #ask(cursor: string | undefined): ReturnType<Source['poll']> {
    const { source, monitor } = this.#parts;
    try {
      return await source.poll(cursor);
    } catch (cause) {
      const reason = (cause instanceof Error && cause.message) || String(cause);
      const message = `The source "${source.name}" cannot be polled, so nothing is cached: ${reason}`;
      if (message !== this.failure?.error.message && !this.#isClosed)
        monitor.warn({ code: 'SOURCE_UNAVAILABLE', message, cause });
      throw new Error(message, { cause });
    }
  }
}

/** False if `work` has not given its result in time. */
async function within(timeMs: number, work: () => Promise<boolean>): Promise<boolean> {
  if (timeMs <= 0) return false;
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<boolean>((resolve) => (timer = setTimeout(resolve, timeMs, false)));
  return Promise.race([work(), late]).finally(() => clearTimeout(timer));
}
