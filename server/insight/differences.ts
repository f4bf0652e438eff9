import type { Engine } from '../../core/engine/engine.js';
import type { Job } from '../../core/engine/job.js';
import { getOwn, isObject, type JsonObject } from '../../core/json.js';
import type { PlanField, Shape } from '../../core/plan/plan.js';
import { ROOT, type Entry } from '../../core/records/entry.js';
import type { Reply } from '../../core/upstream/reply.js';
import { Writer } from '../../core/write/writer.js';

/** A held value that the resolvers contradict. */
export interface Difference {
  /** The field that it is stored under, and that field's entity. */
  readonly holder: PlanField;
  readonly link: string;
  /** Undefined if its record is gone, so that only the root field is known. */
  readonly entry: Entry | undefined;
  /** The field whose value differs: the holder, or one of an object that is stored within it. */
  readonly field: PlanField;
}

/** Where the data that the cache has `served` differs from the resolvers' reply to the whole operation. */
export async function findDifferences(
  engine: Engine,
  job: Job,
  served: JsonObject,
  { data, errors }: Reply,
): Promise<Difference[]> {
  const { root } = engine.plan(job);
  // An error that has nulled the whole reply still shows which root field has failed.
  const fresh =
    data ?? Object.fromEntries(errors?.flatMap(({ path }) => (path ? [[path[0], null]] : [])) ?? []);
  const differing = new Set<PlanField>();
  if (root) compareObjects(root, served, fresh, differing);
  if (differing.size === 0) return [];
  const under = (holder: PlanField): PlanField[] => [...differing].filter((field) => isWithin(field, holder));

  // The answers alone cannot tell another entity from another value, and the records can.
  const writer = new Writer({}, { stamp: job.stamp, isWhole: false }).root(root!, fresh);
  const { hits } = await engine.read(job, { listsHits: true });
  const found = hits
    .filter((hit) => writer.contradicts(hit))
    .map(({ place: { link }, field: holder, entry }) => {
      const [inner] = holder.position.embedded ? under(holder) : [];
      return { holder, link, entry, field: inner ?? holder };
    });
  if (found.length > 0) return found;
  return root!.fields.flatMap((holder) =>
    under(holder).map((field) => ({ holder, link: ROOT, entry: undefined, field })),
  );
}

function compareObjects(
  shape: Shape,
  served: JsonObject,
  fresh: JsonObject,
  differing: Set<PlanField>,
): void {
  for (const field of shape.fields) {
    const value = getOwn(fresh, field.responseKey);
    if (value !== undefined) compareValues(field, getOwn(served, field.responseKey), value, differing);
  }
}

function compareValues(field: PlanField, served: unknown, fresh: unknown, differing: Set<PlanField>): void {
  if (!field.isLeaf && Array.isArray(served) && Array.isArray(fresh) && served.length === fresh.length)
    return fresh.forEach((item, index) => compareValues(field, served[index], item, differing));
  const shape = !field.isLeaf && isObject(served) && isObject(fresh) && field.shapeOf(fresh);
  if (shape && shape.fields.length === Object.keys(served).length)
    return compareObjects(shape, served, fresh, differing);
  if (JSON.stringify(served) !== JSON.stringify(fresh)) differing.add(field);
}

/** By path, since the two may be of different plans. */
function isWithin({ position }: PlanField, holder: PlanField): boolean {
  return `${position.path}.`.startsWith(`${holder.position.path}.`);
}
