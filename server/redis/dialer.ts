import { setMaxListeners } from 'node:events';
import type { Address, Endpoint } from './address.js';
import { dial, RETRY_MS } from './dial.js';
import { driverOf, type Driver } from './driver.js';

const MIN_PATIENCE_MS = 3000;

export interface DialerOwner {
  /** Starts to use a new client. Returns a function that stops listening to it. */
  adopt(driver: Driver): () => void;
  onError(cause: unknown): void;
  /** Whether the cluster's primary at `host:port` is known to give no answer. */
  isDown(shard: string): boolean;
}

/**
 * Makes and ends the clients that are our own. A client reconnects by itself, but cannot tell that its socket
 * leads nowhere, so one that has been in trouble for seconds is replaced. It stays until its successor has had an
 * answer: if Redis is only frozen, what was written to the old socket still runs first.
 */
export class Dialer {
  /** How long a client, or an attempt to make one, is given. */
  readonly patienceMs: number;
  readonly #timeoutMs: number;
  readonly #owner: DialerOwner;
  readonly #given: Address;
  readonly #alive = new Set<AbortController>();
  #address: Address;
  #attempt: AbortController | undefined;
  #attemptMs = 0;
  #troubledMs = 0;
  #retire: (() => void) | undefined;

  constructor(address: Address, timeoutMs: number, owner: DialerOwner) {
    this.patienceMs = Math.max(MIN_PATIENCE_MS, timeoutMs * 2);
    this.#timeoutMs = timeoutMs;
    this.#owner = owner;
    this.#address = this.#given = address;
    void this.#dial();
  }

  /** To be called every `RETRY_MS`. */
  tick(isTroubled: boolean): void {
    this.#troubledMs = isTroubled ? this.#troubledMs + RETRY_MS : 0;
    if (this.#attempt) {
      this.#attemptMs += RETRY_MS;
      if (!isTroubled || this.#attemptMs >= this.patienceMs) this.#end(this.#attempt);
    } else if (!this.#retire || this.#troubledMs >= this.patienceMs) {
      void this.#dial();
    }
  }

  close(): void {
    for (const controller of this.#alive) this.#end(controller);
  }

  async #dial(): Promise<void> {
    const controller = new AbortController();
    const { signal } = controller;
    setMaxListeners(0, signal);
    this.#alive.add(controller);
    this.#attempt = controller;
    this.#attemptMs = 0;
    const onError = (cause: unknown): void => {
      if (this.#attempt === controller) this.#owner.onError(cause);
    };
    try {
      const hosts = this.#given.endpoints.map(({ host }) => host);
      const driver = driverOf(await dial(this.#nextAddress(), { signal, hosts, onError }));
      if (!signal.aborted) this.#adopt(driver, controller);
    } catch (error) {
      onError(error);
      this.#end(controller);
    }
  }

  /** Asking a frozen node for the topology would use up the attempt. */
  #nextAddress(): Address {
    const endpoints = this.#address.endpoints.filter(
      ({ host, port }) => !this.#owner.isDown(`${host}:${port}`),
    );
    return endpoints.length > 0 ? { ...this.#address, endpoints } : this.#address;
  }

  #adopt(driver: Driver, controller: AbortController): void {
    this.#attempt = undefined;
    this.#troubledMs = 0;
    if (driver.cluster) {
      // The nodes that we were given may be the ones that die.
      const endpoints = [...this.#given.endpoints, ...driver.cluster.list().map(endpointOf)];
      this.#address = { ...this.#given, kind: 'cluster', endpoints };
    }
    // A cluster's healthy shards still have calls in flight on the old client.
    if (this.#retire && driver.cluster) setTimeout(this.#retire, this.#timeoutMs * 2).unref();
    else this.#retire?.();
    const stopListening = this.#owner.adopt(driver);
    this.#retire = () => {
      stopListening();
      this.#end(controller);
    };
  }

  #end(controller: AbortController): void {
    if (this.#attempt === controller) this.#attempt = undefined;
    this.#alive.delete(controller);
    controller.abort();
  }
}

function endpointOf(shard: string): Endpoint {
  const colon = shard.lastIndexOf(':');
  return { host: shard.slice(0, colon), port: Number(shard.slice(colon + 1)) };
}
