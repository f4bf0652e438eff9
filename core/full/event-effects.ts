import { effectsOf } from '../invalidation/effects.js';
import { ANY_TYPE, EVERYTHING } from '../invalidation/tags.js';
import { getOwn } from '../json.js';

/** `effectsOf` for a subscription's event, which needs no map entry, and whose errors mean less than everything. */
export const effectsOfEvent: typeof effectsOf = async (plan, reply, map, ...rest) => {
  const fields = plan.root?.fields ?? [];
  const entries = Object.fromEntries(fields.map(({ name }) => [name, getOwn(map, name) ?? []]));
  const tags = await effectsOf(plan, { data: reply.data, hints: reply.hints }, entries, ...rest);
  const hasFailed = !!reply.errors?.length || reply.addedFailed;
  if (!hasFailed || reply.hints?.invalidated || tags.includes(EVERYTHING)) return tags;
  // An error may hide any of what the field can return. Where that is not known, it may be any entity.
  const hidden = fields.flatMap(({ info }) => info.tags);
  return hidden.includes(ANY_TYPE) ? [EVERYTHING] : [...new Set([...hidden, ...tags])];
};
