import { hintedMs, type Hints } from '../hints.js';
import type { JsonObject } from '../json.js';
import type { PlanField } from '../plan/plan.js';
import { lifetimeFor, type Lifetime } from '../records/lifetime.js';
import type { Notes } from './notes.js';

/** The terms of one entry. An object with no identity is stored whole, so its fields narrow them. */
export interface Terms {
  life: Lifetime;
  shared: boolean;
}

/** Changes the terms of values by what the upstream has said of them. Each call gives what reaches further down. */
export interface Advisor<Said = unknown> {
  field(field: PlanField, terms: Terms, notes: Notes | undefined, said: Said | undefined): Said | undefined;
  /** `terms` are those of the field that returned the object. */
  object?(
    field: PlanField,
    terms: Terms,
    notes: Notes | undefined,
    said: Said | undefined,
    value: JsonObject,
  ): Said | undefined;
}

/** A field's lifetime by the hints, which the reader's own rule or `longestMs` can only shorten. */
export function hintedLifetimes(hints: Hints, longestMs = Infinity): Advisor {
  return adviseBy(({ position, life: rule, isAdded, name }) => {
    const leftMs = hintedMs(hints, (isAdded ? position.parent! : position).path, name);
    if (leftMs === undefined) return rule;
    const boundMs = rule.source === 'default' ? longestMs : rule.freshMs;
    const life = lifetimeFor(leftMs && Math.min(leftMs, boundMs), 'server');
    const extend = (ms: number): number => life.freshMs + ms - rule.freshMs;
    return life.noStore
      ? life
      : { ...life, revalidateMs: extend(rule.revalidateMs), errorMs: extend(rule.errorMs) };
  });
}

/** The lifetime that a reply's headers state, for the fields that no rule names one for. Null is `no-store`. */
export function statedLifetime(ms: number | null, cascades: boolean): Advisor {
  const stated = lifetimeFor(ms, 'server');
  return adviseBy(({ life, parent }) => (life.source === 'default' && (cascades || !parent) ? stated : life));
}

/** An advisor whose word on a field is the same for every object. */
function adviseBy(lifeOf: (field: PlanField) => Lifetime): Advisor {
  const known = new Map<PlanField, Lifetime>();
  return {
    field(field, terms) {
      if (!known.has(field)) known.set(field, lifeOf(field));
      terms.life = known.get(field)!;
    },
  };
}
