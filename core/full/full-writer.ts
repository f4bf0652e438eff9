import { copyJson, type JsonObject } from '../json.js';
import { lifetimeFor, longestMs, shorter } from '../plan/lifetime.js';
import type { Advisor } from '../records/advisor.js';
import { isShared, placeOf, ROOT, type Entry, type Partition } from '../records/entry.js';
import type { Notes } from '../records/notes.js';
import type { Records } from '../records/records.js';
import { withHeld, Writer, type Draft } from '../records/writer.js';
import type { Stamp } from '../storage/log.js';
import type { FullField, FullShape } from './full-plan.js';
import { PendingRecords, type PendingRecord } from './pending-records.js';
import { Unkept } from './unkept.js';

export interface WriteOptions {
  readonly records: Records;
  readonly partition: Partition;
  readonly stamp: Stamp;
  /** Whether the reply is to the whole operation. */
  readonly whole: boolean;
  readonly advisor?: Advisor | undefined;
  readonly labels?: readonly string[] | undefined;
}

/** Sets each entry's terms by the rules and by what the upstream said, and leaves out what has failed. */
export class FullWriter extends Writer<FullField, Entry> {
  readonly #options: WriteOptions;
  readonly #now = Date.now();
  readonly #withUnkept: { link: string; fields: readonly FullField[]; unkept: Unkept }[] = [];
  // Where the walk stands. Each step down changes these, and puts them back.
  #notes: Notes | undefined;
  #said: unknown;
  #unkept: Unkept | undefined;

  constructor(options: WriteOptions) {
    super(options.whole);
    this.#options = options;
  }

  root(shape: FullShape, data: JsonObject, notes?: Notes): void {
    [this.#notes, this.#said] = [notes, undefined];
    this.record(ROOT, shape.fields, data);
  }

  /** Takes the entities in a value, but not the field that it came from. */
  entities(field: FullField, value: unknown, notes: Notes | undefined): void {
    [this.#notes, this.#said] = [notes, undefined];
    this.value(field, value, this.draft(field));
  }

  override record(link: string, fields: readonly FullField[], data: JsonObject): void {
    const outer = this.#unkept;
    this.#unkept = undefined;
    super.record(link, fields, data);
    if (this.#unkept) this.#withUnkept.push({ link, fields, unkept: this.#unkept });
    this.#unkept = outer;
  }

  /** Nothing is stored until this is called. A promise, if there is one, is for a store behind the process. */
  commit(): Promise<void> | void {
    const { records, partition, stamp } = this.#options;
    const pending = new PendingRecords(records, stamp);
    for (const { link, fields, unkept } of this.#withUnkept)
      for (const field of fields) this.#retire(pending, link, field, unkept);

    for (const [link, fields] of this.batch) {
      // Most fields of an entity go to its record in the caller's partition, which is then looked up once.
      let own: PendingRecord | undefined;
      for (const [fieldKey, written] of fields) {
        const { path, name } = placeOf(link, fieldKey);
        const prefix = shareAlike(written.entries) ? partition.shared : partition.own;
        const isUsual = path === link && prefix === partition.own;
        const record = isUsual ? (own ??= pending.at(prefix + path)) : pending.at(prefix + path);
        const held = record.replaceable(name);
        if (held) record.fields.set(name, held.length > 0 ? withHeld(written, held) : written.entries);
      }
    }
    return pending.write();
  }

  protected draft(field: FullField): Draft<Entry> {
    const { stamp, labels, advisor } = this.#options;
    const { life, rule } = field;
    const entry = { value: undefined, stamp, storedAt: this.#now, life, shared: rule.shared, labels };
    this.#said = advisor?.field(field, entry, this.#notes, this.#said);
    if (life.noStore) entry.life = life;
    return entry;
  }

  protected narrow(entry: Draft<Entry>, other: Entry): void {
    entry.life = shorter(entry.life, other.life);
    entry.shared &&= other.shared;
  }

  protected admits({ value, life, shared }: Entry, field: FullField): boolean {
    field.position.use(life, field.life, this.#now, shared);
    if (value === undefined) return false;
    if (longestMs(life) > 0) return true;
    // Where the rule says as much, nothing that is held is served anyway.
    if (life !== field.life) (this.#unkept ??= new Unkept()).add(field, value);
    return false;
  }

  protected override field(field: FullField, data: JsonObject): Draft<Entry> | undefined {
    const notes = this.#notes;
    const said = this.#said;
    this.#notes = notes?.children.get(field.responseKey);
    const entry = super.field(field, data);
    this.#notes = notes;
    this.#said = said;
    return entry;
  }

  /** Undefined where an error left a null. What is healthy around it is stored all the same. */
  protected override value(field: FullField, value: unknown, entry: Draft<Entry>, index?: number): unknown {
    if (field.isLeaf) return this.#notes?.failed ? undefined : copyJson(value);
    const outer = this.#notes;
    const notes = index === undefined ? outer : outer?.children.get(index);
    if (notes?.failed && (value === null || notes.children.size === 0)) return undefined;
    this.#notes = notes;
    const stored = super.value(field, value, entry);
    this.#notes = outer;
    return notes?.failed && Array.isArray(stored) && stored.includes(undefined) ? undefined : stored;
  }

  protected override object(
    field: FullField,
    shape: FullShape,
    data: JsonObject,
    entry: Draft<Entry>,
    link: string | undefined,
  ): unknown {
    const said = this.#said;
    this.#said = this.#options.advisor?.object?.(field, entry, this.#notes, said, data);
    const added = (link && shape.keys?.filter((key) => key.isAdded && key.responseKey in data)) || [];
    const withKeys = added.length > 0 ? { ...shape, fields: [...shape.fields, ...added] } : shape;
    const stored = super.object(field, withKeys, data, entry, link);
    this.#said = said;
    return stored;
  }

  /** Drops what is held of a field if a value that is not kept shows it to be out of date. */
  #retire(pending: PendingRecords, link: string, field: FullField, unkept: Unkept): void {
    const { partition, stamp } = this.#options;
    const { path, name } = placeOf(link, field.key);
    for (const prefix of field.rule.shared ? [partition.own, partition.shared] : [partition.own]) {
      const record = pending.at(prefix + path);
      const held = record.replaceable(name) ?? [];
      const kept = held.filter(({ life, value }) => longestMs(life) === 0 || !unkept.outdates(field, value));
      if (kept.length === held.length) continue;
      // A store cannot drop one field of a record, so an entry that has expired takes its place.
      const expired = {
        value: null,
        stamp,
        storedAt: this.#now,
        life: lifetimeFor(0, 'resolver'),
        shared: false,
      };
      record.fields.set(name, kept.length > 0 ? kept : [expired]);
    }
  }
}

/** The selections of one field are kept together, so this makes them all private if one is. */
function shareAlike(entries: Draft<Entry>[]): boolean {
  const shared = entries.every(isShared);
  if (entries.length > 1) for (const entry of entries) entry.shared = shared;
  return shared;
}
