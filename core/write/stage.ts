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
import type { weighDispute } from './dispute.js';
import type { Unkept } from './unkept.js';
import type { FreshRecord, Writer } from './writer.js';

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
  readonly weighDispute?: typeof weighDispute | undefined;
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
    const { partition, records } = this.#options;
    const { unkept, fields } = record;
    const ownKey = partition.own + record.path;
    // Most entities have only plain fields, all for one partition, and nothing of them is held.
    if (
      record.isPlain &&
      !unkept &&
      fields.size > 0 &&
      !records.peek(ownKey, this.#writer.now) &&
      this.#isAllOwn(record)
    )
      return void this.records.set(ownKey, fields);

    if (unkept) for (const field of unkept.owners) this.#retire(record, field, unkept);
    let at = 0;
    for (const [fieldKey, fresh] of fields) {
      const field = record.planFields[at++]!;
      const { path, name } = record.isPlain
        ? { path: record.path, name: fieldKey }
        : placeOf(record, fieldKey);
      const prefix = shareAlike(fresh) ? partition.shared : partition.own;
      const key = path === record.path && prefix === partition.own ? ownKey : prefix + path;
      const change = this.#changeAt(key);
      const held = this.#replaceable(change, name);
      const entries = held && (held.length > 0 ? this.#withHeld(record.link, field, fresh, held) : fresh);
      if (entries) this.#set(key, change, name, entries);
    }
  }

  #isAllOwn({ fields }: FreshRecord): boolean {
    const { own, shared } = this.#options.partition;
    for (const entries of fields.values()) if (shareAlike(entries) && own !== shared) return false;
    return true;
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
    field: PlanField,
    entries: readonly Draft[],
    held: readonly Entry[],
  ): readonly Entry[] | undefined {
    const fresh = entries[0]!;
    const last = held[0]!;
    // Mostly the same has been fetched again.
    if (
      held.length === 1 &&
      last.value === fresh.value &&
      !last.dispute &&
      !fresh.only &&
      !fresh.dependencies
    )
      return entries;
    const isLive = (entry: Entry): boolean => this.#isLive(link, field, entry);
    const comparisons = held.map((entry) => compare(field, fresh.value, entry.value));
    if (fresh.only) {
      // What serves one query alone says nothing of what the others are given, and pushes out nothing that serves all.
      const common = held.filter((entry) => !entry.only);
      if (
        field.isLeaf &&
        held.some(
          (entry, at) =>
            !entry.only && comparisons[at] === 'covered' && isLive(entry) && isAsGood(entry, fresh),
        )
      )
        return undefined;
      const own = [...entries, ...held.filter(({ only }) => only && only !== fresh.only)];
      return [...own.slice(0, Math.max(entries.length, MAX_ENTRIES - common.length)), ...common].slice(
        0,
        MAX_ENTRIES,
      );
    }
    if (held.some((entry, at) => comparisons[at] === 'differs' && isLive(entry))) this.#outdate(link, field);
    const { weighDispute: weigh } = this.#options;
    if (weigh && link !== ROOT && !last.only && (last.dispute || comparisons[0] === 'differs')) {
      const verdict = weigh(field, fresh, last, isLive);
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

/** Whether a held entry of an equal value will serve about as long as a fresh one would. */
function isAsGood(held: Entry, fresh: Entry): boolean {
  const { freshMs } = held.life;
  return (
    held.shared === fresh.shared &&
    freshMs === fresh.life.freshMs &&
    fresh.storedAt - held.storedAt < freshMs / 2
  );
}

function isNarrower(held: Entry, fresh: Entry): boolean {
  if (held.only || !held.dependencies || !fresh.dependencies) return false;
  return breadthOf(held.dependencies) < breadthOf(fresh.dependencies) && isAsGood(held, fresh);
}

/** A tag with `=` names a key, and one that ends in `*` a rare write. Any other stands for a whole table. */
function breadthOf(dependencies: readonly string[]): number {
  return dependencies.reduce((sum, tag) => sum + (tag.includes('=') ? 1 : tag.endsWith('*') ? 0 : 1000), 0);
}

/** The selections of one field are kept together, so this makes them all private if one is. */
function shareAlike(entries: Draft[]): boolean {
  if (entries.length === 1) return entries[0]!.shared;
  const shared = entries.every(isShared);
  for (const entry of entries) entry.shared = shared;
  return shared;
}
