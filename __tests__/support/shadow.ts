import type { QuellCache } from 'quellkit/server';
import { until } from './redis.js';

/** Waits until shadow mode has checked or dropped so many queries in all, and gives its counts. */
export async function checked(quell: QuellCache, count: number) {
  await until(() => {
    const { hit, partial, miss, dropped } = quell.stats().shadow;
    return hit + partial + miss + dropped >= count;
  });
  return quell.stats().shadow;
}
