import { copyJson, getOwn, isObject, setOwn, type JsonObject } from '../json.js';
import { entryOf } from '../maps.js';
import type { PlanField, Shape } from '../plan/plan.js';
import { MAX_ENTRIES, ROOT, type Entry } from '../records/entry.js';
import { longestMs, shorter } from '../records/lifetime.js';
import type { Stamp } from '../storage/log.js';
import type { Advisor } from '../upstream/advisor.js';
import type { Notes } from '../upstream/notes.js';
import { compare } from './compare.js';
import { Unkept } from './unkept.js';

/** Thrown for a reply that is not of the shape of its operation. */
export class Misfit extends Error {
  constructor(field: PlanField) {
    super(`The reply does not fit the query at "${field.position.path}".`);
  }
}

/** An entry while it is being made. */
export type Draft = { -readonly [name in keyof Entry]: Entry[name] };

/** What one reply gives of one field of one entity, the last first. */
export interface FreshField {
  readonly field: PlanField;
  readonly entries: Draft[];
}

/** What one reply gives of one entity, or of the root. */
export interface FreshRecord {
  readonly link: string;
  /** By field key. */
  readonly fields: Map<string, FreshField>;
  unkept: Unkept | undefined;
}

export interface WriteOptions {
  readonly stamp: Stamp;
  /** The reply to a whole operation must have every field. */
  readonly isWhole: boolean;
  readonly advisor?: Advisor | undefined;
  readonly labels?: readonly string[] | undefined;
}

/**
 * Flattens one reply into entries, and stores none. It sets their terms by the rules and by what the upstream said,
 * and leaves out what has failed.
 */
export class Writer {
  readonly now = Date.now();
  readonly stamp: Stamp;
  /** By link. */
  readonly records = new Map<string, FreshRecord>();
  /** The entities of which the reply gave two values for one field. */
  readonly conflicts = new Map<string, PlanField>();
  /** The reply lacks what the engine added, as from a server that ignores aliases. */
  lacksAdded = false;
  readonly #options: WriteOptions;

  constructor(options: WriteOptions) {
    this.stamp = options.stamp;
    this.#options = options;
  }

  root(shape: Shape, data: JsonObject, notes?: Notes): this {
    this.#fields(this.#recordOf(ROOT), shape.fields, data, notes, undefined);
    return this;
  }

  /** Takes the entities in a value, but not the field that it came from. */
  entities(field: PlanField, value: unknown, notes: Notes | undefined): void {
    const entry = this.#draft(field);
    const said = this.#options.advisor?.field(field, entry, notes, undefined);
    this.#value({ link: ROOT, fields: new Map(), unkept: undefined }, field, value, entry, notes, said);
  }

  /** Whether the reply gives a field another value than the one that is held. */
  contradicts(link: string, { key }: PlanField, held: Entry): boolean {
    const fresh = this.records.get(link)?.fields.get(key);
    return !!fresh && compare(fresh.field, fresh.entries[0]!.value, held.value) === 'differs';
  }

  #recordOf(link: string): FreshRecord {
    return entryOf(this.records, link, () => ({ link, fields: new Map(), unkept: undefined }));
  }

  #fields(
    record: FreshRecord,
    fields: readonly PlanField[],
    data: JsonObject,
    notes: Notes | undefined,
    said: unknown,
  ): void {
    for (const field of fields) {
      if (field.isTypename && record.link !== ROOT) continue;
      const entry = this.#entry(record, field, data, notes, said);
      if (entry) this.#put(record, field.key, field, entry);
      record.unkept?.owners.add(field);
    }
  }

  #draft({ life, rule }: PlanField): Draft {
    const { stamp, labels } = this.#options;
    return { value: undefined, stamp, storedAt: this.now, life, shared: rule.shared, labels };
  }

  /** The entry to store for one field of an object, if any. `notes` and `said` are those of the object. */
  #entry(
    record: FreshRecord,
    field: PlanField,
    data: JsonObject,
    notes: Notes | undefined,
    said: unknown,
  ): Draft | undefined {
    const given = getOwn(data, field.responseKey);
    if (given === undefined) {
      if (this.#options.isWhole && !field.isAdded) throw new Misfit(field);
      return undefined;
    }
    const own = notes?.children.get(field.responseKey);
    const entry = this.#draft(field);
    const saidBelow = this.#options.advisor?.field(field, entry, own, said);
    if (field.life.noStore) entry.life = field.life;
    if (field.isLeaf) entry.value = own?.failed ? undefined : copyJson(given);
    else {
      field.plan.model.types.learner?.sawReturn(field.type, field.name);
      entry.value = this.#value(record, field, given, entry, own, saidBelow);
    }

    const { value, life, shared } = entry;
    field.position.use(life, field.life, this.now, shared);
    if (value === undefined) return undefined;
    if (longestMs(life) > 0) return entry;
    // Where the rule says as much, nothing that is held is served anyway.
    if (life !== field.life) (record.unkept ??= new Unkept()).add(field, value);
    return undefined;
  }

  /** A value as it is stored. Undefined where an error left a null; what is healthy around it is stored all the same. */
  #value(
    record: FreshRecord,
    field: PlanField,
    value: unknown,
    entry: Draft,
    notes: Notes | undefined,
    said: unknown,
  ): unknown {
    if (notes?.failed && (value === null || notes.children.size === 0)) return undefined;
    if (value === null || field.isLeaf) return value;
    if (Array.isArray(value)) {
      const items = value.map((item, at) =>
        this.#value(record, field, item, entry, notes?.children.get(at), said),
      );
      return items.includes(undefined) ? undefined : items;
    }
    if (!isObject(value)) throw new Misfit(field);
    const shape = field.shapeOf(value);
    if (!shape) return void (this.lacksAdded = true);
    field.plan.model.types.learner?.sawReturn(field.type, field.name, shape.type);
    const saidHere = this.#options.advisor?.object?.(field, entry, notes, said, value);

    const link = field.linkOf(shape, value);
    if (!link) return this.#embed(record, shape, value, entry, notes, saidHere);
    const entity = this.#recordOf(link);
    const added = shape.keys?.filter((key) => key.isAdded && key.responseKey in value) ?? [];
    this.#fields(entity, shape.fields, value, notes, saidHere);
    this.#fields(entity, added, value, notes, saidHere);
    if (shape.selectsNothing && added.length === 0)
      this.#put(entity, '__typename', field, { ...entry, value: shape.type });
    return link;
  }

  /** An object with no identity is stored whole, so its fields narrow the entry. */
  #embed(
    record: FreshRecord,
    shape: Shape,
    data: JsonObject,
    entry: Draft,
    notes: Notes | undefined,
    said: unknown,
  ): JsonObject {
    const stored: JsonObject = { __typename: shape.type };
    for (const inner of shape.fields) {
      const own = !inner.isTypename && this.#entry(record, inner, data, notes, said);
      if (!own) continue;
      narrow(entry, own);
      // Two selections of one field are kept side by side: their lists may be in different orders.
      let { key } = inner;
      while (!inner.isLeaf && Object.hasOwn(stored, key)) key += '#';
      setOwn(stored, key, own.value);
    }
    return stored;
  }

  #put({ link, fields }: FreshRecord, key: string, field: PlanField, entry: Draft): void {
    const entries = [entry];
    const before = fields.get(key)?.entries;
    fields.set(key, { field, entries });
    if (!before) return;
    for (const other of before) {
      const comparison = compare(field, entry.value, other.value);
      if (comparison === 'differs') this.conflicts.set(link, field);
      if (comparison === 'covered') narrow(entry, other);
      // With no bound, each repeat of an entity would be compared with all those before it.
      else if (entries.length < MAX_ENTRIES) entries.push(other);
    }
  }
}

/** Keeps an entry no longer, and for no more callers, than another. */
function narrow(entry: Draft, other: Entry): void {
  entry.life = shorter(entry.life, other.life);
  entry.shared &&= other.shared;
}
