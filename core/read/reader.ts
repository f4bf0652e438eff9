import { copyJson, getOwn, isObject, setOwn, type JsonObject } from '../json.js';
import { objectWeight } from '../plan/object-weight.js';
import { recordScope, type Plan, type PlanField, type Shape } from '../plan/plan.js';
import { hasSameRows, isEmptyRows, plainLink } from '../plan/rows.js';
import { NO_SCOPE } from '../plan/scope.js';
import { isWithheld, NO_ENTRIES, ROOT, type Entry } from '../records/entry.js';
import { spanFor, type Lifetime, type Span } from '../records/lifetime.js';
import { typeOfLink } from '../tags.js';
import { viaOf, type Hit, type Miss, type Reading, type ReadOptions, type Visit } from './reading.js';
import type { Owner, View } from './view.js';

/**
 * Builds an answer from a reply, where there is one, and takes whatever the reply lacks from the records of the
 * entities that it shows. It judges each entry by the log, by the rules and by who is asking.
 */
export class Reader {
  readonly #plan: Plan;
  readonly #view: View;
  readonly #options: ReadOptions;
  readonly #objects: Visit[] = [];
  readonly #hits: Hit[] = [];
  readonly #misses: Miss[] = [];
  readonly #shown = new Set<Shape>();
  /** What counts against `maxObjects`: the objects visited, and those taken out of stored values. */
  #visited = 0;
  #unpacked = 0;
  #heldAny = false;
  /** Undefined while an expired value is read as a guess. */
  #span: Span | undefined;

  constructor(plan: Plan, view: View, options: ReadOptions) {
    this.#plan = plan;
    this.#view = view;
    this.#options = options;
    this.#span = options.span ?? 'freshMs';
  }

  walk(): Reading {
    const plan = this.#plan;
    const view = this.#view;
    const data = plan.root && this.#object(plan.root, undefined, view.root, this.#options.fresh);
    return {
      plan,
      view,
      data: plan.position.gap ? undefined : data,
      objects: this.#objects,
      hits: this.#hits,
      misses: this.#misses,
      heldAny: this.#heldAny,
    };
  }

  /** With no `owner` the object has no identity, and `given` is all that is known of it. */
  #object(shape: Shape, at: Visit | undefined, owner: Owner | undefined, given?: JsonObject): JsonObject {
    // The view notes the tags that it is asked about, and a fresh value's count too.
    if (given && this.#shown.size < this.#shown.add(shape).size)
      for (const field of shape.fields) this.#view.latest(field.info.tags);
    // The name of the root of a schema that is not known is a field like any other.
    const knowsType = !!at || !this.#plan.model.types.learner;
    const data: JsonObject = {};
    for (const field of shape.fields) {
      field.position.seen = true;
      let value = field.isTypename && knowsType ? shape.type : getOwn(given, field.responseKey);
      if (value === undefined) value = owner ? this.#stored(at, owner, field) : this.#miss(at, field);
      if (value !== undefined)
        setOwn(data, field.responseKey, field.isLeaf ? copyJson(value) : this.#composite(at, field, value));
    }
    return data;
  }

  #composite(at: Visit | undefined, field: PlanField, value: unknown, isInList = false): unknown {
    if (value === null) {
      this.#view.latest(field.info.nullTags);
      return null;
    }
    if (Array.isArray(value)) {
      const items = [];
      for (const item of value) items.push(this.#composite(at, field, item, true));
      return items;
    }
    const fresh = isObject(value) ? value : undefined;
    const shape = fresh ? field.shapeOf(fresh) : typeof value === 'string' && field.shape(typeOfLink(value));
    // Links that go round make any number of objects of a few records.
    if (!shape || (!fresh && (shape.byPath || this.#visited >= this.#plan.maxObjects)))
      return this.#miss(at, field);
    const link = fresh ? field.linkOf(shape, fresh) : (value as string);
    const scope = field.scopeOf(at?.scope ?? NO_SCOPE, isInList, shape.type, link);
    return this.#child({ field, shape, link, scope, parent: at }, fresh);
  }

  #child(visit: Visit, fresh?: JsonObject): JsonObject {
    const { field, shape, link } = visit;
    this.#objects.push(visit);
    this.#visited += objectWeight(shape.fields.length);
    // A reply that cannot show the identity cannot be merged either.
    if (!link || !(shape.keys || this.#plan.model.types.identifies)) field.position.embedded = true;
    if (!link) {
      this.#view.latestEmbedded(shape.type);
      return this.#object(shape, visit, undefined, fresh);
    }
    const owner = this.#view.owner(link, recordScope(shape, visit.scope));
    const given = fresh ?? this.#options.patches?.get(field)?.get(link)?.data;
    if (!given && shape.selectsNothing && !this.#exists(owner, field, shape)) this.#miss(visit, field);
    return this.#object(shape, visit, owner, given);
  }

  /** A link outlives the entity that it leads to; only a valid field shows that the entity is still there. */
  #exists(owner: Owner, field: PlanField, shape: Shape): boolean {
    const entry = this.#view.liveEntries(owner, this.#span).find((each) => this.#isYoung(each, shape.life));
    if (entry) field.position.use(entry.life, shape.life ?? entry.life, entry.storedAt, true);
    else this.#view.want(owner);
    return !!entry;
  }

  /** What is held of a field of an entity or of the root. */
  #stored(at: Visit | undefined, owner: Owner, field: PlanField): unknown {
    const view = this.#view;
    if (field.life.noStore) {
      field.position.noStore = true;
      return this.#miss(at, field, NO_ENTRIES);
    }
    const standIn = !at && this.#options.standIn?.(field, view);
    const entries = standIn ? [...view.entries(owner, field), standIn] : view.entries(owner, field);
    const from = view.validFrom(owner, field);
    for (const entry of entries) {
      if (entry.only && entry.only !== this.#plan.fingerprint) continue;
      if (entry.dispute && isWithheld(entry, viaOf(at!.field, ownerLinkOf(at!.parent)))) continue;
      const value = this.#take(field, entry, entry.value, from);
      if (value === undefined) continue;
      if (this.#options.listsHits) this.#hits.push({ place: owner, field, entry });
      this.#heldAny ||= field.isLeaf;
      // An undeclared `_metadata` may have made it private, and is heard only through some of the object's fields.
      if (field.isLeaf && field.isShared && !entry.shared && at) at.field.position.embedded = true;
      return value;
    }
    view.want(owner, field);

    // A link that has only expired most likely still leads where it did, so what is held there need not be fetched.
    const expired = !field.isLeaf && this.#firstValid(entries, from);
    const guess = expired ? this.#guess(field, expired) : undefined;
    if (guess === undefined) return this.#miss(at, field, entries);
    this.#misses.push({ at, field, entries });
    field.position.expire();
    return guess;
  }

  /** Apart, since a closure in `#stored` would cost every call of it an allocation. */
  #firstValid(entries: readonly Entry[], from: number): Entry | undefined {
    return entries.find((entry) => this.#view.isValid(entry, from));
  }

  #guess(field: PlanField, expired: Entry): unknown {
    const span = this.#span;
    this.#span = undefined;
    const guess = this.#take(field, expired, expired.value, 0);
    this.#span = span;
    return guess;
  }

  /** `#select`, if the entry may be served for this field. The value is the entry's own, or one within that. */
  #take(field: PlanField, entry: Entry, value: unknown, from: number): unknown {
    const span = this.#span;
    if (!this.#view.isValid(entry, from)) return undefined;
    if (!this.#isYoung(entry, field.life)) return undefined;
    const selected = field.isLeaf
      ? value
      : hasSameRows(field, value)
        ? this.#select(field, entry, value)
        : undefined;
    if (selected !== undefined && span)
      field.position.use(entry.life, field.life, entry.storedAt, entry.shared && field.rule.shared);
    return selected;
  }

  #isYoung({ life, storedAt }: Entry, rule: Lifetime | undefined): boolean {
    const span = this.#span;
    return !span || !rule || (!rule.noStore && this.#view.now - storedAt < spanFor(life, rule, span));
  }

  /**
   * What a field selects of a stored value, short of following links: an object with no identity comes as a reply
   * would give it. Undefined if the value does not cover the selection, or any of it may not be served.
   */
  #select(field: PlanField, entry: Entry, value: unknown): unknown {
    const view = this.#view;
    if (value === null) return view.isValid(entry, view.latest(field.info.nullTags)) ? null : undefined;
    if (typeof value === 'string') return plainLink(value);
    if (Array.isArray(value)) {
      const items = value.map((item) => this.#select(field, entry, item));
      return items.includes(undefined) ? undefined : items;
    }
    if (isEmptyRows(value)) return [];
    const stored = value as JsonObject;
    const shape = typeof stored.__typename === 'string' && field.shape(stored.__typename);
    if (!shape || !view.isValid(entry, view.latestEmbedded(shape.type))) return undefined;
    if (!this.#isYoung(entry, shape.life)) return undefined;
    this.#unpacked += objectWeight(shape.fields.length);
    if (this.#unpacked > this.#plan.maxObjects) return undefined;

    const { typenameAlias, idAlias } = this.#plan.operation;
    const values: JsonObject = {};
    values[typenameAlias] = shape.type;
    values[idAlias] = null;
    for (const inner of shape.fields) {
      if (inner.isTypename) continue;
      if (inner.life.noStore || (entry.shared && !inner.rule.shared)) return undefined;
      let selected: unknown;
      for (let key = inner.key; selected === undefined && Object.hasOwn(stored, key); key += '#')
        selected = this.#take(inner, entry, stored[key], view.latest(inner.info.tags));
      if (selected === undefined) return undefined;
      setOwn(values, inner.responseKey, selected);
    }
    return values;
  }

  #miss(at: Visit | undefined, field: PlanField, entries?: readonly Entry[]): undefined {
    this.#misses.push({ at, field, entries });
    field.position.miss();
  }
}

/** The entity that an object is stored in. */
function ownerLinkOf(visit: Visit | undefined): string {
  return visit ? (visit.link ?? ownerLinkOf(visit.parent)) : ROOT;
}
