import type { GraphQLSchema } from 'graphql';
import type { Pipeline } from './pipeline.js';

/** How a host in another entry point reaches a `QuellCache`'s pipeline. It is no part of the public contract. */
export const INTERNALS = Symbol.for('quellkit.internals');

export interface Internals {
  readonly pipeline: Pipeline;
  readonly schema: GraphQLSchema;
}
