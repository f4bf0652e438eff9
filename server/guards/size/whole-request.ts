import { isObject } from '../../../core/json.js';
import { objectWeight } from '../../../core/plan/object-weight.js';
import { inputObjectBound, tooLarge } from '../bounds.js';
import type { Limits } from '../limits.js';
import { isPlain } from './size.js';
import { countTokens } from './tokens.js';

// Bounds on the sum of a request's operations, since a batch could otherwise spend each limit fifty times.

/** Refuses a batch whose documents are too long together, before any is parsed. */
export function checkBatchTokens(batch: readonly unknown[], { maxBatchTokens }: Limits): void {
  const texts = batch.map((sent) => (isObject(sent) && typeof sent.query === 'string' ? sent.query : ''));
  if (texts.reduce((sum, text) => sum + text.length, 0) <= maxBatchTokens) return;
  let tokens = 0;
  for (const text of texts) {
    tokens += countTokens(text, maxBatchTokens + 1 - tokens);
    if (tokens > maxBatchTokens) throw tooLarge('maxBatchTokens', tokens, maxBatchTokens);
  }
}

/** Adds an operation's objects and lists to those of the operations before it, and refuses too many. */
export function countInputObjects(variables: object | undefined, before: number, limits: Limits): number {
  const bound = inputObjectBound(limits);
  if (!variables || bound === Infinity) return before;
  let count = before;
  const holders = Object.values(variables).filter(isPlain);
  for (const holder of holders) {
    const values: unknown[] = Array.isArray(holder) ? holder : Object.values(holder);
    count += objectWeight(values.length);
    if (count > bound) throw tooLarge('maxObjects', count, bound);
    for (const value of values) if (isPlain(value)) holders.push(value);
  }
  return count;
}
