import type { GraphQLSchema } from 'graphql';
import type { Warning } from '../../core/storage/store.js';
import type { SharingOptions } from '../http/sharing.js';
import type { Pipeline } from './pipeline.js';

/** How a host in another entry point reaches a `QuellCache`'s pipeline. It is no part of the public contract. */
export const INTERNALS = Symbol.for('quellkit.internals');

export interface Internals {
  readonly pipeline: Pipeline;
  readonly schema: GraphQLSchema;
  readonly sharing: SharingOptions;
  readonly warn: (warning: Warning) => void;
  invalidateAll(): Promise<unknown>;
}

/** Undefined for anything but a `QuellCache`. */
export function internalsOf(quell: unknown): Internals | undefined {
  return (quell as { [INTERNALS]?: Internals } | undefined)?.[INTERNALS];
}
