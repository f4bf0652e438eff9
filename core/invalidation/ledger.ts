import type { Intent, Log, Stamp } from '../storage/log.js';
import { Marks } from './marks.js';
import type { Timeline } from './timeline.js';

export interface LedgerOptions {
  readonly log: Log;
  readonly version: string;
  readonly maxBytes: number;
  /** Puts off a read of the log, so that the requests that arrive meanwhile can share it. */
  readonly defer?: (() => Promise<void>) | undefined;
  readonly maxStalenessMs?: number;
  readonly hasSources?: boolean;
  readonly timeline?: Timeline | undefined;
  /** Called after a catch-up that found something invalidated. */
  readonly onChange?: () => void;
  readonly onError: (error: unknown) => void;
}

/** Follows the log into `marks`, and appends to it. */
export class Ledger {
  readonly marks: Marks;
  readonly #options: LedgerOptions;
  /** The read that has not been sent yet. Only that one may be joined: any other may miss a write. */
  #next: Promise<boolean> | undefined;
  #last: Promise<unknown> | undefined;
  #appends = 0;
  #reusableUntil = 0;

  constructor(options: LedgerOptions) {
    this.#options = options;
    this.marks = new Marks(options.version, options.maxBytes, options.hasSources);
  }

  get stamp(): Stamp {
    return { epoch: this.marks.epoch, position: this.marks.position };
  }

  /** Learns of every write answered before this call. False if the log is out of reach: then trust no tier. */
  catchUp(): Promise<boolean> {
    if (this.#reusableUntil > 0 && performance.now() < this.#reusableUntil) return Promise.resolve(true);
    return (this.#next ??= this.#last = this.#read(this.#last));
  }

  /** False if the log did not take the entry. It then starts a new epoch before it is read again. */
  async append(tags: readonly string[], settled: readonly Intent[] = []): Promise<boolean> {
    try {
      const { log, version } = this.#options;
      await (settled.length > 0 ? log.intents!.settle(settled, tags, version) : log.append(tags, version));
      return true;
    } catch (error) {
      this.#options.onError(error);
      return false;
    } finally {
      this.noteAppend();
    }
  }

  /** However stale an instance may be of the writes of others, it sees its own. */
  noteAppend(): void {
    this.#appends++;
    this.#reusableUntil = 0;
  }

  async #read(previous: Promise<unknown> | undefined): Promise<boolean> {
    const { log, defer, maxStalenessMs, onChange } = this.#options;
    await previous;
    await defer?.();
    this.#next = undefined;
    const appends = this.#appends;
    const reusableUntil = maxStalenessMs ? performance.now() + maxStalenessMs : 0;
    const { changes } = this.marks;
    try {
      const page = await log.read(this.stamp);
      this.marks.apply(page);
      this.#options.timeline?.follow(page);
    } catch {
      // The store reports its own outage, once; a report from here would come with every request.
      return false;
    }
    if (appends === this.#appends) this.#reusableUntil = reusableUntil;
    if (changes !== this.marks.changes) onChange?.();
    return true;
  }
}
