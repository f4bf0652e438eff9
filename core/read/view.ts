import type { Mark, Marks } from '../invalidation/marks.js';
import type { PlanField } from '../plan/plan.js';
import {
  isShared,
  NO_ENTRIES,
  placeAt,
  placeOf,
  ROOT,
  type Entry,
  type EntryRecord,
  type Partition,
  type Place,
} from '../records/entry.js';
import type { Span } from '../records/lifetime.js';
import type { Records } from '../records/records.js';
import { anyEntityTag } from '../tags.js';

/** An entity, or the root, as one request sees it. */
export interface Owner extends Place {
  readonly mark: Mark;
  /** Its record in the caller's partition. Null until it is first needed. */
  record: EntryRecord | undefined | null;
  /** The store has been asked for that record, or is about to be. */
  isWanted: boolean;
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
  readonly #read = new Map<string, EntryRecord | null>();
  readonly #loaded = new Set<string>();
  readonly #wanted: string[] = [];
  readonly #floor: number;
  readonly #needsDependencies: boolean;

  constructor(records: Records, marks: Marks, partition: Partition, needsDependencies = false) {
    this.#needsDependencies = needsDependencies;
    this.#records = records;
    this.#marks = marks;
    this.#epoch = marks.epoch;
    this.#floor = marks.floor;
    this.partition = partition;
    this.root = {
      link: ROOT,
      scope: '',
      path: ROOT,
      mark: { whole: 0, part: 0 },
      record: undefined,
      isWanted: false,
    };
  }

  /** The tags of all that was asked about, for judging an answer later. */
  get tags(): (readonly string[])[] {
    return [...this.#latest.keys(), Array.from(this.#owners.values(), ({ link }) => link)];
  }

  owner(link: string, scope = ''): Owner {
    const path = scope ? placeAt(link, scope).path : link;
    let owner = this.#owners.get(path);
    if (!owner) {
      const { whole, part } = this.#marks.of(link);
      const mark = { whole: Math.max(whole, this.#floorNow()), part };
      owner = { link, scope, path, mark, record: null, isWanted: false };
      this.#owners.set(path, owner);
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

  isValid({ stamp, dependencies }: Entry, from: number): boolean {
    if (stamp.position < from || stamp.position < this.#floor || stamp.epoch !== this.#epoch) return false;
    return dependencies ? stamp.position >= this.latest(dependencies) : !this.#needsDependencies;
  }

  /** The entries of a field that this caller may be served, valid or not. */
  entries(owner: Owner, field: PlanField): readonly Entry[] {
    const { own, shared } = this.partition;
    // Nearly every read is of a plain field of an entity.
    const isPlain = owner.link !== ROOT && field.key === field.name;
    if (isPlain && owner.record === null) owner.record = this.#record(own + owner.path);
    const entries = isPlain
      ? (owner.record?.get(field.name) ?? NO_ENTRIES)
      : this.#entriesIn(own, owner, field);
    // The anonymous caller's partition is the shared one, and may hold a user's value from when the field was public.
    if (!field.takesShared)
      return entries.length < 2 && !entries[0]?.shared ? entries : entries.filter((entry) => !entry.shared);
    return own === shared ? entries : [...entries, ...this.#entriesIn(shared, owner, field).filter(isShared)];
  }

  /** The entries in an entity's record that show this caller that it is still there. */
  liveEntries({ path, mark }: Owner, span: Span = 'freshMs'): Entry[] {
    const { own, shared } = this.partition;
    const all = (partition: string): Entry[] => [...(this.#record(partition + path)?.values() ?? [])].flat();
    return [...all(own), ...(own === shared ? [] : all(shared).filter(isShared))].filter(
      (entry) => this.isValid(entry, mark.whole) && this.now - entry.storedAt < entry.life[span],
    );
  }

  /** Notes that the process did not hold a field, or with no field an entity, so that the store is asked. */
  want(owner: Owner, field?: PlanField): void {
    if (!this.#records.backing) return;
    const isPlain = !!field && !field.takesShared && field.key === field.name && owner !== this.root;
    if (isPlain && owner.isWanted) return;
    owner.isWanted ||= isPlain;
    const { own, shared } = this.partition;
    const path = field ? placeOf(owner, field.key).path : owner.path;
    for (const partition of !field || field.takesShared ? [own, shared] : [own]) {
      if (this.#loaded.size < this.#loaded.add(partition + path).size) this.#wanted.push(partition + path);
    }
  }

  /** Asks the store for all that a pass wanted. True if that gave anything new; undefined if nothing was wanted. */
  load(): Promise<boolean> | undefined {
    return this.#wanted.length > 0 ? this.#load(this.#wanted.splice(0)) : undefined;
  }

  async #load(keys: readonly string[]): Promise<boolean> {
    const records = await this.#records.backing!.load(keys, this.#records.memory);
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

  #entriesIn(partition: string, owner: Owner, field: PlanField): readonly Entry[] {
    const { path, name } = placeOf(owner, field.key);
    return this.#record(partition + path)?.get(name) ?? NO_ENTRIES;
  }

  #record(key: string): EntryRecord | undefined {
    let record = this.#read.get(key);
    if (record === undefined) this.#read.set(key, (record = this.#records.peek(key, this.now) ?? null));
    return record ?? undefined;
  }

  /** Marks may have been dropped since the request began. What they told is then under the floor. */
  #floorNow(): number {
    return this.#marks.epoch === this.#epoch ? this.#marks.floor : Infinity;
  }
}
