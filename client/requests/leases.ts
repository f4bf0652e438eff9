import { EVERYTHING } from '../../core/tags.js';
import type { CacheCall, ClientCache, Served } from '../cache/client-cache.js';
import { untilAborted } from '../http/post.js';

interface Flight {
  readonly name: string;
  readonly controller: AbortController;
  holders: number;
}

/** Lets requests be aborted. A fetch that identical reads share is aborted only when the last of them has been. */
export class Leases {
  readonly #cache: ClientCache;
  readonly #flights = new Map<string, Flight>();
  #count = 0;

  constructor(cache: ClientCache) {
    this.#cache = cache;
  }

  async request(call: CacheCall, signal: AbortSignal | undefined): Promise<Served> {
    const cache = this.#cache;
    signal?.throwIfAborted();
    let release: (() => void) | undefined;
    const lease: CacheCall['lease'] = (key) => {
      signal?.throwIfAborted();
      const flight = this.#flights.get(key) ?? {
        name: String(this.#count++),
        controller: new AbortController(),
        holders: 0,
      };
      this.#flights.set(key, flight);
      flight.holders++;
      release = () => {
        if (--flight.holders > 0) return;
        this.#flights.delete(key);
        if (signal?.aborted) flight.controller.abort(signal.reason);
      };
      return { name: flight.name, signal: flight.controller.signal };
    };
    // A mutation's fetch is left to finish: only its reply tells when the server has written.
    const isMutation = cache.documents.operation(call.text, call.operationName)?.kind === 'mutation';
    const served = cache.request({ ...call, lease, signal: isMutation ? undefined : signal });
    try {
      return await (signal ? untilAborted(served, signal) : served);
    } catch (error) {
      if (isMutation && signal?.aborted) await cache.invalidate([EVERYTHING], call);
      throw error;
    } finally {
      release?.();
    }
  }
}
