import type { Request } from '../harness/load.js';

/** The requests for one system. Each system gets the same. */
export interface Script {
  /** Sent one by one before any load: they fill the cache, and their answers must be graphql-js's. */
  readonly opening: readonly Request[];
  next(): Request;
  /** So far; only where there are writes. */
  staleAnswers?(): number;
}
