import { tagsOfTargets, type MutationMap } from '../invalidation/targets.js';
import { copyJson, getOwn, isObject, type JsonObject } from '../json.js';
import type { Plan, PlanField } from '../plan/plan.js';
import { EVERYTHING } from '../tags.js';
import type { Reply } from '../upstream/reply.js';

/** The tags that a mutation which has run invalidates. `onDoubt` hears of a map entry that is missing or has failed. */
export async function effectsOf(
  plan: Plan,
  reply: Reply,
  map: MutationMap,
  onDoubt: (mutation: string, failure?: { readonly cause: unknown }) => void,
): Promise<string[]> {
  // It may have written before it failed, and an error may hide what it returned.
  if (!plan.root || reply.errors?.length || reply.addedFailed) return [EVERYTHING];

  const hinted = reply.hints?.invalidated;
  const tags = new Set(hinted);
  for (const field of plan.root.fields) {
    if (field.name === '__typename') continue;
    const entry = getOwn(map, field.name);
    if (entry === undefined && !hinted) {
      onDoubt(field.name);
      return [EVERYTHING];
    }
    // A server that has named the effects has seen more of the result than we do.
    const found = hinted ? new Set<string>() : tags;
    const result = gather(field, getOwn(reply.data ?? undefined, field.responseKey), found, false);
    try {
      const targets =
        typeof entry === 'function' ? await entry({ args: field.arguments, result }) : (entry ?? []);
      for (const tag of tagsOfTargets(plan.model.types, targets)) tags.add(tag);
    } catch (cause) {
      onDoubt(field.name, { cause });
      return [EVERYTHING];
    }
  }
  return tags.has(EVERYTHING) ? [EVERYTHING] : [...tags];
}

/** Collects the tags of what a result shows, and gives the result by field name. */
function gather(field: PlanField, value: unknown, tags: Set<string>, isInEntity: boolean): unknown {
  if (field.isLeaf || value === null || value === undefined) return copyJson(value);
  if (Array.isArray(value)) return value.map((item) => gather(field, item, tags, isInEntity));
  const shape = isObject(value) ? field.shapeOf(value) : undefined;
  if (!shape) return void tags.add(EVERYTHING);

  const object = value as JsonObject;
  const { types } = field.plan.model;
  const link = field.linkOf(shape, object);
  const isPlainValue = types.keyFields(shape.type) === null;
  if (link) tags.add(link);
  // Without an identity, any object of the type may be the one that changed. An entity's tag covers its plain values.
  else if (!(isPlainValue && isInEntity) && shape.type !== types.root('query')) tags.add(shape.type);
  if (!link && !isInEntity && !types.keyFields(shape.type)) {
    const unselected = types.unselectedEntities(shape.type, shape.fields);
    for (const tag of unselected ?? [EVERYTHING]) tags.add(tag);
  }

  const result: JsonObject = {};
  for (const inner of [...shape.fields, ...(shape.keys ?? [])]) {
    const given = inner.name === '__typename' ? shape.type : getOwn(object, inner.responseKey);
    const gathered = gather(inner, given, tags, isInEntity || !!link);
    if (gathered === undefined || inner.byPath) continue;
    const isAnotherPart = !inner.isLeaf && !inner.nodes[0]!.arguments?.length;
    result[inner.name] = isAnotherPart ? join(getOwn(result, inner.name), gathered) : gathered;
  }
  return result;
}

/** Two aliases of one field may select different parts of it. */
function join(a: unknown, b: unknown): unknown {
  if (Array.isArray(a) && Array.isArray(b)) return b.map((item, index) => join(a[index], item));
  if (!isObject(a) || !isObject(b)) return b;
  return {
    ...a,
    ...Object.fromEntries(Object.entries(b).map(([name, value]) => [name, join(getOwn(a, name), value)])),
  };
}
