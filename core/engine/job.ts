import type { MutationMap } from '../invalidation/targets.js';
import type { JsonObject } from '../json.js';
import type { WriteThrough } from '../mutation/write-through.js';
import type { Operation } from '../plan/operation.js';
import type { Plan } from '../plan/plan.js';
import type { Hit, Reading, Visit } from '../read/reading.js';
import type { Partition } from '../records/entry.js';
import type { Stamp } from '../storage/log.js';
import type { CacheStatus, Reply, ReplyError, Upstream } from '../upstream/reply.js';

/** One operation to run, as either side hands it to the engine. */
export interface Job {
  readonly operation: Operation;
  /** With the operation's defaults filled in. */
  readonly variables: JsonObject;
  readonly upstream: Upstream;
  readonly partition: Partition;
  /** Where the log stood before anything was fetched for this request, its context included. */
  readonly stamp: Stamp;
  /** Equal for requests that have the same answer. */
  readonly key: string;
  /** A read follows no link past this many objects, so that what is larger is the upstream's to refuse. */
  readonly maxObjects?: number | undefined;
  readonly labels?: readonly string[] | undefined;
  /** What may be taken from the records, if not all that the rules allow: only what is `fresh`, or `nothing`. */
  readonly takes?: 'fresh' | 'nothing' | undefined;
}

/** A mutation, or one event of a subscription. */
export interface WriteJob extends Job {
  readonly map: MutationMap;
  /** Called before a mutation runs. If it throws, the mutation is not run. */
  readonly announce?: ((plan: Plan) => Promise<unknown>) | undefined;
  /** Puts tags in the log. False if that failed. It is called once, with no tags if nothing has changed. */
  readonly invalidate: (tags: readonly string[]) => Promise<boolean>;
  readonly writeThrough?: WriteThrough | undefined;
}

export interface Answer {
  readonly data: JsonObject | null | undefined;
  readonly errors?: readonly ReplyError[] | undefined;
  readonly extensions?: JsonObject | undefined;
  readonly cache: CacheStatus;
  /** The plan that the data was read by; its positions tell the lifetimes. Absent if the data did not pass one. */
  readonly plan?: Plan;
  readonly objects?: readonly Visit[] | undefined;
  /** After a fetch: what the records gave. */
  readonly hits?: readonly Hit[] | undefined;
  /** What invalidates the answer. Absent if it must not be kept. */
  readonly tags?: readonly (readonly string[])[] | undefined;
}

/** A mutation that never ran has neither of these. */
export interface WriteAnswer extends Answer {
  readonly invalidated?: readonly string[];
  readonly reply?: Reply;
}

/** An answer that is the upstream's reply, untouched. */
export function passOn({ data, errors, extensions }: Reply, cache: CacheStatus): Answer {
  return { data, errors, extensions, cache };
}

/** The answer of a read that lacked nothing. */
export function answerOf(
  { data, plan, objects, hits, view }: Reading,
  cache: CacheStatus,
  reply: Reply = {},
): Answer {
  const { errors, extensions } = reply;
  if (reply.dependencies) view.latest(reply.dependencies);
  return {
    data,
    errors,
    extensions,
    cache,
    plan,
    objects,
    hits,
    tags: errors?.length ? undefined : view.tags,
  };
}
