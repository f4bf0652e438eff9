import { effectsOf } from './effects.js';
import { EVERYTHING } from '../tags.js';
import { getOwn, isObject } from '../json.js';
import type { PlanField } from '../plan/plan.js';
import { nodesIn } from '../syntax/walk.js';

/** `effectsOf` for a subscription's event, which needs no map entry, and whose errors mean less than everything. */
export const effectsOfEvent: typeof effectsOf = async (plan, { data, errors, hints }, map, onDoubt) => {
  const fields = plan.root?.fields ?? [];
  const entries = Object.fromEntries(fields.map(({ name }) => [name, getOwn(map, name) ?? []]));
  const shown = await effectsOf(plan, { data, hints }, entries, onDoubt);
  if (!errors?.length || hints?.invalidated) return shown;

  const nulled = new Set(fields.flatMap((field) => nulledIn(field, data?.[field.responseKey])));
  const tags = new Set([...shown, ...[...nulled].flatMap(typesUnder)]);
  return tags.has(EVERYTHING) ? [EVERYTHING] : [...tags];
};

/** The fields that gave a null in place of an object. An error may have bubbled into any of them. */
function nulledIn(field: PlanField, value: unknown): PlanField[] {
  if (field.isLeaf) return [];
  if (Array.isArray(value)) return value.flatMap((item) => nulledIn(field, item));
  const shape = isObject(value) && field.shapeOf(value);
  return shape ? shape.fields.flatMap((inner) => nulledIn(inner, value[inner.responseKey])) : [field];
}

/**
 * The types that a field's selection may have shown. Fields are told by name alone, since unfolding the plan for
 * every possible type would take time that is exponential in its depth.
 */
function typesUnder({ plan, info, nodes }: PlanField): string[] {
  const { types } = plan.model;
  const found = new Set(info.type ? types.objectTypes(info.type) : []);
  if (found.size === 0) return [EVERYTHING];

  const selected = nodesIn([nodes.map((node) => node.selectionSet), [...plan.operation.fragments.values()]]);
  const names = new Set(
    selected.flatMap((node) => (node.kind === 'Field' && node.selectionSet ? node.name.value : [])),
  );
  for (const type of found) {
    for (const name of names) {
      const returned = types.field(type, name).type;
      for (const inner of (returned && types.objectTypes(returned)) || []) found.add(inner);
    }
  }
  const payloads = [...found].filter((type) => !types.keyFields(type));
  return [...found, ...payloads.flatMap((type) => types.unselectedEntities(type, []) ?? EVERYTHING)];
}
