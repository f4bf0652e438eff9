import { getOwn, isObject } from '../json.js';
import type { PlanField } from '../plan/plan.js';
import { hasSameRows, isEmptyRows, plainLink } from '../plan/rows.js';

/** `covered`: the other value says nothing that the fresh one does not. `adds`: it agrees, and holds more. */
export type Comparison = 'covered' | 'adds' | 'differs';

/** Compares a value that `field` has just selected with another stored value of the same field. */
export function compare(field: PlanField, fresh: unknown, other: unknown): Comparison {
  if (fresh === other) return 'covered';
  if (field.isLeaf) return JSON.stringify(fresh) === JSON.stringify(other) ? 'covered' : 'differs';
  if (!hasSameRows(field, other)) return 'adds';
  // A link or an empty list with no mark serves any selection.
  if (typeof fresh === 'string' && typeof other === 'string')
    return plainLink(fresh) !== plainLink(other)
      ? 'differs'
      : fresh === plainLink(fresh)
        ? 'covered'
        : 'adds';
  if (isEmptyRows(fresh) || isEmptyRows(other))
    return compare(field, isEmptyRows(fresh) ? [] : fresh, isEmptyRows(other) ? [] : other);
  if (Array.isArray(fresh) && Array.isArray(other)) {
    return fresh.length === other.length
      ? worst(fresh.map((item, i) => compare(field, item, other[i])))
      : 'differs';
  }
  if (isObject(fresh) && isObject(other)) {
    if (fresh.__typename !== other.__typename) return 'differs';
    const fields = field.shape(fresh.__typename as string)?.fields ?? [];
    return worst(
      Object.keys(other).map((key) => {
        const inner = fields.find((each) => each.key === key);
        if (key === '__typename') return 'covered';
        return inner && Object.hasOwn(fresh, key) ? compare(inner, fresh[key], getOwn(other, key)) : 'adds';
      }),
    );
  }
  // Without a schema, one entity is a link where its id was selected and an object where it was not.
  const [link, object] = typeof fresh === 'string' ? [fresh, other] : [other, fresh];
  return typeof link === 'string' && isObject(object) ? 'adds' : 'differs';
}

function worst(comparisons: Comparison[]): Comparison {
  return comparisons.includes('differs') ? 'differs' : comparisons.includes('adds') ? 'adds' : 'covered';
}
