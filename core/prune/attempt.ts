import type { JsonObject } from '../json.js';
import type { Plan } from '../plan/plan.js';
import type { Outgoing } from '../upstream/instrument.js';
import type { Patches, Reply } from '../upstream/reply.js';
import { prune } from './prune.js';

/** Fetches some of what a read missed by root fields of its own, in place of the paths that lead there. */
export interface Detour {
  /** What its fields fetched, for the fields of `plan`. Undefined if they did not give what was asked. */
  take(reply: Reply, plan: Plan): Patches | undefined;
}

/** One of at most two tries at fetching what a read missed: first a part of the operation, then all of it. */
export interface Attempt {
  /** What is sent, if not the whole operation. */
  readonly pruned?: Outgoing | undefined;
  readonly detour?: Detour | undefined;
  /** Root fields of the first reply that make this one's reply whole. */
  readonly kept?: JsonObject | undefined;
}

export function isWhole({ pruned, kept }: Attempt): boolean {
  return !pruned || !!kept;
}

/**
 * The second attempt, less the `no-store` root fields that the first gave whole: their resolvers run once.
 * `plan` is the one that the first reply was merged by.
 */
export function spareUnstored(plan: Plan, first: Reply): Attempt {
  if (first.errors?.length) return {};
  const { fields } = plan.root!;
  const spared = fields.filter(({ life, position }) => life.noStore && position.seen && !position.gap);
  for (const field of fields) if (!spared.includes(field)) field.position.miss();
  const pruned = spared.length > 0 && prune(plan);
  if (!pruned) return {};
  return { pruned, kept: Object.fromEntries(spared.map(({ responseKey: key }) => [key, first.data![key]])) };
}
