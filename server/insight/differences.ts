import type { Engine } from '../../core/engine/engine.js';
import type { Job } from '../../core/engine/job.js';
import { getOwn, isObject, type JsonObject } from '../../core/json.js';
import type { Plan, PlanField, Shape } from '../../core/plan/plan.js';
import type { Position } from '../../core/plan/position.js';
import { ROOT, type Entry } from '../../core/records/entry.js';
import type { Reply } from '../../core/upstream/reply.js';
import { Writer } from '../../core/write/writer.js';
import type { Finished } from '../execution/outcome.js';

/** A held value that the resolvers contradict. */
export interface Difference {
  /** The field that it is stored under, and that field's entity. `ROOT` stands for any. */
  readonly holder: PlanField;
  readonly link: string;
  /** Undefined if no one record is known to be at fault. */
  readonly entry: Entry | undefined;
  /** The field whose value differs: the holder, or one of an object that is stored within it. */
  readonly field: PlanField;
  /** The resolvers gave an error for it, as they do to a caller who may not see it. */
  readonly isRefused?: boolean;
}

export interface Findings {
  readonly differences: readonly Difference[];
  /** A write to any of these may explain them. */
  readonly tags: readonly (readonly string[])[];
}

/** Where what the cache has `served` differs from the resolvers' reply to the whole operation. */
export async function findDifferences(
  engine: Engine,
  job: Job,
  served: Finished,
  reply: Reply,
): Promise<Findings> {
  const { root } = engine.plan(job);
  const fresh = reply.data ?? {};
  const comparison = new Comparison(!!reply.errors?.length);
  const { data } = JSON.parse(served.body.toString()) as Reply;
  if (root && data) comparison.objects(root, data, fresh);
  if (!root || (comparison.differing.size === 0 && !reply.errors?.length))
    return { differences: [], tags: [] };
  const under = (holder: PlanField): PlanField[] =>
    [...comparison.differing].filter((field) => isWithin(field, holder));

  // The answers alone cannot tell another entity from another value, nor what was served stale on purpose.
  const writer = new Writer({ errors: reply.errors }, { stamp: job.stamp, isWhole: false }).root(root, fresh);
  const { hits, plan, view } = await engine.read(job, { listsHits: true });
  const differences: Difference[] = hits
    .filter((hit) => writer.contradicts(hit))
    .flatMap(({ place: { link }, field: holder, entry }) => {
      const [inner] = under(holder);
      return inner ? { holder, link, entry, field: holder.position.embedded ? inner : holder } : [];
    });
  // A held response may outlive its records.
  if (differences.length === 0 && served.expiresAt > Date.now())
    for (const holder of root.fields)
      for (const field of under(holder)) differences.push({ holder, link: ROOT, entry: undefined, field });
  for (const field of refusedFields(plan, reply))
    differences.push({ holder: field, link: ROOT, entry: undefined, field, isRefused: true });
  return { differences, tags: [...(served.tags ?? []), ...view.tags] };
}

/** The fields that have failed, and that the read of this plan would not have run. */
function refusedFields({ shapes }: Plan, { errors = [] }: Reply): PlanField[] {
  const failed = new Set(
    errors.map(({ path }) => path?.filter((step) => typeof step === 'string').join('.')),
  );
  return shapes
    .flatMap(({ fields }) => fields)
    .filter(({ position }) => failed.has(position.path) && position.seen && !isFetched(position));
}

function isFetched({ gap, identifies, parent }: Position): boolean {
  if (gap || (identifies && parent?.gap)) return true;
  for (let above = parent; above; above = above.parent)
    if (above.missing || (above.embedded && above.gap)) return true;
  return false;
}

/** Collects the innermost fields at which two answers differ. */
class Comparison {
  readonly differing = new Set<PlanField>();
  readonly #doubtsNulls: boolean;

  /** Where the resolvers gave errors, any of their nulls may be a failure. */
  constructor(doubtsNulls: boolean) {
    this.#doubtsNulls = doubtsNulls;
  }

  objects(shape: Shape, served: JsonObject, fresh: JsonObject): void {
    for (const field of shape.fields)
      this.#values(field, getOwn(served, field.responseKey), getOwn(fresh, field.responseKey));
  }

  #values(field: PlanField, served: unknown, fresh: unknown): void {
    if (fresh === undefined || (fresh === null && this.#doubtsNulls)) return;
    if (!field.isLeaf && Array.isArray(served) && Array.isArray(fresh) && served.length === fresh.length)
      return fresh.forEach((item, index) => this.#values(field, served[index], item));
    const shape = !field.isLeaf && isObject(served) && isObject(fresh) && field.shapeOf(fresh);
    if (shape && shape.fields.length === Object.keys(served).length)
      return this.objects(shape, served, fresh);
    if (JSON.stringify(served) !== JSON.stringify(fresh)) this.differing.add(field);
  }
}

/** By path, since the two may be of different plans. */
function isWithin({ position }: PlanField, holder: PlanField): boolean {
  return `${position.path}.`.startsWith(`${holder.position.path}.`);
}
