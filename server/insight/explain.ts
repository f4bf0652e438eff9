import { print } from 'graphql';
import type { FullJob } from '../../core/full/full-engine.js';
import type { FullField } from '../../core/full/full-plan.js';
import { FullReader, type ReadHooks } from '../../core/full/full-reader.js';
import type { Marks } from '../../core/invalidation/marks.js';
import { anyEntityTag, EVERYTHING } from '../../core/invalidation/tags.js';
import { isObject } from '../../core/json.js';
import { spanFor } from '../../core/plan/lifetime.js';
import { ROOT, type Entry } from '../../core/records/entry.js';
import type { CacheStatus } from '../../core/reply.js';
import { prune } from '../../core/rewrite/prune.js';
import type { Parts } from '../parts.js';

export interface FieldExplanation {
  /** Response keys, joined by dots. */
  readonly path: string;
  /** `Type.field`. */
  readonly coordinate: string;
  /** `missing` if it is missing for any of the objects at this path. */
  readonly status: 'held' | 'missing';
  /** `not covered`: an object with no identity is held here, but without all the fields that are asked for. */
  readonly reason?: 'never seen' | 'expired' | 'invalidated' | 'no-store' | 'not covered';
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
export async function explainQuery(
  { engine, ledger }: Parts,
  job: FullJob,
): Promise<Omit<Explanation, 'cost' | 'depth'>> {
  const misses = new Map<FullField, Why & { entities: string[] }>();
  const detour = engine.detour();
  const hooks: ReadHooks = {
    ...detour?.hooks,
    onPass() {
      misses.clear();
      detour?.hooks.onPass?.();
    },
    onMiss(link, field, entries) {
      if (!misses.has(field))
        misses.set(field, { ...whyMissing(ledger.marks, link, field, entries), entities: [] });
      if (link !== ROOT) misses.get(field)!.entities.push(link);
    },
  };
  const plan = engine.plan(job);
  const reader = new FullReader(plan, engine.view(job.partition), hooks);
  const isHit = !!(await reader.read());

  const planned = plan.shapes.flatMap((shape) => shape.fields);
  const fields = plan.position
    .all()
    .flatMap((position) => planned.filter((field) => field.position === position && position.seen))
    .map((field): FieldExplanation => {
      const names = { path: field.position.path, coordinate: `${field.type}.${field.name}` };
      const miss = misses.get(field);
      if (miss) return { ...names, status: 'missing', ...miss };
      return field.position.missing
        ? { ...names, status: 'missing', reason: 'never seen' }
        : { ...names, status: 'held' };
    });
  if (isHit) return { cache: 'hit', fields, operation: null };
  const pruned = detour ? detour.prune(plan) : prune(plan);
  const cache = pruned || reader.heldAny ? 'partial' : 'miss';
  return { cache, fields, operation: print((pruned ?? job.operation).document) };
}

function whyMissing(marks: Marks, link: string, field: FullField, [entry]: readonly Entry[]): Why {
  if (field.life.noStore) return { reason: 'no-store' };
  if (!entry) return { reason: 'never seen' };
  if (!marks.isValid(entry.stamp)) return { reason: 'invalidated', tag: EVERYTHING };
  const own = link === ROOT ? [] : [link, `${link}.${field.name}`];
  const tag = [...own, ...tagsWithin(field, entry.value)].find(
    (each) => marks.of(each).whole > entry.stamp.position,
  );
  if (tag) return { reason: 'invalidated', tag };
  const isExpired = Date.now() - entry.storedAt >= spanFor(entry.life, field.life, 'freshMs');
  return { reason: isExpired ? 'expired' : 'not covered' };
}

function tagsWithin(field: FullField, value: unknown): string[] {
  const objects = field.isLeaf ? [] : [value].flat(Infinity).filter(isObject);
  const inner = objects.flatMap((object) => {
    const type = String(object.__typename);
    const fields = field.shape(type)?.fields ?? [];
    return [anyEntityTag(type), ...fields.flatMap((each) => tagsWithin(each, object[each.key]))];
  });
  return [...field.info.tags, ...inner];
}
