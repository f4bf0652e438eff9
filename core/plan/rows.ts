import { isObject, type JsonObject } from '../json.js';
import { typeOfLink } from '../tags.js';
import { collectFields } from './collect-fields.js';
import type { PlanField } from './plan.js';

/*
 * A resolver that looks at what is selected may group its rows by that. So these stored values serve only the
 * selection that fetched them:
 *
 *   [{ __typename, ... }]     objects with no identity in a list; their keys are the selection
 *   { __rows: "room total" }  an empty list that might have held such objects
 *   "Sale:1?id"               a link whose id may be a grouping column, and was selected
 */

export function emptyRows(field: PlanField): JsonObject {
  const sets = field.nodes.flatMap((node) => node.selectionSet ?? []);
  const selected = [...(collectFields(field.plan, sets, () => true)?.values() ?? [])];
  return { __rows: [...new Set(selected.map((nodes) => nodes[0]!.name.value))].sort().join(' ') };
}

export function isEmptyRows(stored: unknown): boolean {
  return isObject(stored) && '__rows' in stored;
}

export function groupedLink(link: string, key: string): string {
  return `${link}?${key}`;
}

/** A stored link, without its mark. */
export function plainLink(stored: string): string {
  const at = stored.indexOf('?');
  return at < 0 ? stored : stored.slice(0, at);
}

/** Whether a stored value was fetched by a selection that gives the same rows as this field's. */
export function hasSameRows(field: PlanField, stored: unknown, isInList = false): boolean {
  if (stored === null) return true;
  if (Array.isArray(stored)) return stored.every((item) => hasSameRows(field, item, true));
  if (typeof stored === 'string') {
    const at = stored.indexOf('?');
    return (
      at < 0 || !!field.shape(typeOfLink(stored))?.fields.some(({ key }) => key === stored.slice(at + 1))
    );
  }
  const object = stored as JsonObject;
  if (isEmptyRows(object)) return object.__rows === emptyRows(field).__rows;
  if (!isInList) return true;
  const fields = field.shape(String(object.__typename))?.fields;
  if (!fields) return false;
  for (const key in object) {
    // A second selection of one field has a `#` after its key.
    if (key !== '__typename' && !key.endsWith('#') && !fields.some((inner) => inner.key === key))
      return false;
  }
  return fields.every(
    (inner) =>
      Object.hasOwn(object, inner.key) &&
      (inner.isLeaf || `${inner.key}#` in object || hasSameRows(inner, object[inner.key], true)),
  );
}
