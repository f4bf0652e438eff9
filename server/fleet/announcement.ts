import { randomUUID } from 'node:crypto';
import type { Intent, Intents } from '../../core/storage/log.js';

/** With the second that a log may take to find an expired intent, this keeps every instance fresh within 5 s. */
const LEASE_MS = 3000;
/** Each lease begins this long before the last one ends, so that no moment of the mutation is outside of one. */
const OVERLAP_MS = 1000;
const RETRY_MS = 250;
/** A mutation that never ends must not empty the cache every few seconds for good. After a minute, leases grow. */
const LEASE_SHARE_OF_AGE = 1 / 20;
/** Earlier intents have expired or never arrived. */
const INTENTS_KEPT = 4;

/**
 * The intents of one running mutation. A lease is never extended, since nobody can tell a mutation that hangs after
 * its write from one that has yet to write. It runs out and invalidates, and the next has begun by then.
 */
export class Announcement {
  readonly #log: Intents;
  readonly #tags: readonly string[];
  readonly #version: string;
  readonly #startedAt = performance.now();
  #intents: Intent[] = [];
  #timer: NodeJS.Timeout | undefined;
  #hasEnded = false;

  constructor(log: Intents, tags: readonly string[], version: string) {
    this.#log = log;
    this.#tags = tags;
    this.#version = version;
  }

  /** Rejects if the log did not take the intent. Either way, it is sent again and again until `end`. */
  async send(): Promise<void> {
    const sentAt = performance.now();
    const leaseMs = Math.max(LEASE_MS, (sentAt - this.#startedAt) * LEASE_SHARE_OF_AGE);
    const intent = { id: randomUUID(), tags: this.#tags, version: this.#version, leaseMs };
    this.#intents = [...this.#intents, intent].slice(-INTENTS_KEPT);
    let waitMs = RETRY_MS;
    try {
      await this.#log.announce(intent);
      waitMs = Math.max(0, sentAt + leaseMs - OVERLAP_MS - performance.now());
    } finally {
      if (!this.#hasEnded) this.#timer = setTimeout(() => void this.send().catch(() => {}), waitMs).unref();
    }
  }

  /** Gives the intents that are to be settled, the first time. */
  end(): readonly Intent[] {
    this.#hasEnded = true;
    clearTimeout(this.#timer);
    return this.#intents.splice(0);
  }
}
