import * as graphql from 'graphql';
import type { ExecutionArgs, ExecutionResult } from 'graphql';
import type { Engine } from '../../core/engine/engine.js';
import type { MaybePromise } from '../../core/json.js';
import type { Monitor } from '../insight/monitor.js';
import type { QuellOptions } from '../options/options.js';
import { invalid, toRefusal, type FormatErrors } from '../refusal.js';
import type { Prepared } from '../request/preparer.js';
import type { Polls } from '../sources/polls.js';
import { EventLog } from './event-log.js';
import type { Invalidator } from './invalidator.js';
import { jsonFor } from './outcome.js';
import type { Visit } from './visit.js';
import type { Writes } from './writes.js';

/** A finished result on its way to a socket. */
export interface Sent {
  readonly json: string;
}

/** graphql 17 takes arguments that have been validated first. */
async function openSource(args: ExecutionArgs): Promise<AsyncIterable<unknown> | ExecutionResult> {
  const validate = Reflect.get(graphql, 'validateSubscriptionArgs') as
    ((args: ExecutionArgs) => unknown) | undefined;
  const validated = validate ? validate(args) : args;
  if (Array.isArray(validated)) throw invalid('BAD_USER_INPUT', validated as graphql.GraphQLError[]);
  return graphql.createSourceEventStream(validated as ExecutionArgs);
}

export interface SubscriptionParts {
  readonly engine: Engine;
  readonly writes: Writes;
  readonly invalidator: Invalidator;
  readonly polls: Polls | undefined;
  readonly monitor: Monitor;
  readonly formatErrors: FormatErrors;
}

type Options = Pick<QuellOptions, 'schema' | 'rootValue' | 'writeThrough'>;

/** Opens subscriptions, and gives their results as JSON, each after its event is in the log. */
export class Subscriptions {
  readonly #parts: SubscriptionParts;
  readonly #options: Options;
  readonly #eventLog: EventLog;

  constructor(parts: SubscriptionParts, options: Options) {
    this.#parts = parts;
    this.#options = options;
    this.#eventLog = new EventLog(parts.invalidator);
  }

  /** The results, or the one result that says why there are none. */
  async open(identify: () => MaybePromise<Visit>): Promise<AsyncIterableIterator<Sent> | Sent> {
    const { engine, writes, polls, monitor, formatErrors } = this.#parts;
    const { schema, rootValue, writeThrough } = this.#options;
    const subscriber = { ...(await identify()), trace: undefined };
    const { prepared } = subscriber;
    const { operation, given } = prepared;
    const fields = engine.plan({ operation, variables: operation.variablesFrom(given) }).root?.fields ?? [];
    const writesThrough = fields.some(({ name }) => writeThrough?.includes(name));
    const source = await openSource({
      schema,
      document: operation.document,
      operationName: operation.name,
      rootValue,
      contextValue: subscriber.caller.context,
      variableValues: given,
    });
    if (!(Symbol.asyncIterator in source))
      return { json: JSON.stringify({ errors: formatErrors(source.errors ?? []) }) };

    /** An event that waited in the source's queue may be older than any later write, and so is never stored. */
    const deliver = async (payload: unknown, wasQueued: boolean): Promise<Sent> => {
      const arrival = this.#eventLog.arrived(payload);
      const { stamp } = engine.ledger;
      const mayStore = writesThrough && !wasQueued;
      // What is stored must not come from a loader that the subscriber's context has kept since before the stamp.
      const visit = { ...(mayStore ? await identify() : subscriber), stamp };
      const invalidate = (tags: readonly string[]): Promise<boolean> =>
        this.#eventLog.invalidate(arrival, tags, prepared);
      const { finished } = await writes.takeEvent(visit, { payload }, invalidate, mayStore);
      // The subscriber may ask at once for what the event's write has changed.
      if (polls) await polls.poll();
      return { json: jsonFor(finished, prepared) };
    };
    return streamOf(source, deliver, { monitor, prepared, writesThrough });
  }
}

function streamOf(
  source: AsyncIterable<unknown>,
  deliver: (payload: unknown, wasQueued: boolean) => Promise<Sent>,
  { monitor, prepared, writesThrough }: { monitor: Monitor; prepared: Prepared; writesThrough: boolean },
): AsyncIterableIterator<Sent> {
  // Not a generator: its `return` would wait for the next event, and so keep the source open.
  const events = source[Symbol.asyncIterator]();
  let hasEnded = false;
  const end = async (): Promise<IteratorResult<Sent>> => {
    const wasOpen = !hasEnded;
    hasEnded = true;
    try {
      if (wasOpen) await events.return?.();
    } catch (cause) {
      monitor.warn({ code: 'SUBSCRIPTION_FAILED', message: "A subscription's source failed to end.", cause });
    }
    return { done: true, value: undefined };
  };
  const stream: AsyncIterableIterator<Sent> = {
    async next() {
      // A source that answers within the turn had the event already.
      let wasQueued = true;
      if (writesThrough) setImmediate(() => (wasQueued = false));
      try {
        const event = hasEnded ? undefined : await events.next();
        return event && !event.done
          ? { done: false, value: await deliver(event.value, wasQueued) }
          : { done: true, value: undefined };
      } catch (error) {
        await end();
        const refusal = toRefusal(error);
        monitor.refused(refusal, prepared.requestID);
        throw refusal;
      }
    },
    return: end,
    [Symbol.asyncIterator]: () => stream,
  };
  return stream;
}
