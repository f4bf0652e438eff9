import type { MaybePromise } from '../../core/json.js';
import type { Upstream } from '../../core/upstream/reply.js';

/** Puts the app's parts of one operation under watch. */
export interface Watched {
  caller<T>(read: () => MaybePromise<T>): MaybePromise<T>;
  upstream(upstream: Upstream): Upstream;
}
