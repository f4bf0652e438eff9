import { EventEmitter, on } from 'node:events';
import type { CountryRow } from './tables.js';

export interface CountryChange {
  kind: 'ADDED' | 'UPDATED' | 'DELETED';
  country: CountryRow;
  fields: string[];
}

/** Carries committed writes to the subscribers of this process. Several instances would need a broker here. */
export class ChangeFeed {
  // There is a listener for each open tab.
  readonly #emitter = new EventEmitter().setMaxListeners(0);

  publish(change: CountryChange): void {
    this.#emitter.emit('change', change);
  }

  listen(): AsyncIterable<CountryChange[]> {
    return on(this.#emitter, 'change');
  }
}
