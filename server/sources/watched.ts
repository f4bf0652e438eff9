import type { MaybePromise } from '../../core/json.js';
import type { Reply, Upstream } from '../../core/upstream/reply.js';

/** Puts the app's parts of one operation under watch. */
export interface Watched {
  caller<T>(read: () => MaybePromise<T>): MaybePromise<T>;
  upstream(upstream: Upstream): Upstream;
  /** The two halves of a query's `upstream`, for a reply that is stored later. The log must be read between them. */
  during<T>(work: () => Promise<T>): Promise<T>;
  dependencies(): Reply['dependencies'];
}
