interface Flight {
  readonly name: string;
  readonly controller: AbortController;
  holders: number;
}

/** Aborts a fetch that identical reads share only when the last of them has been aborted. */
export class Leases {
  readonly #flights = new Map<string, Flight>();
  #count = 0;

  /** Call `release` when the request has ended, with its signal if it has one. */
  take(key: string): { name: string; signal: AbortSignal; release: (signal?: AbortSignal) => void } {
    const flight = this.#flights.get(key) ?? {
      name: String(this.#count++),
      controller: new AbortController(),
      holders: 0,
    };
    this.#flights.set(key, flight);
    flight.holders++;
    const release = (signal?: AbortSignal): void => {
      if (--flight.holders > 0) return;
      this.#flights.delete(key);
      if (signal?.aborted) flight.controller.abort(signal.reason);
    };
    return { name: flight.name, signal: flight.controller.signal, release };
  }
}
