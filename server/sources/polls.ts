import type { Ledger } from '../../core/invalidation/ledger.js';
import type { Stamp } from '../../core/storage/log.js';
import { Poller, type PollerParts } from './poller.js';
import type { Source } from './source.js';

/** The first poll publishes "everything", and one more must follow that. */
const MAX_POLLS = 3;

/** Keeps the log up with all of a cache's sources. */
export class Polls {
  readonly #pollers: readonly Poller[];
  readonly #ledger: Ledger;

  constructor(sources: readonly Source[], parts: Omit<PollerParts, 'source' | 'name'>) {
    this.#ledger = parts.ledger;
    this.#pollers = sources.map(
      (source, index) => new Poller({ ...parts, source, name: `${source.name}${index}` }),
    );
  }

  /**
   * Whether each source has been polled since everything was last invalidated. That may have been for a change
   * that another instance found, after which a source's tags are wrong until it has found it too.
   */
  get areInformed(): boolean {
    return this.#pollers.every(({ last }) => last && this.#ledger.marks.isValid(last.seen));
  }

  /** As the ledger's, but the log must also have the sources' writes up to `maxLag` ago. */
  async catchUp(): Promise<boolean> {
    const calledAtMs = performance.now();
    for (let polls = 0; ; polls++) {
      if (this.#pollers.every((poller) => poller.isRecentAt(calledAtMs))) {
        if (!(await this.#ledger.catchUp())) return false;
        if (this.areInformed || polls === MAX_POLLS) return true;
      }
      if (!(await this.poll())) return false;
    }
  }

  /** Publishes all that was committed before this call. False if that is not certain. */
  async poll(): Promise<boolean> {
    const results = await Promise.all(this.#pollers.map((poller) => poller.poll()));
    // Another instance may have been the one to publish it.
    this.#ledger.noteAppend();
    return results.every(Boolean);
  }

  /**
   * The stamp of a request that arrived at a time. The entry with which a cursor begins tells of no write, so it is
   * passed over, or else the first request would store nothing.
   */
  stampFor(arrivedAtMs: number, stamp: Stamp): Stamp {
    const { marks } = this.#ledger;
    if (marks.epoch !== stamp.epoch || marks.floor <= stamp.position) return stamp;
    const openings = this.#pollers.filter(({ openedAtMs }) => openedAtMs > arrivedAtMs).length;
    return marks.floor === stamp.position + openings ? { epoch: marks.epoch, position: marks.floor } : stamp;
  }

  /** Rejects with the reason if a source cannot be polled. */
  async ready(): Promise<void> {
    if (await this.catchUp()) return;
    const failure = this.#pollers.find((poller) => poller.failure)?.failure;
    throw failure?.error ?? new Error('A source, or the log, did not answer in time.');
  }

  async close(): Promise<void> {
    await Promise.all(this.#pollers.map((poller) => poller.close()));
  }
}
