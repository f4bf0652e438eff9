import { setImmediate as nextTurn } from 'node:timers/promises';
import { Lru } from '../../core/storage/lru.js';
import type { Invalidator } from './invalidator.js';

/** One subscriber's copy of an event. */
export interface Arrival {
  readonly payload: unknown;
  /** How many entries had been sent when it arrived. */
  readonly after: number;
}

interface Batch {
  readonly tags: Set<string>;
  readonly payload: unknown;
  /** It is of one event, which no earlier entry was of. */
  isOwn: boolean;
  readonly delivered: Promise<boolean>;
}

const SENT_BYTES = 256 * 1024;

/**
 * Puts the tags of events in the log, once for all their subscribers. An event arrives after its write, so any entry
 * that was sent after it arrived will do for the tags that it holds.
 */
export class EventLog {
  readonly #invalidator: Invalidator;
  readonly #sent = new Lru<{ count: number; delivered: Promise<boolean> }>(SENT_BYTES);
  readonly #logged = new WeakSet<object>();
  #count = 0;
  #open: Batch | undefined;

  constructor(invalidator: Invalidator) {
    this.#invalidator = invalidator;
  }

  arrived(payload: unknown): Arrival {
    return { payload, after: this.#count };
  }

  /** True only if one entry, of this event alone, has all the tags: no other lets its result be written through. */
  async invalidate(
    { payload, after }: Arrival,
    tags: readonly string[],
    request: { readonly requestID: string },
  ): Promise<boolean> {
    const earlier = new Set<Promise<boolean>>();
    let batch: Batch | undefined;
    for (const tag of tags) {
      const sent = this.#sent.get(tag);
      if (sent && sent.count > after) earlier.add(sent.delivered);
      else (batch = this.#open ??= this.#start(payload, request)).tags.add(tag);
    }
    if (batch && batch.payload !== payload) batch.isOwn = false;
    await Promise.all(earlier);
    return !!batch && (await batch.delivered) && batch.isOwn && earlier.size === 0;
  }

  #start(payload: unknown, request: { readonly requestID: string }): Batch {
    const isObject = typeof payload === 'object' && payload !== null;
    const isOwn = isObject && !this.#logged.has(payload);
    if (isObject) this.#logged.add(payload);
    const tags = new Set<string>();
    const delivered: Promise<boolean> = nextTurn().then(() => {
      this.#open = undefined;
      const sent = { count: ++this.#count, delivered };
      for (const tag of tags) this.#sent.set(tag, sent, 0);
      return this.#invalidator.append([...tags], 'subscription', request);
    });
    return { tags, payload, isOwn, delivered };
  }
}
