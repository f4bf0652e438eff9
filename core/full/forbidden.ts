import { isObject } from '../json.js';
import type { FullField } from './full-plan.js';

/** The fields that one reply says must not be kept. What was held of them before is not to outlive that word. */
export class Forbidden {
  /** The fields of entities, or of the root, that are such a field or have one under them. */
  readonly places: (readonly [link: string, field: FullField])[] = [];
  readonly #fields = new Set<FullField>();
  readonly #withAncestors = new Set<FullField>();

  add(field: FullField): void {
    this.#fields.add(field);
    for (let each: FullField | undefined = field; each; each = each.parent) this.#withAncestors.add(each);
  }

  /** Takes the fields of one record, once the reply has been walked under them. */
  locate(link: string, fields: readonly FullField[]): void {
    if (this.#fields.size === 0) return;
    for (const field of fields) if (this.#withAncestors.has(field)) this.places.push([link, field]);
  }

  /** Whether a stored value of a field is forbidden, or has an object with no identity that holds one that is. */
  isIn(field: FullField, value: unknown): boolean {
    if (this.#fields.has(field)) return true;
    if (Array.isArray(value)) return value.some((item) => this.isIn(field, item));
    if (field.isLeaf || !isObject(value)) return false;
    const fields = field.shape(String(value.__typename))?.fields ?? [];
    return fields.some((inner) => Object.hasOwn(value, inner.key) && this.isIn(inner, value[inner.key]));
  }
}
