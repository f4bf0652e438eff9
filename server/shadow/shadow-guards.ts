import { andThen, type MaybePromise } from '../../core/json.js';
import { entryOf } from '../../core/maps.js';
import type { Limits } from '../guards/limits.js';
import type { Monitor } from '../insight/monitor.js';
import { prepareExchange, type Exchange } from '../pipeline/exchange.js';
import type { Incoming } from '../pipeline/incoming.js';
import { toRefusal } from '../refusal.js';
import type { Preparer } from '../request/preparer.js';
import { objectLimitExceeded, objectsIn } from '../resolvers/object-cap.js';
import type { Resolvers, Runnable } from '../resolvers/resolvers.js';
import type { Background } from './background.js';

const NO_SIZE_LIMITS: Partial<Limits> = {
  maxTokens: Infinity,
  maxNesting: Infinity,
  maxRepeats: Infinity,
  maxBatch: Infinity,
  maxBatchTokens: Infinity,
  maxObjects: Infinity,
};

/** The guards in shadow mode. They report what they would refuse, and let it pass. */
export class ShadowGuards {
  readonly #monitor: Monitor;
  readonly #background: Background;
  readonly #lifted = new WeakMap<Limits, Limits>();
  /** The operations that would have been refused. Only the first refusal of each would have been sent. */
  readonly #reported = new WeakSet<Runnable>();

  constructor(monitor: Monitor, background: Background) {
    this.#monitor = monitor;
    this.#background = background;
  }

  /** As `prepareExchange`, but what is too large is reported, and prepared all the same. */
  prepare(incoming: Incoming, preparer: Preparer, limits: Limits): MaybePromise<Exchange> {
    return andThen(incoming.read(), (sent) => {
      const prepare = (by: Limits): MaybePromise<Exchange> =>
        prepareExchange({ ...incoming, read: () => sent }, preparer, by);
      const prepareAgain = (error: unknown): MaybePromise<Exchange> => {
        if (toRefusal(error).status !== 413) throw error;
        const lifted = entryOf(this.#lifted, limits, () => ({ ...limits, ...NO_SIZE_LIMITS }));
        return andThen(prepare(lifted), (read) => {
          const exchange = { ...read, limits };
          this.#report(exchange.operations, error);
          return exchange;
        });
      };
      try {
        const pending = prepare(limits);
        return pending instanceof Promise ? pending.catch(prepareAgain) : pending;
      } catch (error) {
        return prepareAgain(error);
      }
    });
  }

  /** Starts a judgement that throws a refusal. The request does not wait for it. */
  judge({ operations }: Exchange, judgement: () => unknown): void {
    const judging = async (): Promise<unknown> => judgement();
    if (!this.#isRefused(operations)) judging().catch((error: unknown) => this.#report(operations, error));
  }

  /** Reports the failure of a function that only the cache needs. One that turns the caller away is thrown again. */
  readonly onCallerFault = (thrown: unknown, request: { readonly requestID: string }): void => {
    const refusal = toRefusal(thrown);
    if (refusal.status < 500) throw thrown;
    this.#monitor.wouldRefuse(refusal, request);
  };

  /** The same resolvers, which `maxObjects` does not stop. Their results are counted afterwards. */
  uncapped(resolvers: Resolvers): Resolvers {
    return {
      upstream: (prepared, ...rest) => {
        const { operation, maxObjects } = prepared;
        if (maxObjects === Infinity) return resolvers.upstream(prepared, ...rest);
        const upstream = resolvers.upstream({ operation, maxObjects: Infinity }, ...rest);
        return async (outgoing) => {
          const reply = await upstream(outgoing);
          this.#background.add(() => {
            const objects = objectsIn(reply.data, outgoing, operation.prefix);
            if (objects > maxObjects) this.#report([prepared], objectLimitExceeded(objects, maxObjects));
          });
          return reply;
        };
      },
    };
  }

  #isRefused(operations: readonly Runnable[]): boolean {
    return operations.some((operation) => this.#reported.has(operation));
  }

  #report(operations: readonly Runnable[], thrown: unknown): void {
    if (this.#isRefused(operations)) return;
    for (const operation of operations) this.#reported.add(operation);
    this.#monitor.wouldRefuse(toRefusal(thrown), operations[0]);
  }
}
