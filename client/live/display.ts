import { callSafely } from '../../core/emitter.js';
import { copyJson } from '../../core/json.js';
import type { Layer, Layers } from '../optimistic/layers.js';
import { overlay } from '../optimistic/overlay.js';
import { isOutage } from '../outage.js';
import type { ClientResult } from '../types.js';
import type { Sighting } from './sighting.js';

export interface Listeners {
  readonly onResult: (result: ClientResult) => unknown;
  readonly onError: ((error: Error) => unknown) | undefined;
}

/** What one watcher reports: its last answer under the optimistic layers, whenever that has changed. */
export class Display {
  shown: Sighting | undefined;
  /** When the server's data in it last changed, by the cache's clock. */
  changedAt = 0;
  readonly #source: Layers;
  readonly #listeners: Listeners;
  /** It keeps a layer for longer than the client does: until its own answer is newer than the mutation. */
  #layers: Layer[];
  #shownText: string | undefined;
  #reportedText: string | undefined;
  #error: Error | undefined;

  constructor(layers: Layers, listeners: Listeners) {
    this.#source = layers;
    this.#listeners = listeners;
    this.#layers = [...layers.all];
  }

  show(sighting: Sighting, now: number): void {
    const text = textOf(sighting.result);
    if (text !== this.#shownText) this.changedAt = now;
    if (this.#error) this.#reportedText = this.#error = undefined;
    this.shown = sighting;
    this.#shownText = text;
    this.#report();
  }

  /** A retry that fails as the last attempt did is not reported. */
  fail(error: Error): void {
    const isRepeat = this.#error && this.#error.message === error?.message;
    this.#error = error;
    if (!isRepeat && this.#listeners.onError) callSafely(this.#listeners.onError, error);
  }

  relayer(): void {
    const hadLayers = this.#layers.length > 0;
    this.#layers = [...new Set([...this.#layers, ...this.#source.all])].filter((layer) => !layer.isVoid);
    if ((hadLayers || this.#layers.length > 0) && (!this.#error || isOutage(this.#error))) this.#report();
  }

  /** Whether it shows a guess whose mutation has ended since `order`. Call it with no request under way. */
  awaitsFresh(order: number): boolean {
    const entities = this.shown?.tree?.entities;
    const touches = ({ guesses }: Layer): boolean => [...guesses.keys()].some((link) => entities?.has(link));
    this.#layers = this.#layers.filter((layer) => layer.settledAt === Infinity || touches(layer));
    return this.#layers.some(({ settledAt }) => order < settledAt && settledAt < Infinity);
  }

  forget(): void {
    this.shown = this.#shownText = undefined;
    this.#layers = [];
  }

  #report(): void {
    if (!this.shown) return;
    const { result, tree, order } = this.shown;
    // A settled layer stays while it covers an earlier one, whose guess would otherwise show again.
    const covered = new Set<string>();
    this.#layers = this.#layers.filter(({ settledAt, guesses }) => {
      const links = [...guesses.keys()].filter((link) => !tree || tree.entities.has(link));
      const stays = settledAt > order || links.some((link) => covered.has(link));
      if (stays) for (const link of links) covered.add(link);
      return stays;
    });
    const isLayered = tree && this.#layers.length > 0;
    const layered = isLayered ? { ...result, data: overlay(tree, this.#layers) } : result;
    const text = isLayered ? textOf(layered) : this.#shownText;
    if (text === this.#reportedText) return;
    this.#reportedText = text;
    const error = this.#error;
    callSafely(this.#listeners.onResult, copyJson(layered));
    // A guess that comes or goes does not end an outage.
    if (error && this.#listeners.onError) callSafely(this.#listeners.onError, error);
  }
}

function textOf({ data, errors }: ClientResult): string {
  return JSON.stringify([data, errors]);
}
