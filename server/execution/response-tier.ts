import type { Marks } from '../../core/invalidation/marks.js';
import type { Partition } from '../../core/records/entry.js';
import { Lru } from '../../core/storage/lru.js';
import type { Finished, Outcome } from './outcome.js';

interface Held extends Outcome {
  /** The count of changes at which its tags were last checked. */
  checkedAt: number;
  /** The count of `outdate` calls when it was made. */
  readonly madeAt: number;
}

const HELD_BYTES = 420;
const TAG_BYTES = 56;
const MAX_OUTDATED = 2000;

export function sizeOfFinished({ body, hints, tags }: Finished): number {
  // Only the last list, the entities, is the answer's own; the others belong to the schema.
  const tagBytes = tags ? tags.length * 16 + tags.at(-1)!.length * TAG_BYTES : 0;
  return HELD_BYTES + tagBytes + body.length * (typeof body === 'string' ? 2 : 1) + (hints?.length ?? 0);
}

/** Finished answers, by operation, variables and partition. A hit here parses, reads and serializes nothing. */
export class ResponseTier {
  readonly held: Lru<Held>;
  readonly #marks: Marks;
  /** Tag → the count of `outdate` calls at the last that named it. */
  readonly #outdated = new Map<string, number>();
  #outdates = 0;

  constructor(marks: Marks, maxBytes: number) {
    this.held = new Lru(maxBytes);
    this.#marks = marks;
  }

  get(key: string, { own, shared }: Partition): Outcome | undefined {
    const found = this.#valid(own + key);
    if (found || own === shared) return found;
    const others = this.#valid(shared + key);
    return others?.finished.isShared ? others : undefined;
  }

  set(key: string, partition: Partition, finished: Finished): void {
    const { tags, noStore, isShared, expiresAt, stamp } = finished;
    if (!tags || noStore || expiresAt <= Date.now() || !this.#marks.isValid(stamp, tags)) return;
    const held: Held = {
      finished,
      cache: 'hit',
      checkedAt: this.#marks.changes + this.#outdates,
      madeAt: this.#outdates,
    };
    this.held.set(
      (isShared ? partition.shared : partition.own) + key,
      held,
      sizeOfFinished(finished),
      expiresAt,
    );
  }

  /** Drops the responses that show any of these, for which a newer reply has given other values. */
  outdate(tags: readonly string[]): void {
    if (this.#outdated.size + tags.length > MAX_OUTDATED) {
      this.#outdated.clear();
      return this.held.clear();
    }
    this.#outdates++;
    for (const tag of tags) this.#outdated.set(tag, this.#outdates);
  }

  #valid(key: string): Held | undefined {
    const held = this.held.get(key);
    if (!held) return undefined;
    const changes = this.#marks.changes + this.#outdates;
    if (held.finished.expiresAt > Date.now() && (held.checkedAt === changes || this.#isCurrent(held))) {
      held.checkedAt = changes;
      return held;
    }
    this.held.delete(key);
    return undefined;
  }

  #isCurrent({ finished: { stamp, tags }, madeAt }: Held): boolean {
    const isOutdated = (tag: string): boolean => (this.#outdated.get(tag) ?? 0) > madeAt;
    return (
      this.#marks.isValid(stamp, tags) &&
      (madeAt === this.#outdates || !tags!.some((some) => some.some(isOutdated)))
    );
  }
}
