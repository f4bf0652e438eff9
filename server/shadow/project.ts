import { setOwn, type JsonObject } from '../../core/json.js';
import { entryOf } from '../../core/maps.js';
import type { Outgoing } from '../../core/upstream/instrument.js';
import {
  collectFields,
  fragmentsOf,
  subselections,
  type Fragments,
  type Merged,
} from '../guards/selections.js';

/** The response keys at one path, under any type condition. */
class Keys {
  readonly #sets: Merged;
  readonly #fragments: Fragments;
  /** Null for a leaf. */
  #inner: Map<string, Keys | null> | undefined;

  constructor(sets: Merged, fragments: Fragments) {
    this.#sets = sets;
    this.#fragments = fragments;
  }

  take(value: unknown): unknown {
    if (value === null || value === undefined) return value;
    if (Array.isArray(value)) return value.map((item) => this.take(item));
    const inner = (this.#inner ??= this.#unfold());
    const taken: JsonObject = {};
    for (const key of Object.keys(value)) {
      const keys = inner.get(key);
      const own = (value as JsonObject)[key];
      if (keys !== undefined) setOwn(taken, key, keys ? keys.take(own) : own);
    }
    return taken;
  }

  #unfold(): Map<string, Keys | null> {
    const inner = new Map<string, Keys | null>();
    for (const [key, group] of collectFields(this.#sets, this.#fragments))
      inner.set(key, group[0]!.selectionSet ? new Keys(subselections(group), this.#fragments) : null);
    return inner;
  }
}

const KNOWN = new WeakMap<object, Keys>();

/** What an operation selects of the data of one that selected more, in the same order. */
export function project<Data>(data: Data, { document, definition }: Outgoing): Data {
  const keys = entryOf(KNOWN, definition, () => new Keys([definition.selectionSet], fragmentsOf(document)));
  return keys.take(data) as Data;
}
