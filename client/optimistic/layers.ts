import type { ClientResult } from '../types.js';
import type { Guesses } from './guesses.js';

/** What one mutation is expected to change. It is laid over answers, and never stored. */
export interface Layer {
  readonly guesses: Guesses;
  /** Undefined until the mutation's caller is known. */
  user?: string;
  /** When the mutation succeeded, by the cache's clock. Infinity until then. */
  settledAt: number;
  /** It has been taken back. */
  isVoid: boolean;
}

/** The optimistic layers of one client, in the order of their mutations. */
export class Layers {
  /** Those under way, and any settled one that covers one of those. */
  all: readonly Layer[] = [];
  readonly #tick: () => number;
  readonly #onChange: () => void;

  constructor(tick: () => number, onChange: () => void) {
    this.#tick = tick;
    this.#onChange = onChange;
  }

  /** Shows the guesses from now until the mutation that `run` sends has ended. */
  async during(guesses: Guesses, run: (layer: Layer) => Promise<ClientResult>): Promise<ClientResult> {
    const layer: Layer = { guesses, settledAt: Infinity, isVoid: false };
    this.#set([...this.all, layer]);
    try {
      const result = await run(layer);
      const hasFailed = result.errors && Object.values(result.data ?? {}).every((value) => value === null);
      if (!hasFailed) layer.settledAt = this.#tick();
      return result;
    } finally {
      layer.isVoid ||= layer.settledAt === Infinity;
      this.#set(this.all);
    }
  }

  of(user: string): readonly Layer[] {
    return this.all.filter((layer) => (layer.user ?? user) === user);
  }

  /** Takes back every layer but these. */
  keep(layers: readonly Layer[]): void {
    if (layers.length === this.all.length) return;
    for (const layer of this.all) layer.isVoid = !layers.includes(layer);
    this.#set(this.all);
  }

  #set(layers: readonly Layer[]): void {
    const kept = layers.filter((layer) => !layer.isVoid);
    while (kept[0] && kept[0].settledAt < Infinity) kept.shift();
    this.all = kept;
    this.#onChange();
  }
}
