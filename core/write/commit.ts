import type { PlanField } from '../plan/plan.js';
import {
  isShared,
  MAX_ENTRIES,
  NO_ENTRIES,
  placeOf,
  type Entry,
  type EntryRecord,
  type Partition,
} from '../records/entry.js';
import { lifetimeFor, longestMs } from '../records/lifetime.js';
import type { Records } from '../records/records.js';
import { compare } from './compare.js';
import type { Unkept } from './unkept.js';
import type { Draft, FreshField, Writer } from './writer.js';

/** One record that a reply changes. */
interface Change {
  readonly held: EntryRecord | undefined;
  readonly fields: Map<string, readonly Entry[]>;
}

/** Stores what a writer has flattened. A promise, if there is one, is for a store behind the process. */
export function commit(writer: Writer, records: Records, partition: Partition): Promise<void> | void {
  const { stamp, now } = writer;
  const changes = new Map<string, Change>();

  const changeAt = (key: string): Change => {
    let change = changes.get(key);
    if (!change) changes.set(key, (change = { held: records.peek(key, now), fields: new Map() }));
    return change;
  };

  /** What a field holds in this epoch. Undefined if that is newer: a slow read's entry need not push it out. */
  const replaceable = ({ held, fields }: Change, name: string): readonly Entry[] | undefined => {
    const entries = (fields.get(name) ?? held?.get(name))?.filter(
      (entry) => entry.stamp.epoch === stamp.epoch,
    );
    if (!entries) return NO_ENTRIES;
    return entries.some((entry) => entry.stamp.position > stamp.position) ? undefined : entries;
  };

  /** Drops what is held of a field if a value that is not kept shows it to be out of date. */
  const retire = (link: string, field: PlanField, unkept: Unkept): void => {
    const { path, name } = placeOf(link, field.key);
    for (const prefix of field.rule.shared ? [partition.own, partition.shared] : [partition.own]) {
      const change = changeAt(prefix + path);
      const held = replaceable(change, name) ?? NO_ENTRIES;
      const kept = held.filter(({ life, value }) => longestMs(life) === 0 || !unkept.outdates(field, value));
      if (kept.length === held.length) continue;
      // A store cannot drop one field of a record, so an entry that has expired takes its place.
      const expired = { value: null, stamp, storedAt: now, life: lifetimeFor(0, 'resolver'), shared: false };
      change.fields.set(name, kept.length > 0 ? kept : [expired]);
    }
  };

  for (const { link, fields, unkept } of writer.records.values()) {
    if (unkept) for (const field of unkept.owners) retire(link, field, unkept);
    // Most fields of an entity go to its record in the caller's partition, which is then looked up once.
    let own: Change | undefined;
    for (const [key, fresh] of fields) {
      const { path, name } = placeOf(link, key);
      const prefix = shareAlike(fresh.entries) ? partition.shared : partition.own;
      const isUsual = path === link && prefix === partition.own;
      const change = isUsual ? (own ??= changeAt(prefix + path)) : changeAt(prefix + path);
      const held = replaceable(change, name);
      if (held) change.fields.set(name, held.length > 0 ? withHeld(fresh, held) : fresh.entries);
    }
  }
  const changed = new Map<string, EntryRecord>();
  for (const [key, { fields }] of changes) if (fields.size > 0) changed.set(key, fields);
  return records.write(changed);
}

/** A field's fresh entries, followed by those that were held, agree with them and hold more. */
function withHeld({ field, entries }: FreshField, held: readonly Entry[]): Entry[] {
  const kept = held.filter((entry) => compare(field, entries[0]!.value, entry.value) === 'adds');
  return [...entries, ...kept].slice(0, MAX_ENTRIES);
}

/** The selections of one field are kept together, so this makes them all private if one is. */
function shareAlike(entries: Draft[]): boolean {
  const shared = entries.every(isShared);
  if (entries.length > 1) for (const entry of entries) entry.shared = shared;
  return shared;
}
