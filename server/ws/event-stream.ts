import * as graphql from 'graphql';
import type { ExecutionArgs, ExecutionResult } from 'graphql';
import type { MaybePromise } from '../../core/json.js';
import { settle } from '../../core/full/settle.js';
import type { Visit } from '../execution/executor.js';
import { jsonFor } from '../execution/outcome.js';
import type { Internals } from '../internals.js';
import { invalid, toRefusal } from '../refusal.js';
import { partitionFor, type Caller } from '../request/caller.js';
import type { Prepared } from '../request/preparer.js';
import type { EventLog } from './event-log.js';

/** A finished result on its way through graphql-ws. */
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

/** A subscription's results as JSON, each after its event is in the log; or the one result that says why there are none. */
export async function openEventStream(
  { parts, executor }: Internals,
  eventLog: EventLog,
  prepared: Prepared,
  readCaller: () => MaybePromise<Caller>,
): Promise<AsyncIterableIterator<Sent> | Sent> {
  const { engine, ledger, options, formatErrors, hintPolicy, monitor } = parts;
  const { operation, given } = prepared;
  await ledger.catchUp();
  const subscriber = await readCaller();
  const fields = engine.plan({ operation, variables: operation.variablesFrom(given) }).root?.fields ?? [];
  const writesThrough = fields.some(({ name }) => options.writeThrough?.includes(name));
  const source = await openSource({
    schema: options.schema,
    document: operation.document,
    operationName: operation.name,
    rootValue: options.rootValue,
    contextValue: subscriber.context,
    variableValues: given,
  });
  if (!(Symbol.asyncIterator in source))
    return { json: JSON.stringify({ errors: formatErrors(source.errors ?? []) }) };

  const visitOf = (caller: Caller): Omit<Visit, 'stamp'> => ({
    prepared,
    caller,
    partition: partitionFor(prepared, caller),
    withHints: prepared.wantsHints && hintPolicy.isOn,
  });
  const visit = visitOf(subscriber);

  /** An event that waited in the source's queue may be older than any later write, and so is never stored. */
  const deliver = async (payload: unknown, wasQueued: boolean): Promise<Sent> => {
    const arrival = eventLog.arrived(payload);
    const { stamp } = ledger;
    const mayStore = writesThrough && !wasQueued;
    // What is stored must not come from a loader that the subscriber's context has kept since before the stamp.
    const { finished } = await executor.write(
      { ...(mayStore ? visitOf(await readCaller()) : visit), stamp },
      async (job) =>
        settle(
          engine,
          mayStore ? job : { ...job, writeThrough: undefined },
          await job.upstream(engine.whole(operation)),
        ),
      (tags) => eventLog.invalidate(arrival, tags, prepared),
      { payload },
    );
    return { json: jsonFor(finished, prepared) };
  };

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
