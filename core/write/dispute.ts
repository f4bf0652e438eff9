import type { PlanField } from '../plan/plan.js';
import { MAX_ENTRIES, type Dispute, type Entry } from '../records/entry.js';
import { compare } from './compare.js';

/**
 * A fresh value may contradict a valid one that another field fetched. Either the data has changed unannounced, or
 * the value differs by path. Until that is known, the new value is in dispute, and other fields fetch their own.
 * If one of them then gives the earlier value again, both values last: that is a conflict.
 */
export function weighDispute(
  field: PlanField,
  fresh: Entry,
  last: Entry,
  isLive: (entry: Entry) => boolean,
): Dispute | 'conflict' | undefined {
  if (!isLive(last)) return undefined;
  const differs = ({ value }: Entry): boolean => compare(field, fresh.value, value) === 'differs';
  const rivals = last.dispute?.rivals.filter(isLive) ?? [];
  const isOther = !!last.via && last.via !== fresh.via;
  const contradicts = isOther && differs(last);
  if (contradicts && !rivals.every(differs)) return 'conflict';

  // A rival whose own field no longer gives its value did not last.
  const standing = rivals.filter((rival) => rival.via !== fresh.via && differs(rival));
  if (contradicts && standing.length === rivals.length) standing.unshift({ ...last, dispute: undefined });
  if (standing.length === 0) return undefined;
  const isSeconded = !contradicts && (isOther || !!last.dispute?.isSeconded);
  return { rivals: standing.slice(0, MAX_ENTRIES), isSeconded };
}
