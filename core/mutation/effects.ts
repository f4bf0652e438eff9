import { tagsOfTargets, type MutationDetails, type MutationMap } from '../invalidation/targets.js';
import { copyJson, getOwn, isObject, type JsonObject } from '../json.js';
import type { Plan, PlanField } from '../plan/plan.js';
import { EVERYTHING, withNamesakes } from '../tags.js';
import type { Reply } from '../upstream/reply.js';

/** Hears of a map entry that is missing or has failed. */
type OnDoubt = (mutation: string, failure?: { readonly cause: unknown }) => void;

/** The tags that a mutation which has run, or a subscription's event, invalidates. An event needs no map entry. */
export async function effectsOf(
  plan: Plan,
  reply: Reply,
  map: MutationMap,
  onDoubt: OnDoubt,
): Promise<string[]> {
  if (!plan.root) return [EVERYTHING];
  const { types } = plan.model;
  const hasFailed = !!reply.errors?.length || reply.addedFailed;
  const hinted = reply.hints?.invalidated;
  const tags = new Set(hinted);
  for (const field of plan.root.fields) {
    if (field.isTypename) continue;
    const entry = getOwn(map, field.name);
    if (entry === undefined && !hinted && plan.operation.kind === 'mutation') {
      if (!reply.written) onDoubt(field.name);
      for (const tag of reply.written ?? [EVERYTHING]) tags.add(tag);
      continue;
    }
    // A server that has named the effects has seen more of the result than we do.
    const found = hinted ? new Set<string>() : tags;
    const value = getOwn(reply.data ?? undefined, field.responseKey);
    const result = gather(field, value, found, false);
    // It may have written before it failed, and an error may hide what it returned.
    const hiding = !hasFailed ? [] : plan.operation.kind === 'mutation' ? [field] : nulledIn(field, value);
    for (const each of new Set(hiding)) for (const tag of couldHold(each)) found.add(tag);

    let needsResult = false;
    const details: MutationDetails = {
      args: typeof entry === 'function' ? field.arguments : {},
      get result() {
        needsResult = true;
        return result;
      },
    };
    try {
      const targets = typeof entry === 'function' ? await entry(details) : (entry ?? []);
      for (const tag of tagsOfTargets(types, targets)) tags.add(tag);
    } catch (cause) {
      if (!(hasFailed && needsResult)) onDoubt(field.name, { cause });
      return [EVERYTHING];
    }
    if (hasFailed && needsResult) return [EVERYTHING];
  }
  return withNamesakes(tags, types.groups);
}

/** What a mutation may change, as far as that can be told before it runs. */
export function foreseenEffects({ root, model: { types } }: Plan, map: MutationMap): string[] {
  const tags = root?.fields.flatMap((field) => {
    const entry = field.isTypename ? [] : getOwn(map, field.name);
    if (entry === undefined || typeof entry === 'function') return EVERYTHING;
    return [...tagsOfTargets(types, entry), ...couldHold(field)];
  });
  return withNamesakes(tags ?? [EVERYTHING], types.groups);
}

/** The fields that gave a null in place of an object. An error may have bubbled into any of them. */
function nulledIn(field: PlanField, value: unknown): PlanField[] {
  if (field.isLeaf) return [];
  if (Array.isArray(value)) return value.flatMap((item) => nulledIn(field, item));
  const shape = isObject(value) && field.shapeOf(value);
  return shape ? shape.fields.flatMap((inner) => nulledIn(inner, value[inner.responseKey])) : [field];
}

/** The types that a field's result could have held, selected or not. */
function couldHold(field: PlanField): string[] {
  if (field.isLeaf) return [];
  const { types } = field.plan.model;
  const found = field.typesUnder?.filter((type) => type !== types.root('query'));
  if (!found) return [EVERYTHING];
  const payloads = found.filter((type) => !types.keyFields(type));
  return [...found, ...payloads.flatMap((type) => types.unselectedEntities(type, []) ?? EVERYTHING)];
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
