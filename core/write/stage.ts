import type { Marks } from '../invalidation/marks.js';
import type { PlanField } from '../plan/plan.js';
import {
  entryOn,
  isShared,
  MAX_ENTRIES,
  NO_ENTRIES,
  placeOf,
  ROOT,
  type Draft,
  type Entry,
  type EntryRecord,
  type Partition,
} from '../records/entry.js';
import { lifetimeFor, longestMs } from '../records/lifetime.js';
import type { Records } from '../records/records.js';
import { compare } from './compare.js';
import { weighDispute } from './dispute.js';
import type { Unkept } from './unkept.js';
import type { FreshField, FreshRecord, Writer } from './writer.js';

/** What storing one reply would change. */
export interface Staged {
  /** For `Records.write`. */
  readonly records: ReadonlyMap<string, EntryRecord>;
  /** The tags of the held values that the reply has shown to be out of date, although nothing invalidated them. */
  readonly outdated: readonly string[];
}

export interface StageOptions {
  readonly records: Records;
  readonly marks: Marks;
  readonly partition: Partition;
  /** Whether a value that contradicts another field's is disputed. If not, it takes that one's place. */
  readonly disputes?: boolean;
}

/** One record that a reply changes. */
interface Change {
  readonly held: EntryRecord | undefined;
  readonly fields: Map<string, readonly Entry[]>;
}

/** Sets what a writer has flattened beside what is held, and stores nothing. A dispute that it decides is added to the writer's conflicts. */
export function stage(writer: Writer, options: StageOptions): Staged {
  const stager = new Stager(writer, options);
  for (const record of writer.records.values()) stager.add(record);
  return stager;
}

class Stager implements Staged {
  readonly records = new Map<string, EntryRecord>();
  readonly outdated: string[] = [];
  readonly #changes = new Map<string, Change>();
  readonly #writer: Writer;
  readonly #options: StageOptions;

  constructor(writer: Writer, options: StageOptions) {
    this.#writer = writer;
    this.#options = options;
  }

  add(record: FreshRecord): void {
    const { partition } = this.#options;
    const { unkept } = record;
    if (unkept) for (const field of unkept.owners) this.#retire(record, field, unkept);
    // Most fields of an entity go to its record in the caller's partition, which is then looked up once.
    let ownKey: string | undefined;
    let own: Change | undefined;
    for (const [fieldKey, fresh] of record.fields) {
      const { path, name } = placeOf(record, fieldKey);
      const prefix = shareAlike(fresh.entries) ? partition.shared : partition.own;
      const isUsual = path === record.path && prefix === partition.own;
      const key = isUsual ? (ownKey ??= prefix + path) : prefix + path;
      const change = isUsual ? (own ??= this.#changeAt(key)) : this.#changeAt(key);
      const held = this.#replaceable(change, name);
      const entries = held && (held.length > 0 ? this.#withHeld(record.link, fresh, held) : fresh.entries);
      if (entries) this.#set(key, change, name, entries);
    }
  }

  #changeAt(key: string): Change {
    let change = this.#changes.get(key);
    if (!change)
      this.#changes.set(
        key,
        (change = { held: this.#options.records.peek(key, this.#writer.now), fields: new Map() }),
      );
    return change;
  }

  #set(key: string, { fields }: Change, name: string, entries: readonly Entry[]): void {
    if (fields.size === 0) this.records.set(key, fields);
    fields.set(name, entries);
  }

  /** What a field holds in this epoch. Undefined if a later request stored that: a slow reply does not push it out. */
  #replaceable({ held, fields }: Change, name: string): readonly Entry[] | undefined {
    const { stamp, order = Infinity } = this.#writer.options;
    const entries = (fields.get(name) ?? held?.get(name))?.filter(
      (entry) => entry.stamp.epoch === stamp.epoch,
    );
    if (!entries) return NO_ENTRIES;
    const isLater = (entry: Entry): boolean =>
      (entry.stamp.position - stamp.position || (entry.order ?? 0) - order) > 0;
    return entries.some(isLater) ? undefined : entries;
  }

  /** A field's fresh entries, followed by the held ones that they do not replace. Undefined to leave it as it is. */
  #withHeld(
    link: string,
    { field, entries }: FreshField,
    held: readonly Entry[],
  ): readonly Entry[] | undefined {
    const fresh = entries[0]!;
    // What serves one query alone says nothing of what the others are given.
    const comparisons = held.map((entry) =>
      entry.only !== fresh.only && fresh.only ? 'adds' : compare(field, fresh.value, entry.value),
    );
    const isLive = (entry: Entry): boolean => this.#isLive(link, field, entry);
    const last = held[0]!;
    if (held.some((entry, at) => comparisons[at] === 'differs' && isLive(entry))) this.#outdate(link, field);
    if (
      this.#options.disputes &&
      link !== ROOT &&
      !fresh.only &&
      !last.only &&
      (last.dispute || comparisons[0] === 'differs')
    ) {
      const verdict = weighDispute(field, fresh, last, isLive);
      if (verdict === 'conflict') this.#writer.conflicts.set(link, field);
      else fresh.dispute = verdict;
    } else if (comparisons[0] === 'covered' && field.isLeaf && isNarrower(last, fresh) && isLive(last))
      return undefined;
    return [...entries, ...held.filter((_, at) => comparisons[at] === 'adds')].slice(0, MAX_ENTRIES);
  }

  /** Drops what is held of a field if a value that is not kept shows it to be out of date. */
  #retire(record: FreshRecord, field: PlanField, unkept: Unkept): void {
    const { partition } = this.#options;
    const { path, name } = placeOf(record, field.key);
    for (const prefix of field.isShared ? [partition.own, partition.shared] : [partition.own]) {
      const change = this.#changeAt(prefix + path);
      const held = this.#replaceable(change, name) ?? NO_ENTRIES;
      const kept = held.filter(
        (entry) => longestMs(entry.life) === 0 || !unkept.outdates(field, entry.value),
      );
      if (kept.length === held.length) continue;
      // A store cannot drop one field of a record, so an entry that has expired takes its place.
      const { stamp, order } = this.#writer.options;
      const terms = {
        stamp,
        order,
        storedAt: this.#writer.now,
        life: lifetimeFor(0, 'resolver'),
        shared: false,
      };
      this.#set(prefix + path, change, name, kept.length > 0 ? kept : [entryOn(terms, null)]);
      this.#outdate(record.link, field);
    }
  }

  #outdate(link: string, { type, name }: PlanField): void {
    this.outdated.push(link === ROOT ? `${type}.${name}` : link);
  }

  #isLive(link: string, { info }: PlanField, { stamp, storedAt, life, dependencies = [] }: Entry): boolean {
    const tags = [info.tags, link === ROOT ? [] : [link], dependencies];
    return this.#writer.now - storedAt < life.freshMs && this.#options.marks.isValid(stamp, tags);
  }
}

/** Whether a held entry of an equal value depends on less than a fresh one, and is otherwise about as good. */
function isNarrower(held: Entry, fresh: Entry): boolean {
  return (
    !!held.dependencies &&
    !!fresh.dependencies &&
    breadthOf(held.dependencies) < breadthOf(fresh.dependencies) &&
    held.shared === fresh.shared &&
    held.only === fresh.only &&
    held.life.freshMs === fresh.life.freshMs &&
    fresh.storedAt - held.storedAt < held.life.freshMs / 2
  );
}

/** A tag with `=` names a key, and one that ends in `*` a rare write. Any other stands for a whole table. */
function breadthOf(dependencies: readonly string[]): number {
  return dependencies.reduce((sum, tag) => sum + (tag.includes('=') ? 1 : tag.endsWith('*') ? 0 : 1000), 0);
}

/** The selections of one field are kept together, so this makes them all private if one is. */
function shareAlike(entries: Draft[]): boolean {
  const shared = entries.every(isShared);
  if (entries.length > 1) for (const entry of entries) entry.shared = shared;
  return shared;
}
