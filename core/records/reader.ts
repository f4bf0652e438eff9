import { typeOfLink } from '../invalidation/tags.js';
import { copyJson, getOwn, isObject, setOwn, type JsonObject } from '../json.js';
import { selectsNothing, type Plan, type PlanField, type Shape } from '../plan/plan.js';
import { ROOT, type Stored } from './entry.js';

/**
 * Builds an answer from a reply, where there is one, and takes whatever the reply lacks from the records of
 * the entities that it shows. That is the merge by identity; with no reply it is a plain read. What neither has
 * is noted in the plan's positions. A subclass finds the entries, and judges them.
 */
export abstract class Reader<Field extends PlanField, Entry extends Stored> {
  protected readonly plan: Plan<Field>;

  constructor(plan: Plan<Field>) {
    this.plan = plan;
  }

  /** One walk over what the process holds. Undefined if anything is missing. */
  pass(fresh?: JsonObject): JsonObject | undefined {
    const { root, position } = this.plan;
    const data = root && this.object(root, ROOT, fresh);
    return position.gap ? undefined : data;
  }

  /** The entries of a field of an entity or of the root, valid or not. */
  protected abstract entries(link: string, field: Field): readonly Entry[];

  /**
   * `select`, if the entry may be served for this field. With a `link`, the value is the entry's own;
   * with none, it is that of a field of an object within.
   */
  protected abstract take(field: Field, entry: Entry, value: unknown, link?: string): unknown;

  /** Whether an object with no identity, in an entry, has outlived the invalidations of its type. */
  protected abstract isIntact(entry: Entry, type: string): boolean;

  /** A link outlives the entity that it leads to; only a valid field shows that the entity is still there. */
  protected abstract exists(link: string, field: Field): boolean;

  protected object(shape: Shape<Field>, link: string | undefined, given: JsonObject | undefined): JsonObject {
    const data: JsonObject = {};
    // The name of the root of a schema that is not known is a field like any other.
    const knowsType = link !== ROOT || !this.plan.model.types.learner;
    for (const field of shape.fields) {
      field.position.seen = true;
      let value = field.name === '__typename' && knowsType ? shape.type : getOwn(given, field.responseKey);
      if (value === undefined && link) value = this.stored(link, field);
      if (value === undefined) field.position.miss();
      else setOwn(data, field.responseKey, field.isLeaf ? copyJson(value) : this.#composite(field, value));
    }
    return data;
  }

  /** An object that a field returns. With no `link` it has no identity, and `given` is all that is known of it. */
  protected child(
    field: Field,
    shape: Shape<Field>,
    link: string | undefined,
    given?: JsonObject,
  ): JsonObject {
    // A reply that cannot show the identity cannot be merged either.
    if (!link || !(shape.keys || this.plan.model.types.identifies)) field.position.embedded = true;
    if (!given && selectsNothing(shape) && !this.exists(link!, field)) field.position.miss();
    return this.object(shape, link, given);
  }

  /** A field's stored value, or undefined. */
  protected stored(link: string, field: Field): unknown {
    for (const entry of this.entries(link, field)) {
      const value = this.take(field, entry, entry.value, link);
      if (value !== undefined) return value;
    }
    return undefined;
  }

  /**
   * What a field selects of a stored value, short of following links: an object with no identity comes as a reply
   * would give it. Undefined if the value does not cover the selection, or any of it may not be served.
   */
  protected select(field: Field, entry: Entry, value: unknown): unknown {
    if (field.isLeaf || value === null || typeof value === 'string') return value;
    if (Array.isArray(value)) {
      const items = value.map((item) => this.select(field, entry, item));
      return items.includes(undefined) ? undefined : items;
    }
    const stored = value as JsonObject;
    const shape = typeof stored.__typename === 'string' && field.shape(stored.__typename);
    if (!shape || !this.isIntact(entry, shape.type)) return undefined;

    const { typenameAlias, idAlias } = this.plan.operation;
    const values: JsonObject = {};
    values[typenameAlias] = shape.type;
    values[idAlias] = null;
    for (const inner of shape.fields) {
      if (inner.name === '__typename') continue;
      let selected: unknown;
      for (let key = inner.key; selected === undefined && Object.hasOwn(stored, key); key += '#') {
        selected = this.take(inner, entry, stored[key]);
      }
      if (selected === undefined) return undefined;
      setOwn(values, inner.responseKey, selected);
    }
    return values;
  }

  #composite(field: Field, value: unknown): unknown {
    if (value === null) return null;
    if (Array.isArray(value)) return value.map((item) => this.#composite(field, item));
    if (typeof value === 'string') {
      const shape = field.shape(typeOfLink(value));
      if (shape && !shape.byPath) return this.child(field, shape, value);
    } else if (isObject(value)) {
      const shape = field.shapeOf(value);
      if (shape) return this.child(field, shape, field.linkOf(shape, value), value);
    }
    field.position.miss();
    return null;
  }
}
