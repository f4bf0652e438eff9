import { copyJson, getOwn, isObject, setOwn, type JsonObject } from '../json.js';
import { recordScope, type PlanField, type Shape } from '../plan/plan.js';
import { emptyRows, groupedLink } from '../plan/rows.js';
import { NO_SCOPE, type Scope } from '../plan/scope.js';
import { viaOf, type Hit } from '../read/reading.js';
import { entryOn, MAX_ENTRIES, placeAt, ROOT, type Draft, type Entry, type Place } from '../records/entry.js';
import { lifetimeFor, longestMs, shorter } from '../records/lifetime.js';
import type { Notes } from '../upstream/notes.js';
import type { Reply } from '../upstream/reply.js';
import { compare } from './compare.js';
import { Unkept } from './unkept.js';

/** Thrown for a reply that is not of the shape of its operation. */
export class Misfit extends Error {
  constructor(field: PlanField) {
    super(`The reply does not fit the query at "${field.position.path}".`);
  }
}

/** What one reply gives of one entity, or of the root. */
export interface FreshRecord extends Place {
  /** By field key, the last first. */
  readonly fields: Map<string, Draft[]>;
  /** In the same order: the field that selected the last. */
  readonly planFields: PlanField[];
  /** All of them belong in the entity's own record. */
  isPlain: boolean;
  unkept: Unkept | undefined;
}

export interface WriteOptions extends Pick<Entry, 'stamp' | 'labels' | 'order'> {
  /** The reply to a whole operation must have every field. */
  readonly isWhole: boolean;
  /** A field that has failed shows that what is held of it is out of date. */
  readonly heedsRefusals?: boolean;
}

/** An object of the reply, as the walk comes to it. */
interface At {
  /** That of the nearest entity. */
  readonly record: FreshRecord;
  /** The field that led to that entity. */
  readonly via: string | undefined;
  readonly scope: Scope;
  readonly notes: Notes | undefined;
  /** What the advisor has handed down. */
  readonly said: unknown;
  /** It has no identity and is in a list, or is within such an object. */
  readonly isRow: boolean;
}

const NO_STORE = lifetimeFor(null, 'resolver');

/**
 * Flattens one reply into entries, and stores none. It sets their terms by the rules and by what the upstream said,
 * and leaves out what may have failed.
 */
export class Writer {
  readonly now = Date.now();
  readonly options: WriteOptions;
  /** By path. */
  readonly records = new Map<string, FreshRecord>();
  /** The entities of which there are two values for one field. */
  readonly conflicts = new Map<string, PlanField>();
  /** The reply lacks what the engine added, as from a server that ignores aliases. */
  lacksAdded = false;
  readonly #reply: Reply;
  readonly #terms: Omit<Entry, 'value'>;
  /** A gateway reports one error for many nulls, and paths that lead nowhere. So any null may be a failure. */
  readonly #doubtsNulls: boolean;

  constructor(reply: Reply, options: WriteOptions) {
    const { stamp, labels, order } = options;
    const dependencies = reply.dependencies ?? undefined;
    this.options = options;
    this.#reply = reply;
    this.#terms = entryOn(
      { stamp, labels, order, dependencies, storedAt: this.now, life: NO_STORE, shared: false },
      null,
    );
    this.#doubtsNulls = !!reply.errors?.length;
  }

  root(shape: Shape, data: JsonObject, notes?: Notes): this {
    const record = this.#recordAt(ROOT, '');
    this.#fields(
      { record, via: undefined, scope: NO_SCOPE, notes, said: undefined, isRow: false },
      shape.fields,
      data,
    );
    return this;
  }

  /** Takes the entities in a value, but not the field that it came from. */
  entities(field: PlanField, value: unknown, notes: Notes | undefined): void {
    const record = freshRecord(placeAt(ROOT));
    const at = { record, via: undefined, scope: NO_SCOPE, notes: undefined, said: undefined, isRow: false };
    const entry = this.#draft(at, field);
    if (!field.isLeaf)
      this.#value(at, field, value, entry, notes, this.#advise(field, entry, notes, undefined), true);
  }

  /** Whether the reply gives a field another value than the one that is held. */
  contradicts({ place, field, entry }: Hit): boolean {
    const record = this.records.get(place.path);
    const [fresh] = record?.fields.get(field.key) ?? [];
    return (
      !!fresh &&
      compare(record!.planFields[indexOf(record!, field.key)]!, fresh.value, entry.value) === 'differs'
    );
  }

  #recordAt(link: string, scope: string): FreshRecord {
    const path = scope ? placeAt(link, scope).path : link;
    let record = this.records.get(path);
    if (!record) this.records.set(path, (record = freshRecord({ link, scope, path })));
    return record;
  }

  #fields(at: At, fields: readonly PlanField[], data: JsonObject): void {
    const { record } = at;
    for (const field of fields) {
      if (field.isTypename && record.link !== ROOT) continue;
      const entry = this.#entry(at, field, data);
      if (entry) this.#put(record, field.key, field, entry);
      record.unkept?.owners.add(field);
    }
  }

  #draft({ via }: At, { life, isShared }: PlanField): Draft {
    const entry = entryOn(this.#terms, undefined);
    entry.life = life;
    entry.shared = isShared;
    entry.via = via;
    return entry;
  }

  #advise(field: PlanField, entry: Draft, notes: Notes | undefined, said: unknown): unknown {
    const saidBelow = this.#reply.advisor?.field(field, entry, notes, said);
    if (field.life.noStore) entry.life = field.life;
    else if (this.#reply.dependencies === null) entry.life = NO_STORE;
    return saidBelow;
  }

  /** The entry to store for one field of an object, if any. */
  #entry(at: At, field: PlanField, data: JsonObject): Draft | undefined {
    const given = getOwn(data, field.responseKey);
    if (given === undefined) {
      if (this.options.isWhole && !field.isAdded) throw new Misfit(field);
      return undefined;
    }
    const notes = at.notes?.children.get(field.responseKey);
    const entry = this.#draft(at, field);
    const said = this.#advise(field, entry, notes, at.said);
    const hasNull =
      given === null ||
      (Array.isArray(given) && (this.#doubtsNulls || !!field.doubts) && given.flat(Infinity).includes(null));
    if (field.isLeaf) entry.value = notes?.failed ? undefined : copyJson(given);
    else {
      field.plan.model.types.learner?.sawReturn(field.type, field.name);
      entry.value = this.#value(at, field, given, entry, notes, said, false);
    }
    if (field.doubts === 'values' || (field.doubts && hasNull)) entry.only = field.plan.fingerprint;

    const { value, life, shared } = entry;
    field.position.use(life, field.life, this.now, shared);
    if (value === undefined || (hasNull && this.#doubtsNulls)) {
      // `stale-if-error` asks for the held value in just this case.
      if (this.options.heedsRefusals && hasNull && life.errorMs <= life.freshMs)
        (at.record.unkept ??= new Unkept()).add(field, null);
      return undefined;
    }
    if (longestMs(life) > 0) return entry;
    // Where the rule says as much, nothing that is held is served anyway.
    if (life !== field.life && !entry.only) (at.record.unkept ??= new Unkept()).add(field, value);
    return undefined;
  }

  /** A value as it is stored. Undefined if it cannot be; the healthy entities in it are stored all the same. */
  #value(
    at: At,
    field: PlanField,
    value: unknown,
    entry: Draft,
    notes: Notes | undefined,
    said: unknown,
    isInList: boolean,
  ): unknown {
    if (notes?.failed && notes.children.size === 0) return undefined;
    if (value === null) return null;
    if (Array.isArray(value)) {
      if (value.length === 0 && mayListRows(field)) return emptyRows(field);
      const items = value.map((item, index) =>
        this.#value(at, field, item, entry, notes?.children.get(index), said, true),
      );
      return items.includes(undefined) ? undefined : items;
    }
    if (!isObject(value)) throw new Misfit(field);
    const shape = field.shapeOf(value);
    if (!shape) return void (this.lacksAdded = true);
    field.plan.model.types.learner?.sawReturn(field.type, field.name, shape.type);
    const saidHere = this.#reply.advisor?.object?.(field, entry, notes, said, value);
    if (shape.life) entry.life = shorter(entry.life, shape.life);

    const link = field.linkOf(shape, value);
    const scope = field.scopeOf(at.scope, isInList, shape.type, link);
    if (!link) {
      const { record, via, isRow } = at;
      return this.#embed(
        { record, via, scope, notes, said: saidHere, isRow: isRow || isInList },
        shape,
        value,
        entry,
      );
    }
    const record = this.#recordAt(link, recordScope(shape, scope));
    const entity = { record, via: viaOf(field, at.record.link), scope, notes, said: saidHere, isRow: false };
    this.#fields(entity, shape.fields, value);
    this.#fields(entity, shape.addedKeys, value);
    const showsKey = shape.addedKeys[0] && shape.addedKeys[0].responseKey in value;
    if (shape.selectsNothing && !showsKey && longestMs(entry.life) > 0)
      this.#put(record, '__typename', field, entryOn(entry, shape.type));
    const groupedBy = shape.groupedBy ?? getOwn(this.#reply.hints?.groupedBy, field.position.path);
    return groupedBy ? groupedLink(link, groupedBy) : link;
  }

  /** An object with no identity is stored whole, so its fields narrow the entry. */
  #embed(at: At, shape: Shape, data: JsonObject, entry: Draft): JsonObject | undefined {
    const stored: JsonObject = { __typename: shape.type };
    let lacksAny = false;
    for (const inner of shape.fields) {
      if (inner.isTypename) continue;
      const own = this.#entry(at, inner, data);
      lacksAny ||= !own;
      if (!own) continue;
      narrow(entry, own);
      // Two selections of one field are kept side by side: their lists may be in different orders.
      let { key } = inner;
      while (!inner.isLeaf && Object.hasOwn(stored, key)) key += '#';
      setOwn(stored, key, own.value);
    }
    // A row that lacks a field would pass for one of a smaller selection.
    return lacksAny && at.isRow ? undefined : stored;
  }

  #put(record: FreshRecord, key: string, field: PlanField, entry: Draft): void {
    const { link, fields, planFields } = record;
    const before = fields.get(key);
    if (!before) {
      fields.set(key, [entry]);
      planFields.push(field);
      record.isPlain &&= key === field.name;
      return;
    }
    // An entity that comes again mostly says the same.
    if (before.length === 1 && before[0]!.value === entry.value && before[0]!.only === entry.only)
      return narrow(before[0]!, entry);
    const entries = [entry];
    fields.set(key, entries);
    planFields[indexOf(record, key)] = field;
    for (const other of before) {
      const comparison = compare(field, entry.value, other.value);
      if (comparison === 'differs') this.conflicts.set(link, field);
      if (comparison === 'covered') {
        // A selection that is not in doubt may have given the same.
        const only = field.isLeaf ? other.only && entry.only : entry.only;
        narrow(entry, other);
        entry.only = only;
      }
      // With no bound, each repeat of an entity would be compared with all those before it.
      else if (entries.length < MAX_ENTRIES) entries.push(other);
    }
  }
}

function freshRecord({ link, scope, path }: Place): FreshRecord {
  return { link, scope, path, fields: new Map(), planFields: [], isPlain: link !== ROOT, unkept: undefined };
}

function indexOf({ fields }: FreshRecord, key: string): number {
  let at = 0;
  for (const each of fields.keys())
    if (each === key) break;
    else at++;
  return at;
}

/** Whether another selection might find rows where this one found none. */
function mayListRows({ plan, info, name }: PlanField): boolean {
  const { types, identity } = plan.model;
  const listed = info.type === undefined ? undefined : types.objectTypes(info.type);
  return (
    listed?.some(
      (type) => !types.keyFields(type) || identity.mayGroup(type) || identity.goesByPath(type, name),
    ) ?? true
  );
}

/** Keeps an entry no longer, and for no more callers and queries, than another. */
function narrow(entry: Draft, other: Entry): void {
  entry.life = shorter(entry.life, other.life);
  entry.shared &&= other.shared;
  entry.only ??= other.only;
}
