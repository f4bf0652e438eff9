import { getOperationAST, type ExecutionArgs, type ExecutionResult, type GraphQLSchema } from 'graphql';
import type { IncomingMessage } from 'node:http';
import type { JsonObject } from '../../core/json.js';
import { aFunction } from '../../core/option-checks.js';
import { errorOf, Hosted, partsOf, type HostRequest } from '../hosts/plugins/hosted.js';
import type { PluginOptions } from '../hosts/plugins/plugin-options.js';
import type { QuellCache } from '../quell-cache.js';
import { Refusal } from '../refusal.js';
import type { Execute } from '../resolvers/foreign-executor.js';
import { watchExecutors, type ExecutePayload } from './executor-watch.js';
import { LazyResult } from './lazy-result.js';

/** Without Yoga, there is a `request` only if the context has one. */
type Given<Context> = [request: Request, context: Context];

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- The app's own context, unless it names the type.
type AnyContext = Record<string, any>;

export interface UseQuellOptions<Context = AnyContext> extends PluginOptions<Given<Context>> {
  /** Runs in place of the host's executor. */
  execute?: Execute | undefined;
}

/** A plugin of Yoga's and of Envelop's. It names neither's types, so that it needs only the one that you have. */
export interface QuellYogaPlugin {
  /** The cache of the present schema. */
  readonly quell: QuellCache;
  onPluginInit(payload: { plugins: unknown[] }): void;
  onSchemaChange(payload: { schema: unknown }): void;
  onEnveloped(payload: { context: unknown }): void;
  onParams?(payload: object): void;
  onDispose(): Promise<void>;
}

type ParamsHandler = (payload: unknown) => unknown;

interface ParamsPayload {
  readonly paramsHandler: ParamsHandler;
  readonly setParamsHandler: (handler: ParamsHandler) => void;
}

/** What Yoga puts in a context. */
interface Known {
  readonly request?: Request;
  readonly req?: IncomingMessage;
  readonly params?: { readonly extensions?: unknown };
}

/** Caches the host's queries, and invalidates by its mutations. Its place in the list of plugins does not matter. */
export function useQuell<Context = AnyContext>(options: UseQuellOptions<Context>): QuellYogaPlugin {
  const hosted = new Hosted<Given<Context>>('useQuell', options, { execute: aFunction });
  const startedAtMs = new WeakMap<object, number>();

  const requestOf = (args: ExecutionArgs): HostRequest<Given<Context>> => {
    const context = (args.contextValue ?? {}) as Known;
    const { request, req, params } = context;
    return {
      args,
      extensions: params?.extensions,
      given: [request!, context as Context],
      headers: request?.headers,
      req,
      startedAtMs: startedAtMs.get(context) ?? performance.now(),
    };
  };

  const run = async (execute: Execute, args: ExecutionArgs): Promise<Awaited<ReturnType<Execute>>> => {
    let last: ExecutionResult | undefined;
    const answer = await hosted.answer(requestOf(args), async (own) => {
      const { document, variableValues, fieldResolver } = own;
      return (last = (await execute({
        fieldResolver,
        ...args,
        document,
        variableValues,
      })) as ExecutionResult);
    });
    if (answer instanceof Refusal) return resultOf(answer);
    if (answer) {
      const { errors, hints } = answer.finished;
      if (!errors && !hints && !last?.extensions) return new LazyResult(answer.json);
      const parts = partsOf(answer);
      const extensions: JsonObject = { ...last?.extensions, ...parts.extensions };
      return {
        ...(errors && { errors }),
        ...parts,
        ...(Object.keys(extensions).length > 0 && { extensions }),
      };
    }
    if (!isMutation(args)) return execute(args);
    let result;
    try {
      return (result = await execute(args));
    } finally {
      await hosted.wrote(result);
    }
  };

  // A query meets the cache last, after all that may refuse it. A mutation meets it first, so that it invalidates
  // after a plugin's commit.
  const aroundExecutor =
    (own: Execute): Execute =>
    (args) => {
      const execute = options.execute ?? own;
      return isMutation(args) ? execute(args) : run(execute, args);
    };
  const guard = async ({ args, setResultAndStopExecution }: ExecutePayload): Promise<void> => {
    const refusal = await hosted.guard(requestOf(args));
    if (refusal) setResultAndStopExecution(resultOf(refusal));
  };
  const guarding = hosted.guards.length > 0 ? { onExecute: guard, onSubscribe: guard } : {};
  const last = {
    // By now the other plugins have added theirs.
    onPluginInit({ plugins }: { plugins: object[] }): void {
      watchExecutors(plugins, aroundExecutor);
      plugins.push({
        onExecute({ args, executeFn, setExecuteFn }: ExecutePayload): void {
          if (isMutation(args)) setExecuteFn((given) => run(executeFn, given));
        },
      });
    },
  };

  return {
    get quell() {
      return hosted.quell;
    },
    onPluginInit: ({ plugins }) => void plugins.push(guarding, last),
    onSchemaChange: ({ schema }) => hosted.useSchema(schema as GraphQLSchema),
    onEnveloped({ context }) {
      if (typeof context === 'object' && context) startedAtMs.set(context, performance.now());
    },
    // Yoga makes the context within this handler, and what that reads from a source counts for the answer.
    ...(options.sources && {
      onParams: ({ paramsHandler, setParamsHandler }: ParamsPayload) =>
        setParamsHandler((payload) => hosted.watch(() => paramsHandler(payload))),
    }),
    onDispose: () => hosted.close(),
  };
}

function resultOf(refusal: Refusal): ExecutionResult {
  return { errors: [errorOf(refusal, refusal.headers)] };
}

function isMutation({ document, operationName }: ExecutionArgs): boolean {
  return (getOperationAST(document, operationName)?.operation as string | undefined) === 'mutation';
}
