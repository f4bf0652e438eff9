import { read } from '../read/read.js';
import type { Reading, ReadOptions } from '../read/reading.js';
import type { View } from '../read/view.js';
import type { Written } from '../write/write.js';

/**
 * Reads a reply together with the records of the entities that it shows. Fresh nulls and list order win, and nothing
 * is matched by position. Undefined if the two do not make a whole answer.
 */
export async function merge(
  { plan, writer, isTorn }: Written,
  view: View,
  options: Pick<ReadOptions, 'fresh' | 'patches' | 'standIn' | 'pacer'>,
): Promise<Reading | undefined> {
  if (isTorn) return undefined;
  const reading = await read(plan, view, { ...options, listsHits: true });
  // A held value that the reply contradicts is out of date, or differs by path. The original operation tells which.
  const isContradicted = reading.hits.some((hit) => writer.contradicts(hit));
  return reading.data && !isContradicted ? reading : undefined;
}
