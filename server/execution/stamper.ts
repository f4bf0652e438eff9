import type { Ledger } from '../../core/invalidation/ledger.js';
import type { Timeline } from '../../core/invalidation/timeline.js';
import type { Stamp } from '../../core/storage/log.js';
import type { Polls } from '../sources/polls.js';

/** Follows the log and the sources, and tells where the log stood when a request arrived. */
export class Stamper {
  readonly #ledger: Ledger;
  readonly #timeline: Timeline;
  readonly #polls: Polls | undefined;

  constructor(ledger: Ledger, timeline: Timeline, polls: Polls | undefined) {
    this.#ledger = ledger;
    this.#timeline = timeline;
    this.#polls = polls;
  }

  /** How far the log has been read. */
  get seen(): Stamp {
    return this.#ledger.stamp;
  }

  /** Learns of every write that a request must see. False if nothing that is held can be trusted. */
  catchUp(): Promise<boolean> {
    return (this.#polls ?? this.#ledger).catchUp();
  }

  /** The same with no lag allowed to a source: it learns of all that was committed before this call. */
  async catchUpFully(): Promise<boolean> {
    return (!this.#polls || (await this.#polls.poll())) && this.#ledger.catchUp();
  }

  /** Earlier middleware may have loaded data since the request arrived, and `context` is about to. */
  stampAt(arrivedAtMs: number): Stamp {
    const arrival = this.#timeline.stampAt(arrivedAtMs);
    return this.#polls?.stampFor(arrivedAtMs, arrival) ?? arrival;
  }
}
