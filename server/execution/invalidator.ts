import type { Ledger } from '../../core/invalidation/ledger.js';
import type { Intent } from '../../core/storage/log.js';
import type { ServerEvents } from '../events.js';
import type { Monitor } from '../insight/monitor.js';

type Source = ServerEvents['invalidate']['source'];

/** Puts tags in the log, and reports it. */
export class Invalidator {
  readonly #ledger: Ledger;
  readonly #monitor: Monitor;

  constructor(ledger: Ledger, monitor: Monitor) {
    this.#ledger = ledger;
    this.#monitor = monitor;
  }

  /** `notes` go into the log as tags that nothing carries. The entry ends the `settled` intents. */
  async append(
    tags: readonly string[],
    source: Source,
    request?: { readonly requestID: string },
    notes: readonly string[] = [],
    settled: readonly Intent[] = [],
  ): Promise<boolean> {
    const startedAt = performance.now();
    const isDelivered = await this.#ledger.append([...new Set([...tags, ...notes])], settled);
    const durationMs = performance.now() - startedAt;
    const event = { tags: [...tags], source, requestID: request?.requestID, isDelivered, durationMs };
    this.#monitor.invalidated(event, notes);
    return isDelivered;
  }
}
