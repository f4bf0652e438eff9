import { print, type DocumentNode, type FormattedExecutionResult } from 'graphql';
import type { Engine } from '../../core/engine/engine.js';
import { isObject, type JsonObject } from '../../core/json.js';
import { aBoolean, anything, aText, checkOptions, type Check } from '../../core/option-checks.js';
import type { Outcome } from '../execution/outcome.js';
import type { Stamper } from '../execution/stamper.js';
import { isCacheable, jobFor } from '../execution/visit.js';
import type { Limits } from '../guards/limits.js';
import { explainQuery, type Explanation } from '../insight/explain.js';
import type { Incoming } from '../pipeline/incoming.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { directCaller, partitionFor, type CallerOptions, type SessionOptions } from '../request/caller.js';
import { locateIn } from '../request/own-document.js';
import { readParameters } from '../request/parameters.js';
import type { Prepared, Preparer } from '../request/preparer.js';
import type { Resolvers } from '../resolvers/resolvers.js';
import type { Snapshots } from '../snapshots.js';

export interface OperationRequest {
  query: string | DocumentNode;
  variables?: JsonObject | null | undefined;
  operationName?: string | null | undefined;
}

export interface ExecuteRequest extends OperationRequest, CallerOptions {
  /** Keeps the answer for `export({ tag })`. Give each request that you render its own. */
  tag?: string | undefined;
}

// The parts that come from a caller are judged like any request's, and give GraphQL errors.
const CHECKS: Readonly<Record<keyof ExecuteRequest | 'extensions', Check>> = {
  query: anything,
  variables: anything,
  operationName: anything,
  extensions: anything,
  context: anything,
  session: anything,
  vary: anything,
  bypass: aBoolean,
  tag: aText,
};

export interface DirectParts {
  readonly pipeline: Pipeline;
  readonly stamper: Stamper;
  readonly preparer: Preparer;
  readonly limits: Limits;
  readonly engine: Engine;
  readonly resolvers: Resolvers;
  readonly snapshots: Snapshots;
}

/** The cache without HTTP. Size limits apply; the guards and the allow-list do not. */
export class DirectCalls {
  readonly #parts: DirectParts;
  readonly #options: SessionOptions;

  constructor(parts: DirectParts, options: SessionOptions) {
    this.#parts = parts;
    this.#options = options;
  }

  async execute<Data>(request: ExecuteRequest): Promise<FormattedExecutionResult<Data>> {
    checkOptions('execute', request, CHECKS);
    const { query } = request;
    const sent = sentOf(request);
    const result = (await this.#execute(request, sent)) as FormattedExecutionResult<Data>;
    if (result.errors && sent.query !== query)
      result.errors = locateIn(query as DocumentNode, sent.query as string, result.errors);
    return result;
  }

  measure(request: OperationRequest): { cost: number; depth: number } {
    const { cost, depth } = this.#prepare(request).measure(this.#parts.limits);
    return { cost, depth };
  }

  async explain(request: ExecuteRequest): Promise<Explanation> {
    const { engine, resolvers, limits } = this.#parts;
    checkOptions('explain', request, CHECKS);
    const caller = directCaller(this.#options, request, false);
    const prepared = this.#prepare(request);
    const { cost, depth } = prepared.measure(limits);
    if (!isCacheable({ prepared, caller }) || !(await this.#parts.stamper.catchUp())) {
      return { cache: 'bypass', cost, depth, fields: [], operation: print(prepared.operation.document) };
    }
    const partition = partitionFor(prepared, caller, engine.model.metaKey);
    const job = jobFor({ prepared, caller, partition, stamp: engine.ledger.stamp }, resolvers);
    return { ...(await explainQuery(engine, job)), cost, depth };
  }

  async #execute(request: ExecuteRequest, sent: JsonObject): Promise<FormattedExecutionResult<unknown>> {
    const { pipeline, snapshots } = this.#parts;
    const { tag } = request;
    const caller = directCaller(this.#options, request);
    const incoming: Incoming = { read: () => sent, caller, isTrusted: true, needsHints: tag !== undefined };
    let prepared, finished;
    try {
      const exchange = await pipeline.prepare(incoming);
      prepared = exchange.operations[0]!;
      ({ finished } = (await pipeline.execute(exchange, incoming))[0] as Outcome);
    } catch (error) {
      return { errors: pipeline.formatErrors(pipeline.refuse(error).errors) };
    }
    if (tag !== undefined)
      snapshots.keep(
        tag,
        prepared,
        partitionFor(prepared, caller, this.#parts.engine.model.metaKey),
        finished,
      );
    return JSON.parse(finished.body.toString()) as FormattedExecutionResult<unknown>;
  }

  #prepare(request: OperationRequest): Prepared {
    const parameters = readParameters(sentOf(request));
    return this.#parts.preparer.prepareText(parameters.query!, parameters, this.#parts.limits, true);
  }
}

/** A document is known by its text, so that equal ones share what is held. */
function sentOf({ query, variables, operationName }: OperationRequest): JsonObject {
  const isDocument = isObject(query) && query.kind === 'Document' && Array.isArray(query.definitions);
  return { query: isDocument ? print(query as DocumentNode) : query, variables, operationName };
}
