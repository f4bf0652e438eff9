import type { Mark, Marks } from '../invalidation/marks.js';
import type { PlanField } from '../plan/plan.js';
import {
  isShared,
  NO_ENTRIES,
  placeOf,
  ROOT,
  type Entry,
  type EntryRecord,
  type Partition,
} from '../records/entry.js';
import type { Span } from '../records/lifetime.js';
import type { Records } from '../records/records.js';
import { anyEntityTag } from '../tags.js';

/** An entity, or the root, as one request sees it. */
export interface Owner {
  readonly link: string;
  readonly mark: Mark;
  /** Its record in the caller's partition. Null until it is first needed. */
  record: EntryRecord | undefined | null;
}

/**
 * The records and marks of one request. Each is read once and then kept, so that what was held when the operation
 * was pruned is still held when the reply is merged. A write in between is one that the request may miss.
 */
export class View {
  readonly now = Date.now();
  readonly root: Owner;
  readonly partition: Partition;
  readonly #records: Records;
  readonly #marks: Marks;
  readonly #epoch: string;
  readonly #owners = new Map<string, Owner>();
  readonly #latest = new Map<readonly string[], number>();
  readonly #embeddedTags = new Map<string, readonly string[]>();
  readonly #read = new Map<string, EntryRecord | undefined>();
  readonly #loaded = new Set<string>();
  readonly #wanted: string[] = [];
  readonly #floor: number;

  constructor(records: Records, marks: Marks, partition: Partition) {
    this.#records = records;
    this.#marks = marks;
    this.#epoch = marks.epoch;
    this.#floor = marks.floor;
    this.partition = partition;
    this.root = { link: ROOT, mark: { whole: 0, part: 0 }, record: undefined };
  }

  /** The tags of all that was asked about, for judging an answer later. */
  get tags(): (readonly string[])[] {
    return [...this.#latest.keys(), [...this.#owners.keys()]];
  }

  owner(link: string): Owner {
    let owner = link === ROOT ? this.root : this.#owners.get(link);
    if (!owner) {
      const { whole, part } = this.#marks.of(link);
      const mark = { whole: Math.max(whole, this.#floorNow()), part };
      owner = { link, mark, record: null };
      this.#owners.set(link, owner);
    }
    return owner;
  }

  /** The last position that invalidated any of the tags. */
  latest(tags: readonly string[]): number {
    let latest = this.#latest.get(tags);
    if (latest === undefined)
      this.#latest.set(tags, (latest = Math.max(this.#floorNow(), this.#marks.latest(tags))));
    return latest;
  }

  /** The same, for an object of a type that is stored by path. */
  latestEmbedded(type: string): number {
    let tags = this.#embeddedTags.get(type);
    if (!tags) this.#embeddedTags.set(type, (tags = [type, anyEntityTag(type)]));
    return this.latest(tags);
  }

  /** The oldest stamp with which a field of this owner is valid. */
  validFrom({ link, mark }: Owner, field: PlanField): number {
    const from = Math.max(mark.whole, this.latest(field.info.tags));
    if (mark.part <= from) return from;
    // Some field of the entity was invalidated, no later than `part`. A mark dropped since then may be this one's.
    return Math.max(
      from,
      Math.min(mark.part, Math.max(this.#floorNow(), this.#marks.of(`${link}.${field.name}`).whole)),
    );
  }

  isValid({ stamp }: Entry, from: number): boolean {
    return stamp.position >= from && stamp.position >= this.#floor && stamp.epoch === this.#epoch;
  }

  /** The entries of a field that this caller may be served, valid or not. */
  entries(owner: Owner, field: PlanField): readonly Entry[] {
    const { own, shared } = this.partition;
    const { link } = owner;
    // Nearly every read is of a plain field of an entity.
    const isPlain = link !== ROOT && field.key === field.name;
    if (isPlain && owner.record === null) owner.record = this.#record(own + link);
    const entries = isPlain
      ? (owner.record?.get(field.name) ?? NO_ENTRIES)
      : this.#entriesIn(own, link, field);
    // The anonymous caller's partition is the shared one, and may hold a user's value from when the field was public.
    if (!field.rule.shared)
      return entries.some(isShared) ? entries.filter((entry) => !entry.shared) : entries;
    return own === shared ? entries : [...entries, ...this.#entriesIn(shared, link, field).filter(isShared)];
  }

  /** The entries in an entity's record that show this caller that it is still there. */
  liveEntries({ link, mark }: Owner, span: Span = 'freshMs'): Entry[] {
    const { own, shared } = this.partition;
    const all = (partition: string): Entry[] => [...(this.#record(partition + link)?.values() ?? [])].flat();
    return [...all(own), ...(own === shared ? [] : all(shared).filter(isShared))].filter(
      (entry) => this.isValid(entry, mark.whole) && this.now - entry.storedAt < entry.life[span],
    );
  }

  /** Notes that the process did not hold a field, or with no field an entity, so that the store is asked. */
  want({ link }: Owner, field?: PlanField): void {
    if (!this.#records.backing) return;
    const { own, shared } = this.partition;
    const path = field ? placeOf(link, field.key).path : link;
    for (const partition of !field || field.rule.shared ? [own, shared] : [own]) {
      if (this.#loaded.size < this.#loaded.add(partition + path).size) this.#wanted.push(partition + path);
    }
  }

  /** Asks the store for all that a pass wanted. True if that gave anything new; undefined if nothing was wanted. */
  load(): Promise<boolean> | undefined {
    return this.#wanted.length > 0 ? this.#load(this.#wanted.splice(0)) : undefined;
  }

  async #load(keys: readonly string[]): Promise<boolean> {
    const records = await this.#records.load(keys);
    let hasNews = false;
    keys.forEach((key, index) => {
      const record = records[index];
      if (!record || record === this.#read.get(key)) return;
      this.#read.set(key, record);
      hasNews = true;
    });
    if (hasNews) for (const owner of this.#owners.values()) owner.record = null;
    return hasNews;
  }

  #entriesIn(partition: string, link: string, field: PlanField): readonly Entry[] {
    const { path, name } = placeOf(link, field.key);
    return this.#record(partition + path)?.get(name) ?? NO_ENTRIES;
  }

  #record(key: string): EntryRecord | undefined {
    if (!this.#read.has(key)) this.#read.set(key, this.#records.peek(key, this.now));
    return this.#read.get(key);
  }

  /** Marks may have been dropped since the request began. What they told is then under the floor. */
  #floorNow(): number {
    return this.#marks.epoch === this.#epoch ? this.#marks.floor : Infinity;
  }
}
