import { DEFAULT_MAX_BYTES } from '../../core/storage/store.js';
import type { QuellOptions } from '../options/options.js';

/** How `maxSize` is divided. */
const SHARES = {
  records: 0.42,
  responses: 0.3,
  documents: 0.12,
  marks: 0.06,
  counts: 0.03,
  persisted: 0.02,
  tagged: 0.05,
};
/** The guards must keep counting, and the log be followed, however little room is left for answers. */
const MIN_BOOKKEEPING_BYTES = 64 * 1024;

const BOOKKEEPING: readonly string[] = ['marks', 'counts'];

export function bytesFor({ maxSize = DEFAULT_MAX_BYTES }: QuellOptions, part: keyof typeof SHARES): number {
  return Math.max(maxSize * SHARES[part], BOOKKEEPING.includes(part) ? MIN_BOOKKEEPING_BYTES : 0);
}
