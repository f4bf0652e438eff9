import { entryOf } from '../maps.js';

/** One path of response keys, for all the objects that pass through it, with what a read missed there. */
export class Position {
  /** The response keys, joined by dots. */
  readonly path: string;
  readonly parent: this | undefined;
  readonly children = new Map<string, this>();
  /** The read came here. Where it did not, nothing is known to be held. */
  seen = false;
  /** Something here or below must be fetched. */
  gap = false;
  /** All that is selected here must be fetched. */
  missing = false;
  /** A fetch of any of an object here needs all of its fields, as it does where the object has no identity. */
  embedded = false;
  /** The field tells its object's identity, so any fetch of that object needs it. */
  identifies = false;

  constructor(key = '', parent?: Position) {
    this.path = parent?.parent ? `${parent.path}.${key}` : key;
    this.parent = parent as this | undefined;
  }

  child(key: string): this {
    const Kind = this.constructor as new (key: string, parent: Position) => this;
    return entryOf(this.children, key, () => new Kind(key, this));
  }

  /** Notes a value that was not held. */
  miss(): void {
    this.missing = true;
    this.widen();
  }

  protected widen(): void {
    if (this.gap) return;
    this.gap = true;
    this.parent?.widen();
  }
}
