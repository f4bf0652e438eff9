import type { Answer, Job } from '../../core/engine/job.js';
import { getOwn, setOwn, type JsonObject } from '../../core/json.js';
import type { Operation } from '../../core/plan/operation.js';
import type { Partition } from '../../core/records/entry.js';
import type { Stamp } from '../../core/storage/log.js';
import type { Outgoing } from '../../core/upstream/instrument.js';
import type { Upstream } from '../../core/upstream/reply.js';
import type { Caller } from '../request/caller.js';
import type { Prepared } from '../request/preparer.js';
import type { Execute } from '../resolvers/foreign-executor.js';
import type { Resolvers, SourceEvent } from '../resolvers/resolvers.js';
import type { Watched } from '../sources/watched.js';

/** What the resolvers did for one request. Kept only while somebody listens. */
export interface Trace {
  upstreamMs: number;
  readonly executed: Outgoing[];
  /** Absent unless the engine was asked for this very request. */
  answer?: Answer;
}

export function newTrace(): Trace {
  return { upstreamMs: 0, executed: [] };
}

/** One operation of one caller, on its way through the cache. */
export interface Visit {
  readonly prepared: Prepared;
  readonly caller: Caller;
  readonly partition: Partition;
  /** By `performance.now()`. */
  readonly arrivedAtMs: number;
  /** How far the log had been read when the caller was identified. */
  readonly seen: Stamp;
  /** What is fetched for it is as new as this. */
  readonly stamp: Stamp;
  readonly execute?: Execute | undefined;
  readonly withHints: boolean;
  readonly trace?: Trace | undefined;
  readonly watched?: Watched | undefined;
  /** Stands in for the resolvers, which have already run. */
  readonly replay?: Upstream | undefined;
}

/** False for a mutation, and for a query that must go past the cache. */
export function isCacheable({ prepared, caller }: Pick<Visit, 'prepared' | 'caller'>): boolean {
  return prepared.key !== undefined && !caller.bypass;
}

/** A visit as the engine takes it, with the resolvers for its upstream. */
export function jobFor(
  {
    prepared,
    caller,
    partition,
    stamp,
    trace,
    watched,
    execute,
    replay,
  }: Omit<Visit, 'arrivedAtMs' | 'seen' | 'withHints'>,
  resolvers: Resolvers,
  event?: SourceEvent,
): Job {
  const { operation, given, key } = prepared;
  // A resolver may edit a custom scalar's value. That must change neither a key nor what a second attempt is given.
  const copyOf = (variables: JsonObject | undefined): JsonObject | undefined =>
    key === undefined ? variables : unshared(operation, variables);
  const own = copyOf(given);
  const upstream = replay ?? resolvers.upstream(prepared, () => copyOf(own), caller.context, event, execute);
  const timed = trace ? traced(upstream, trace) : upstream;
  return {
    operation,
    variables: operation.variablesFrom(own),
    partition,
    stamp,
    key: partition.own + key,
    maxObjects: prepared.maxObjects,
    upstream: watched?.upstream(timed) ?? timed,
  };
}

function unshared({ definition }: Operation, given: JsonObject | undefined): JsonObject {
  const copy: JsonObject = {};
  for (const { variable } of definition.variableDefinitions ?? []) {
    const value = getOwn(given, variable.name.value);
    if (value !== undefined)
      setOwn(copy, variable.name.value, typeof value === 'object' ? structuredClone(value) : value);
  }
  return copy;
}

function traced(upstream: Upstream, trace: Trace): Upstream {
  return async (outgoing) => {
    const startedAt = performance.now();
    trace.executed.push(outgoing);
    try {
      return await upstream(outgoing);
    } finally {
      trace.upstreamMs += performance.now() - startedAt;
    }
  };
}
