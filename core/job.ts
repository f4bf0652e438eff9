import type { JsonObject } from './json.js';
import type { Operation } from './plan/operation.js';
import type { Upstream } from './reply.js';

/** One operation to run, as either side hands it to the engine. */
export interface Job {
  readonly operation: Operation;
  /** With the operation's defaults filled in. */
  readonly variables: JsonObject;
  readonly upstream: Upstream;
}
