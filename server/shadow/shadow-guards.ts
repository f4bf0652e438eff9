import { andThen, type MaybePromise } from '../../core/json.js';
import { entryOf } from '../../core/maps.js';
import type { Limits } from '../guards/limits.js';
import type { Monitor } from '../insight/monitor.js';
import { prepareExchange, type Exchange } from '../pipeline/exchange.js';
import type { Incoming } from '../pipeline/incoming.js';
import { toRefusal } from '../refusal.js';
import type { Preparer } from '../request/preparer.js';
import { objectLimitExceeded, objectsIn } from '../resolvers/object-cap.js';
import type { Resolvers } from '../resolvers/resolvers.js';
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
  /** Only the first refusal of a request would have been sent. */
  readonly #reported = new WeakSet<Exchange>();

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
          this.report(exchange, error);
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
  judge(exchange: Exchange, judgement: () => unknown): void {
    const judging = async (): Promise<unknown> => judgement();
    if (!this.#reported.has(exchange)) judging().catch((error: unknown) => this.report(exchange, error));
  }

  report(exchange: Exchange, thrown: unknown): void {
    if (this.#reported.has(exchange)) return;
    this.#reported.add(exchange);
    this.#monitor.wouldRefuse(toRefusal(thrown), exchange.operations[0]);
  }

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
            if (objects > maxObjects)
              this.#monitor.wouldRefuse(objectLimitExceeded(objects, maxObjects), prepared);
          });
          return reply;
        };
      },
    };
  }
}
