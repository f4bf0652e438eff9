import { spanFor, type Lifetime } from '../plan/lifetime.js';
import { Position } from '../plan/position.js';

/** A position that also counts its misses, and keeps the terms of the values that went into the answer. */
export class FullPosition extends Position {
  /** The root field that this is under. */
  readonly top: FullPosition = this.parent?.parent ? this.parent.top : this;
  /** On a root field: how many values under it were not held. */
  misses = 0;
  /** When the first of the values here expires, here and in a browser. */
  expiresAt = Infinity;
  browserExpiresAt = Infinity;
  /** Every value here is one that all callers share. */
  shared = true;
  noStore = false;
  #life: Lifetime | undefined;
  #rule: Lifetime | undefined;
  #storedAt = 0;

  override miss(): void {
    this.top.misses++;
    super.miss();
  }

  /** Notes a value that must be fetched again, although what is under it may be held. */
  expire(): void {
    this.top.misses++;
    this.widen();
  }

  /** Notes a value that goes into the answer. */
  use(life: Lifetime, rule: Lifetime, storedAt: number, shared: boolean): void {
    this.shared &&= shared;
    // The values of a list were mostly stored together.
    if (life === this.#life && rule === this.#rule && storedAt === this.#storedAt) return;
    [this.#life, this.#rule, this.#storedAt] = [life, rule, storedAt];
    this.expiresAt = Math.min(this.expiresAt, storedAt + spanFor(life, rule, 'freshMs'));
    this.browserExpiresAt = Math.min(this.browserExpiresAt, storedAt + spanFor(life, rule, 'browserMs'));
    this.noStore ||= life.noStore;
  }

  /** This position and all those under it, parents first. */
  all(found: FullPosition[] = []): FullPosition[] {
    found.push(this);
    for (const child of this.children.values()) child.all(found);
    return found;
  }

  /** Forgets what was missing, for another pass. */
  reset(): void {
    for (const position of this.all()) {
      position.seen = position.gap = position.missing = position.embedded = false;
      position.misses = 0;
    }
  }
}
