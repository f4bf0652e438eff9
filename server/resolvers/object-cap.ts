import {
  getNullableType,
  isCompositeType,
  isListType,
  type FieldNode,
  type GraphQLOutputType,
  type GraphQLResolveInfo,
} from 'graphql';
import { getOwn, isObject } from '../../core/json.js';
import { objectWeight } from '../../core/plan/object-weight.js';
import type { Operation } from '../../core/plan/operation.js';
import type { Outgoing } from '../../core/upstream/instrument.js';
import type { Reply } from '../../core/upstream/reply.js';
import type { RowWeights } from '../guards/row-weights.js';
import {
  collectFields,
  fragmentsOf,
  isIntrospection,
  subselections,
  type Merged,
} from '../guards/selections.js';
import { refuse, type Refusal } from '../refusal.js';

/** Where an execution's own copy of its operation keeps an `ObjectCap`. */
export const OBJECT_CAP = Symbol('quellkit.objectCap');

export function capOf(info: GraphQLResolveInfo): ObjectCap | undefined {
  return (info.operation as { [OBJECT_CAP]?: ObjectCap })[OBJECT_CAP];
}

/** The lists around a type's objects: 0 for `Lamp`, 2 for `[[Lamp]]`. Undefined if it holds none. */
export function listDepthOf(type: GraphQLOutputType, depth = 0): number | undefined {
  const bare = getNullableType(type);
  if (isListType(bare)) return listDepthOf(bare.ofType, depth + 1);
  return isCompositeType(bare) ? depth : undefined;
}

/** The objects in a finished result, each weighed by the fields that it has. */
export function objectsIn(data: unknown, { document, definition }: Outgoing, addedPrefix: string): number {
  const fragments = fragmentsOf(document);
  const weigh = (object: object): number =>
    objectWeight(Object.keys(object).filter((key) => !key.startsWith(addedPrefix)).length);
  const under = (values: unknown[], sets: Merged): number => {
    const parents = values.flat(Infinity).filter(isObject);
    let count = parents.reduce((sum, parent) => sum + weigh(parent), 0);
    for (const [key, group] of count > 0 ? collectFields(sets, fragments) : []) {
      if (!group[0]!.selectionSet || isIntrospection(group[0]!) || key.startsWith(addedPrefix)) continue;
      count += under(
        parents.map((parent) => getOwn(parent, key)),
        subselections(group),
      );
    }
    return count;
  };
  return data ? under([data], [definition.selectionSet]) - weigh(data) : 0;
}

export function objectLimitExceeded(measured: number, limit: number): Refusal {
  const message = `The operation was stopped: its result has more than ${limit} objects, where a wide one counts as several (maxObjects).`;
  const extensions = { parameter: 'maxObjects', measured, limit };
  return refuse(400, 'OBJECT_LIMIT_EXCEEDED', message, { extensions });
}

/** A query is refused. Any other operation has had its effects, so it has a result, as when one of its fields fails. */
export function cutShort({ kind }: Operation, measured: number, limit: number): Reply {
  const refusal = objectLimitExceeded(measured, limit);
  if (kind === 'query') throw refusal;
  return { data: null, errors: refusal.errors };
}

/**
 * Counts the objects that the resolvers of one execution return, and stops it at the limit.
 *
 * From then on each field gets a promise that never settles, and the execution is left to the garbage collector.
 * Throwing would make an error for each field, and graphql 16 leaves some of those as unhandled rejections.
 */
export class ObjectCap {
  objects = 0;
  /** What each field gets in place of its resolver's value, once the limit is passed. */
  readonly never = new Promise<never>(() => {});
  /** Resolves once the limit is passed and the resolvers that were running have ended, since they may write. */
  readonly #stopped: Promise<undefined>;
  readonly #limit: number;
  /** Starts the aliases of the fields that the engine has added, which the caller does not pay for. */
  readonly #addedPrefix: string;
  readonly #weights: RowWeights;
  #running = 0;
  #stop!: (value: undefined) => void;

  constructor(limit: number, addedPrefix: string, weights: RowWeights) {
    this.#limit = limit;
    this.#weights = weights;
    this.#addedPrefix = addedPrefix;
    this.#stopped = new Promise((resolve) => (this.#stop = resolve));
  }

  /** The execution's result, or undefined if it has passed the limit. */
  async race<Result>(running: Result | PromiseLike<Result>): Promise<Result | undefined> {
    const result = await Promise.race([running, this.#stopped]);
    return this.isPassed ? this.#stopped : result;
  }

  get isPassed(): boolean {
    return this.objects > this.#limit;
  }

  /** Counts the objects in a resolver's value, and gives what graphql-js is to get. */
  count(
    value: unknown,
    { path }: GraphQLResolveInfo,
    nodes: readonly FieldNode[],
    listDepth: number | undefined,
  ): unknown {
    const isFree = listDepth === undefined || (path.key as string).startsWith(this.#addedPrefix);
    if (isFree && typeof value !== 'object') return value;
    return isFree ? this.#take(value, undefined, 0) : this.#take(value, listDepth, this.#weights.of(nodes));
  }

  #take(value: unknown, listDepth: number | undefined, weight: number): unknown {
    if (typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function')
      return this.#await(value as PromiseLike<unknown>, listDepth, weight);
    if (listDepth === undefined || value === null || value === undefined || value instanceof Error)
      return value;

    let taken: unknown = value;
    if (listDepth === 0) this.objects += weight;
    else if (typeof value !== 'object') return value;
    else if (Symbol.iterator in value) taken = this.#items(value as Iterable<unknown>, listDepth - 1, weight);
    else if (Symbol.asyncIterator in value)
      taken = this.#stream(value as AsyncIterable<unknown>, listDepth - 1, weight);
    if (!this.isPassed) return taken;
    this.#stopIfIdle();
    return this.never;
  }

  #await(pending: PromiseLike<unknown>, listDepth: number | undefined, weight: number): Promise<unknown> {
    this.#running++;
    const settle = (next: () => unknown): unknown => {
      try {
        return next();
      } finally {
        this.#running--;
        this.#stopIfIdle();
      }
    };
    return Promise.resolve(pending).then(
      (value) => settle(() => this.#take(value, listDepth, weight)),
      (error: unknown) => settle(() => (this.isPassed ? this.never : Promise.reject(error as Error))),
    );
  }

  #items(items: Iterable<unknown>, listDepth: number, weight: number): unknown[] {
    const taken = [];
    // The promises in an array are under way, and must be waited for. A generator is only ended.
    const isLazy = !Array.isArray(items);
    this.#running++;
    try {
      for (const item of items) {
        taken.push(this.#take(item, listDepth, weight));
        if (isLazy && this.isPassed) break;
      }
    } finally {
      this.#running--;
      this.#stopIfIdle();
    }
    return taken;
  }

  /** graphql 17 takes these for lists. */
  async *#stream(items: AsyncIterable<unknown>, listDepth: number, weight: number): AsyncIterable<unknown> {
    for await (const item of items) {
      const taken = this.#take(item, listDepth, weight);
      if (this.isPassed) break;
      yield taken;
    }
  }

  #stopIfIdle(): void {
    if (this.isPassed && this.#running === 0) this.#stop(undefined);
  }
}
