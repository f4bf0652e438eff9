import { copyJson, getOwn, isObject, setOwn, type JsonObject } from '../json.js';
import { entryOf } from '../maps.js';
import { selectsNothing, type PlanField, type Shape } from '../plan/plan.js';
import { compare } from './compare.js';
import { MAX_ENTRIES, ROOT, type Stored } from './entry.js';

/** Thrown for a reply that is not of the shape of its operation. */
export class Misfit extends Error {
  /** The reply lacks only what the engine added, as from a server that ignores aliases. */
  readonly lacksAdded: boolean;

  constructor(field: PlanField, lacksAdded = false) {
    super(`The reply does not fit the query at "${field.position.path}".`);
    this.lacksAdded = lacksAdded;
  }
}

/** What one reply gives of one field of one entity, the last first. */
export interface Written<Field, Entry> {
  readonly field: Field;
  readonly entries: Entry[];
}

/** An entry while it is being made. */
export type Draft<Entry> = { -readonly [name in keyof Entry]: Entry[name] };

/** Flattens one reply into entries. A subclass sets the terms on which they are kept, and stores them. */
export abstract class Writer<Field extends PlanField, Entry extends Stored> {
  /** The entities of which the reply gave two values for one field. */
  readonly conflicts = new Map<string, Field>();
  /** By link, and then by field key. */
  protected readonly batch = new Map<string, Map<string, Written<Field, Entry>>>();
  readonly #isWhole: boolean;

  /** The reply to a whole operation must have every field. */
  constructor(isWhole: boolean) {
    this.#isWhole = isWhole;
  }

  /** Takes fields of the root or of an entity, and the entities under them. */
  record(link: string, fields: readonly Field[], data: JsonObject): void {
    for (const field of fields) {
      if (field.name === '__typename' && link !== ROOT) continue;
      const entry = this.field(field, data);
      if (entry) this.#put(link, field.key, field, entry);
    }
  }

  /** Whether the reply gives a field another value than the one that is held. */
  contradicts(link: string, { key }: Field, held: Entry): boolean {
    const fresh = this.batch.get(link)?.get(key);
    return !!fresh && compare(fresh.field, fresh.entries[0]!.value, held.value) === 'differs';
  }

  /** An entry for the field, with no value yet. */
  protected abstract draft(field: Field): Draft<Entry>;

  /** Keeps an entry no longer, and for no more callers, than another. */
  protected abstract narrow(entry: Draft<Entry>, other: Entry): void;

  /** Whether the terms of a finished entry let it be stored at all. */
  protected abstract admits(entry: Entry, field: Field): boolean;

  /** The entry to store for one field of an object, if any. */
  protected field(field: Field, data: JsonObject): Draft<Entry> | undefined {
    const given = getOwn(data, field.responseKey);
    if (given === undefined) {
      if (this.#isWhole) throw new Misfit(field);
      return undefined;
    }
    if (!field.isLeaf) field.plan.model.types.learner?.sawReturn(field.type, field.name);
    const entry = this.draft(field);
    entry.value = this.value(field, given, entry);
    return this.admits(entry, field) ? entry : undefined;
  }

  /** A value as it is stored. That of a list's item has its `index`. */
  protected value(field: Field, value: unknown, entry: Draft<Entry>, index?: number): unknown;
  protected value(field: Field, value: unknown, entry: Draft<Entry>): unknown {
    if (field.isLeaf || value === null) return copyJson(value);
    if (Array.isArray(value)) return value.map((item, at) => this.value(field, item, entry, at));
    if (!isObject(value)) throw new Misfit(field);
    const shape = field.shapeOf(value);
    if (!shape) throw new Misfit(field, true);
    field.plan.model.types.learner?.sawReturn(field.type, field.name, shape.type);
    return this.object(field, shape, value, entry, field.linkOf(shape, value));
  }

  /** An entity is stored as its link. An object with no identity is stored whole, so its fields narrow the entry. */
  protected object(
    field: Field,
    shape: Shape<Field>,
    data: JsonObject,
    entry: Draft<Entry>,
    link: string | undefined,
  ): unknown {
    if (link) {
      this.record(link, shape.fields, data);
      if (selectsNothing(shape)) this.#put(link, '__typename', field, { ...entry, value: shape.type });
      return link;
    }
    const stored: JsonObject = { __typename: shape.type };
    for (const inner of shape.fields) {
      const own = inner.name !== '__typename' && this.field(inner, data);
      if (!own) continue;
      this.narrow(entry, own);
      // Two selections of one field are kept side by side: their lists may be in different orders.
      let { key } = inner;
      while (!inner.isLeaf && Object.hasOwn(stored, key)) key += '#';
      setOwn(stored, key, own.value);
    }
    return stored;
  }

  #put(link: string, key: string, field: Field, entry: Draft<Entry>): void {
    const fields = entryOf(this.batch, link, () => new Map<string, Written<Field, Entry>>());
    const entries: Entry[] = [entry];
    for (const other of fields.get(key)?.entries ?? []) {
      const comparison = compare(field, entry.value, other.value);
      if (comparison === 'differs') this.conflicts.set(link, field);
      if (comparison === 'covered') this.narrow(entry, other);
      // With no bound, each repeat of an entity would be compared with all those before it.
      else if (entries.length < MAX_ENTRIES) entries.push(other);
    }
    fields.set(key, { field, entries });
  }
}

/** A field's fresh entries, followed by those that were held, agree with them and hold more. */
export function withHeld<Entry extends Stored>(
  { field, entries }: Written<PlanField, Entry>,
  held: readonly Entry[],
): Entry[] {
  const kept = held.filter((entry) => compare(field, entries[0]!.value, entry.value) === 'adds');
  return [...entries, ...kept].slice(0, MAX_ENTRIES);
}
