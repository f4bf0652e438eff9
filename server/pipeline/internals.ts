import type { SchemaTypes } from '../../core/types/schema-types.js';
import type { Limits } from '../guards/limits.js';
import type { Monitor } from '../insight/monitor.js';
import type { QuellOptions } from '../options/options.js';
import type { Pipeline } from './pipeline.js';

/** How another entry point reaches into a `QuellCache`. It is no part of the public contract. */
export const INTERNALS = Symbol.for('quellkit.internals');

export interface Internals {
  readonly pipeline: Pipeline;
  readonly options: QuellOptions;
  readonly limits: Limits;
  readonly types: SchemaTypes;
  readonly monitor: Monitor;
  /** Each hears of the cache that a host makes in this one's place, for another schema. */
  readonly onReplaced: Set<(next: Internals) => void>;
  invalidateAll(): Promise<unknown>;
}

/** Undefined for anything but a `QuellCache`. */
export function internalsOf(quell: unknown): Internals | undefined {
  return (quell as { [INTERNALS]?: Internals } | undefined)?.[INTERNALS];
}
