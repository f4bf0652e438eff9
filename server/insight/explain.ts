import { print } from 'graphql';
import type { Engine } from '../../core/engine/engine.js';
import type { Job } from '../../core/engine/job.js';
import type { Marks } from '../../core/invalidation/marks.js';
import { isObject } from '../../core/json.js';
import { entryOf } from '../../core/maps.js';
import type { PlanField } from '../../core/plan/plan.js';
import { ROOT, type Entry } from '../../core/records/entry.js';
import { spanFor } from '../../core/records/lifetime.js';
import { anyEntityTag, EVERYTHING } from '../../core/tags.js';
import type { CacheStatus } from '../../core/upstream/reply.js';

export interface FieldExplanation {
  /** Response keys, joined by dots. */
  readonly path: string;
  /** `Type.field`. */
  readonly coordinate: string;
  /** `missing` if it is missing for any of the objects at this path. */
  readonly status: 'held' | 'missing';
  /** `not covered`: what is held here was fetched by a selection that it may depend on, or lacks fields that are asked for. */
  readonly reason?: 'never seen' | 'expired' | 'invalidated' | 'no-store' | 'not covered';
  /** The arguments above it that its entity's record is kept apart by, as `name:value`. Absent if there are none. */
  readonly scope?: readonly string[];
  /** The tags of what a source says that the held values were made from. */
  readonly dependencies?: readonly string[];
  /** For `invalidated`: the tag, or `*` for everything. */
  readonly tag?: string;
  /** The entities that lack it, as `Type:id`. */
  readonly entities?: readonly string[];
}

export interface Explanation {
  readonly cache: CacheStatus;
  readonly cost: number;
  readonly depth: number;
  /** Nothing is listed under a missing field: what it leads to is not known. */
  readonly fields: readonly FieldExplanation[];
  /** What would be run, less the identity fields that are added to it. Null on a hit. */
  readonly operation: string | null;
}

type Why = Pick<FieldExplanation, 'reason' | 'tag'>;

/** What a query would find held. Runs no resolver and stores nothing. */
export async function explainQuery(engine: Engine, job: Job): Promise<Omit<Explanation, 'cost' | 'depth'>> {
  const reading = await engine.read(job, { listsHits: true });
  const { plan } = reading;
  const misses = new Map<PlanField, Why & { entities: string[] }>();
  for (const { at, field, entries } of reading.misses) {
    if (!entries) continue;
    const link = at?.link ?? ROOT;
    const miss = entryOf(misses, field, () => ({
      ...whyMissing(engine.ledger.marks, link, field, entries),
      entities: [],
    }));
    if (at) miss.entities.push(link);
  }

  const scopes = new Map<PlanField, readonly string[]>();
  for (const { shape, scope } of reading.objects)
    if (scope.digest && !shape.isDeclared) for (const field of shape.fields) scopes.set(field, scope.texts);
  const dependencies = new Map<PlanField, Set<string>>();
  for (const { field, entry } of reading.hits)
    for (const tag of entry.dependencies ?? []) entryOf(dependencies, field, () => new Set()).add(tag);

  const planned = plan.shapes.flatMap((shape) => shape.fields);
  const fields = plan.position
    .all()
    .flatMap((position) => planned.filter((field) => field.position === position && position.seen))
    .map((field): FieldExplanation => {
      const names = {
        path: field.position.path,
        coordinate: `${field.type}.${field.name}`,
        ...(scopes.has(field) && { scope: scopes.get(field)! }),
        ...(dependencies.has(field) && { dependencies: [...dependencies.get(field)!] }),
      };
      const miss = misses.get(field);
      if (miss) return { ...names, status: 'missing', ...miss };
      return field.position.missing
        ? { ...names, status: 'missing', reason: 'never seen' }
        : { ...names, status: 'held' };
    });
  if (reading.data) return { cache: 'hit', fields, operation: null };
  const { pruned } = engine.prune(reading);
  const cache = pruned || reading.heldAny ? 'partial' : 'miss';
  return { cache, fields, operation: print((pruned ?? job.operation).document) };
}

function whyMissing(marks: Marks, link: string, field: PlanField, [entry]: readonly Entry[]): Why {
  if (field.life.noStore) return { reason: 'no-store' };
  if (!entry) return { reason: 'never seen' };
  if (!marks.isValid(entry.stamp)) return { reason: 'invalidated', tag: EVERYTHING };
  const own = link === ROOT ? [] : [link, `${link}.${field.name}`];
  const tag = [...own, ...(entry.dependencies ?? []), ...tagsWithin(field, entry.value)].find(
    (each) => marks.of(each).whole > entry.stamp.position,
  );
  if (tag) return { reason: 'invalidated', tag };
  const isExpired = Date.now() - entry.storedAt >= spanFor(entry.life, field.life, 'freshMs');
  return { reason: isExpired ? 'expired' : 'not covered' };
}

function tagsWithin(field: PlanField, value: unknown): string[] {
  const objects = field.isLeaf ? [] : [value].flat(Infinity).filter(isObject);
  const inner = objects.flatMap((object) => {
    const type = String(object.__typename);
    const fields = field.shape(type)?.fields ?? [];
    return [anyEntityTag(type), ...fields.flatMap((each) => tagsWithin(each, object[each.key]))];
  });
  return [
    ...field.info.tags,
    ...([value].flat(Infinity).includes(null) ? field.info.nullTags : []),
    ...inner,
  ];
}
