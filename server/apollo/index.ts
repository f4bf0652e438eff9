import type { ApolloServerPlugin, BaseContext, GraphQLRequestContext } from '@apollo/server';
import { aFunction } from '../../core/option-checks.js';
import { errorOf, Hosted, type HostRequest } from '../hosts/plugins/hosted.js';
import type { PluginOptions } from '../hosts/plugins/plugin-options.js';
import type { QuellCache } from '../quell-cache.js';
import { Execution, type FormatError, type Root } from './execution.js';
import { OpenRequests } from './open-requests.js';

type Given<Context extends BaseContext> = [requestContext: GraphQLRequestContext<Context>];

export interface QuellApolloOptions<Context extends BaseContext = BaseContext> extends PluginOptions<
  Given<Context>
> {
  /** The server's own, for the errors of a second attempt, which Apollo does not see. Without it they are masked. */
  formatError?: FormatError | undefined;
}

export interface QuellApolloPlugin<
  Context extends BaseContext = BaseContext,
> extends ApolloServerPlugin<Context> {
  /** The cache, once the server has started. */
  readonly quell: QuellCache;
}

const OWNER = 'quellApollo';

/** Caches the queries of Apollo Server 4 or 5, and invalidates by its mutations. */
export function quellApollo<Context extends BaseContext = BaseContext>(
  options: QuellApolloOptions<Context>,
): QuellApolloPlugin<Context> {
  const hosted = new Hosted<Given<Context>>(OWNER, options, { formatError: aFunction });
  if (options.sources)
    throw new TypeError(
      `${OWNER}: "sources" is not supported, since Apollo's execution cannot be watched. Use "mutationMap".`,
    );
  const open = new OpenRequests();
  const executions = new WeakMap<object, Execution<Context>>();
  const lastRoot: Root = {};

  const requestOf = (
    context: GraphQLRequestContext<Context>,
    startedAtMs: number,
  ): HostRequest<Given<Context>> => {
    const { schema, document, contextValue, request } = context;
    const { variables: variableValues, operationName, extensions, http } = request;
    const req = http && open.find(http.headers);
    return {
      args: { schema, document: document!, contextValue, variableValues, operationName },
      extensions,
      given: [context],
      headers: http?.headers,
      req,
      startedAtMs,
    };
  };

  return {
    get quell() {
      return hosted.quell;
    },

    async serverWillStart({ schema }) {
      hosted.useSchema(schema);
      open.start();
      return {
        schemaDidLoadOrUpdate({ coreSupergraphSdl }) {
          if (coreSupergraphSdl)
            throw new Error(`${OWNER}: a gateway is not supported. Put "quellkit proxy" in front of it.`);
        },
        serverWillStop: () => (open.stop(), hosted.close()),
      };
    },

    async requestDidStart() {
      const startedAtMs = performance.now();
      return {
        async didResolveOperation(context) {
          const refusal = hosted.guards.length > 0 && (await hosted.guard(requestOf(context, startedAtMs)));
          if (!refusal) return;
          const headers = Object.entries(refusal.headers).map(
            ([name, value]) => [name.toLowerCase(), value] as const,
          );
          throw errorOf(refusal, new Map(headers));
        },
        // Not `responseForOperation`, which would keep a later plugin from refusing, and errors from being formatted.
        executionDidStart(context) {
          const execution = new Execution(context, lastRoot, options.formatError);
          executions.set(context, execution);
          return execution.start({
            answer: (execute) => hosted.answer(requestOf(context, startedAtMs), execute),
            wrote: (result) => hosted.wrote(result),
          });
        },
      };
    },

    /** Another plugin's hook has thrown, so the execution that the cache waits for will not come. */
    async unexpectedErrorProcessingRequest({ requestContext, error }) {
      executions.get(requestContext)?.loan.fail(error);
    },
  };
}
