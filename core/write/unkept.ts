import { isObject } from '../json.js';
import { entryOf } from '../maps.js';
import type { PlanField } from '../plan/plan.js';
import { compare } from './compare.js';

/** The values that a reply gave for one record and said must not be kept. They still show what is out of date. */
export class Unkept {
  /** The record's own fields that these values may be of, or within. */
  readonly owners = new Set<PlanField>();
  /** A field of the objects in a list has many values. Two that differ are enough: no held one equals both. */
  readonly #values = new Map<PlanField, unknown[]>();

  add(field: PlanField, value: unknown): void {
    const values = entryOf(this.#values, field, () => [value]);
    if (values.length === 1 && compare(field, value, values[0]) === 'differs') values.push(value);
  }

  /** Whether a field's stored value, or an object with no identity in it, differs from one of these. */
  outdates(field: PlanField, held: unknown): boolean {
    if (this.#values.get(field)?.some((value) => compare(field, value, held) === 'differs')) return true;
    const objects = field.isLeaf ? [] : [held].flat(Infinity).filter(isObject);
    return objects.some((object) =>
      field
        .shape(String(object.__typename))
        ?.fields.some((inner) => Object.hasOwn(object, inner.key) && this.outdates(inner, object[inner.key])),
    );
  }
}
