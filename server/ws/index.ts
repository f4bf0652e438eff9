import type { Request, Response } from 'express';
import type { ExecutionArgs, ExecutionResult, FormattedExecutionResult, GraphQLError } from 'graphql';
import type { ServerOptions, SubscribePayload } from 'graphql-ws';
import { useServer, type Extra } from 'graphql-ws/use/ws';
import type { WebSocketServer } from 'ws';
import { isObject, type JsonObject } from '../../core/json.js';
import { aFunction, aNonNegative, checkOptions } from '../../core/option-checks.js';
import { jsonFor, type Outcome } from '../execution/outcome.js';
import type { Sent } from '../execution/subscriptions.js';
import { GUARD_NAMES, guardNames, type GuardName } from '../guards/guard-set.js';
import { DEFAULT_MAX_BODY_BYTES } from '../http/read-body.js';
import type { Incoming } from '../pipeline/incoming.js';
import { internalsOf, type Internals } from '../pipeline/internals.js';
import type { QuellCache } from '../quell-cache.js';
import { Refusal } from '../refusal.js';
import { readRequestID } from '../request/parameters.js';

type Hooks = ServerOptions<JsonObject | undefined, Extra>;

export interface SubscriptionOptions extends Pick<
  Hooks,
  'onConnect' | 'onDisconnect' | 'connectionInitWaitTimeout'
> {
  /** The guards to apply. All three by default. */
  guards?: readonly GuardName[] | undefined;
  /** Milliseconds between pings. Default 12000; 0 sends none. */
  keepAlive?: number | undefined;
}

const OWNER = 'serveSubscriptions';
const WS_DEFAULT_MAX_PAYLOAD = 100 * 1024 * 1024;

/**
 * Serves the graphql-ws protocol: subscriptions, and queries and mutations through the cache. `context` and `session`
 * are given the upgrade request, with the client's `connectionParams` on it. `dispose` closes the server.
 */
export function serveSubscriptions(
  quell: QuellCache,
  webSocketServer: WebSocketServer,
  options: SubscriptionOptions = {},
): { dispose(): Promise<void> } {
  const internals = internalsOf(quell);
  if (!internals) throw new TypeError(`${OWNER}: the first argument must be a QuellCache.`);
  if (!isObject(webSocketServer?.options))
    throw new TypeError(`${OWNER}: the second argument must be a WebSocketServer of "ws".`);
  checkOptions(OWNER, options, {
    guards: guardNames,
    keepAlive: aNonNegative,
    connectionInitWaitTimeout: aNonNegative,
    onConnect: aFunction,
    onDisconnect: aFunction,
  });
  const { guards = GUARD_NAMES, keepAlive, ...hooks } = options;
  const { pipeline } = internals;
  // A message is parsed before any limit of ours can judge it.
  if (webSocketServer.options.maxPayload === WS_DEFAULT_MAX_PAYLOAD)
    webSocketServer.options.maxPayload = DEFAULT_MAX_BODY_BYTES;

  // graphql-ws wants an operation judged in one hook and run in another. We do both in the first, so that a
  // caller whom `context` turns away is refused as one whom a guard does.
  const takeResult = ({ contextValue }: ExecutionArgs): ExecutionResult => contextValue as ExecutionResult;
  const server = useServer<JsonObject | undefined>(
    {
      ...hooks,
      async onSubscribe({ extra, connectionParams }, _id, payload) {
        try {
          return await run(
            internals,
            guards,
            Object.assign(extra.request, { connectionParams }) as unknown as Request,
            payload,
          );
        } catch (error) {
          return pipeline.refuse(error, readRequestID(payload.extensions)).errors;
        }
      },
      execute: takeResult,
      subscribe: takeResult,
      onNext: (_context, _id, _payload, _args, result) =>
        JSON.parse((result as Sent).json) as FormattedExecutionResult,
      onError: (_context, _id, _payload, errors) => pipeline.formatErrors(errors.flatMap(unwrapRefusal)),
    },
    webSocketServer,
    keepAlive,
  );
  return { dispose: async () => server.dispose() };
}

async function run(
  { pipeline, options: { schema } }: Internals,
  guards: readonly GuardName[],
  req: Request,
  payload: SubscribePayload,
): Promise<ExecutionArgs> {
  const incoming: Incoming = {
    // The protocol has no place for `costOptions` but `extensions`.
    read: () => ({ costOptions: payload.extensions?.costOptions, ...payload }),
    origin: { req, res: undefined as unknown as Response },
  };
  const exchange = await pipeline.admit(incoming, guards);
  const prepared = exchange.operations[0]!;
  const { kind, document, name: operationName } = prepared.operation;
  const contextValue =
    kind === 'subscription'
      ? await pipeline.subscribe(prepared, incoming)
      : { json: jsonFor(((await pipeline.execute(exchange, incoming))[0] as Outcome).finished, prepared) };
  return { schema, document, operationName, contextValue };
}

/** graphql-ws wraps what an iterator throws. */
function unwrapRefusal(error: GraphQLError): readonly GraphQLError[] {
  const cause = error.originalError ?? error.cause;
  return cause instanceof Refusal ? cause.errors : [error];
}
