import { GraphQLError, type DocumentNode, type ExecutionArgs, type GraphQLSchema } from 'graphql';
import type { IncomingMessage } from 'node:http';
import { isObject, type JsonObject } from '../../../core/json.js';
import { entryOf } from '../../../core/maps.js';
import type { Check } from '../../../core/option-checks.js';
import type { Warning } from '../../../core/storage/store.js';
import { nodesIn } from '../../../core/syntax/walk.js';
import { jsonFor, type Outcome } from '../../execution/outcome.js';
import type { GuardName } from '../../guards/guard-set.js';
import { parseWithinLimits } from '../../guards/size/size.js';
import { arrivalOf } from '../../http/arrival.js';
import type { QuellOptions } from '../../options/options.js';
import type { Exchange } from '../../pipeline/exchange.js';
import type { Incoming, Origin } from '../../pipeline/incoming.js';
import { internalsOf } from '../../pipeline/internals.js';
import { QuellCache } from '../../quell-cache.js';
import { Refusal } from '../../refusal.js';
import type { Execute } from '../../resolvers/foreign-executor.js';
import { Succession } from '../succession.js';
import { socketWithoutAddress } from '../unknown-address.js';
import { readPluginOptions, type PluginOptions, type StandIn } from './plugin-options.js';

/** An operation that a host has parsed and validated, and is about to run. */
export interface HostRequest<Given> {
  readonly args: ExecutionArgs;
  readonly extensions: unknown;
  /** The arguments of the user's functions. */
  readonly given: Given;
  readonly headers: { get(name: string): string | null | undefined } | undefined;
  /** Node's own, or a framework's around it, if it is known. It tells the address, and the time of arrival. */
  readonly req: (IncomingMessage & { ip?: string; raw?: IncomingMessage }) | undefined;
  /** When the host first told of it, by `performance.now()`. */
  readonly startedAtMs: number;
}

export interface HostAnswer extends Outcome {
  /** The whole result. Its errors are not formatted as the host would. */
  readonly json: string;
}

/** Each makes a result of several parts. */
const STREAMING_DIRECTIVES = ['defer', 'stream', 'live'];
/** A host has its own words for these. */
const LEFT_TO_THE_HOST = ['BAD_USER_INPUT', 'OPERATION_RESOLUTION_FAILED'];

/** What the plugins share: a cache for the host's present schema, and the way into its pipeline. */
export class Hosted<Given extends unknown[]> {
  readonly guards: readonly GuardName[];
  readonly #owner: string;
  readonly #options: Omit<QuellOptions, 'schema'>;
  readonly #onCache: PluginOptions<Given>['onCache'];
  readonly #caches = new Succession();
  readonly #socket: object;
  readonly #isStreamed = new WeakMap<DocumentNode, boolean>();
  readonly #withinLimits = new WeakSet<DocumentNode>();
  #schema: GraphQLSchema | undefined;

  constructor(owner: string, options: PluginOptions<Given>, own: Readonly<Record<string, Check>>) {
    this.#options = readPluginOptions(owner, options, own);
    this.#owner = owner;
    this.#onCache = options.onCache;
    this.guards = options.guards ?? [];
    this.#socket = socketWithoutAddress(this.warn, `Give ${owner} a "rateLimitOptions.keyGenerator".`);
  }

  get quell(): QuellCache {
    if (!this.#caches.current)
      throw new Error(`${this.#owner}: there is no cache until the host has loaded its schema.`);
    return this.#caches.current;
  }

  readonly warn = (warning: Warning): void => internalsOf(this.quell)!.monitor.warn(warning);

  useSchema(schema: GraphQLSchema): void {
    if (schema === this.#schema) return;
    this.#caches.replace(new QuellCache({ ...this.#options, schema }));
    this.#schema = schema;
    this.#onCache?.(this.quell);
  }

  /** A host that loads its schema with the first request has no cache before then. */
  watch(work: () => unknown): unknown {
    return this.#caches.current ? this.#caches.current.watch(work) : work();
  }

  /** The refusal of a guard, if there is one. What the user's own functions throw is the host's to handle. */
  async guard(request: HostRequest<Given>): Promise<Refusal | undefined> {
    const { schema, document } = request.args;
    this.useSchema(schema);
    const { pipeline } = internalsOf(this.quell)!;
    const { shadowGuards } = pipeline;
    const checkSize = ({ operations, limits }: Exchange): void => {
      if (!this.#withinLimits.has(document)) parseWithinLimits(operations[0]!.text, limits);
      this.#withinLimits.add(document);
    };
    try {
      const exchange = await pipeline.admit(this.#incoming(request), this.guards);
      if (shadowGuards) shadowGuards.judge(exchange, () => checkSize(exchange));
      else checkSize(exchange);
      return undefined;
    } catch (error) {
      if (shadowGuards) return undefined;
      const code =
        error instanceof GraphQLError ? error.extensions.code : (error as Refusal | undefined)?.code;
      if (!(error instanceof Refusal) && code !== 'REQUEST_TOO_LARGE') throw error;
      return LEFT_TO_THE_HOST.includes(code as string) ? undefined : pipeline.refuse(error);
    }
  }

  /** Undefined, with nothing run, for an operation that the host must run itself. */
  answer(request: HostRequest<Given>, execute: Execute): Promise<HostAnswer | Refusal | undefined> {
    const { schema, document } = request.args;
    this.useSchema(schema);
    return this.#caches.use(async (quell) => {
      if (entryOf(this.#isStreamed, document, () => isStreamed(document))) return undefined;
      const { pipeline } = internalsOf(quell)!;
      const incoming = this.#incoming(request, execute);
      let exchange: Exchange;
      try {
        exchange = pipeline.prepare(incoming) as Exchange;
      } catch (error) {
        if (error instanceof Refusal) return undefined;
        throw error;
      }
      const prepared = exchange.operations[0]!;
      if (prepared.operation.kind === 'subscription') return undefined;
      try {
        const { finished, cache } = (await pipeline.execute(exchange, incoming))[0] as Outcome;
        return { finished, cache, json: jsonFor(finished, prepared) };
      } catch (error) {
        if (error instanceof Refusal) return pipeline.refuse(error, prepared.requestID);
        throw error;
      }
    });
  }

  /** For a mutation that the host has run itself. With errors alone for a result, it never started. */
  async wrote(result: unknown): Promise<void> {
    const neverRan = isObject(result) && 'errors' in result && result.data === undefined;
    if (!neverRan) await this.#caches.use((quell) => internalsOf(quell)!.invalidateAll());
  }

  async close(): Promise<void> {
    await this.#caches.current?.close();
  }

  #incoming(request: HostRequest<Given>, execute?: Execute): Incoming {
    const { args, extensions, given, headers, req, startedAtMs } = request;
    const standIn: StandIn = {
      given,
      context: args.contextValue,
      headers: {
        authorization: headers?.get('authorization') ?? undefined,
        cookie: headers?.get('cookie') ?? undefined,
      },
      // Express works it out each time that it is asked.
      ip: execute ? undefined : req?.ip,
      socket: req?.socket ?? this.#socket,
    };
    return {
      read: () => ({ variables: args.variableValues, operationName: args.operationName, extensions }),
      document: args.document,
      origin: { req: standIn } as unknown as Origin,
      execute,
      arrivedAtMs: (req && arrivalOf(req.raw ?? req)) ?? startedAtMs,
    };
  }
}

/** A refusal as an error from which Yoga and Apollo Server take the status and the headers. */
export function errorOf({ errors, status }: Refusal, headers: object): GraphQLError {
  const { message, extensions } = errors[0]!;
  const withHttp: JsonObject = { ...extensions, http: { status, headers } };
  return new GraphQLError(message, { extensions: withHttp });
}

/** A result's `data` and `extensions`, as a copy that is the host's to change. */
export function partsOf({ json }: HostAnswer): { data?: JsonObject | null; extensions?: JsonObject } {
  const parts = JSON.parse(json) as JsonObject;
  delete parts.errors;
  return parts;
}

function isStreamed(document: DocumentNode): boolean {
  return nodesIn(document).some(
    (node) => node.kind === 'Directive' && STREAMING_DIRECTIVES.includes(node.name.value),
  );
}
