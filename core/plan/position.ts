import { entryOf } from '../maps.js';
import { spanFor, type Lifetime } from '../records/lifetime.js';

/** One path of response keys, for all the objects that pass through it: what a read missed there, and on what terms it found the rest. */
export class Position {
  /** The response keys, joined by dots. */
  readonly path: string;
  readonly parent: Position | undefined;
  /** The root field that this is under. */
  readonly top: Position;
  readonly children = new Map<string, Position>();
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

  /** When the first of the values here expires, here and in a browser. */
  expiresAt = Infinity;
  browserExpiresAt = Infinity;
  /** Every value here is one that all callers share. */
  shared = true;
  noStore = false;
  /** A resolver gave a value here its lifetime. */
  isTimedAtRunTime = false;
  #life: Lifetime | undefined;
  #rule: Lifetime | undefined;
  #storedAt = 0;

  constructor(key = '', parent?: Position) {
    this.path = parent?.parent ? `${parent.path}.${key}` : key;
    this.parent = parent;
    this.top = parent?.parent ? parent.top : this;
  }

  child(key: string): Position {
    return entryOf(this.children, key, () => new Position(key, this));
  }

  /** Notes a value that was not held. */
  miss(): void {
    this.missing = true;
    this.expire();
  }

  /** Notes a value that must be fetched again, although what is under it may be held. */
  expire(): void {
    if (this.gap) return;
    this.gap = true;
    this.parent?.expire();
  }

  /** Notes a value that goes into the answer. */
  use(life: Lifetime, rule: Lifetime, storedAt: number, shared: boolean): void {
    this.shared &&= shared;
    // The values of a list were mostly stored together.
    if (life === this.#life && rule === this.#rule && storedAt === this.#storedAt) return;
    this.#life = life;
    this.#rule = rule;
    this.#storedAt = storedAt;
    this.expiresAt = Math.min(this.expiresAt, storedAt + spanFor(life, rule, 'freshMs'));
    this.browserExpiresAt = Math.min(this.browserExpiresAt, storedAt + spanFor(life, rule, 'browserMs'));
    this.noStore ||= life.noStore;
    this.isTimedAtRunTime ||= life.source === 'resolver';
  }

  /** This position and all those under it, parents first. */
  all(found: Position[] = []): Position[] {
    found.push(this);
    for (const child of this.children.values()) child.all(found);
    return found;
  }

  /** Forgets what a read found here and below, for another. */
  clear(): void {
    this.seen = this.gap = this.missing = this.embedded = this.noStore = this.isTimedAtRunTime = false;
    this.expiresAt = this.browserExpiresAt = Infinity;
    this.shared = true;
    this.#life = undefined;
    for (const child of this.children.values()) child.clear();
  }

  /** Forgets what was missing, for another pass. The terms of a reply's values stay. */
  reset(): void {
    for (const position of this.all())
      position.seen = position.gap = position.missing = position.embedded = false;
  }
}
