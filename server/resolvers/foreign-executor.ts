import { GraphQLError, type DocumentNode, type ExecutionArgs, type ExecutionResult } from 'graphql';
import { AsyncLocalStorage } from 'node:async_hooks';
import { isObject, type JsonObject } from '../../core/json.js';
import { entryOf } from '../../core/maps.js';
import { kindOf } from '../../core/option-checks.js';
import type { Outgoing } from '../../core/upstream/instrument.js';
import { HEARING, type Hearing } from './run-time-lifetimes.js';

type Executed = ExecutionResult | AsyncIterable<unknown>;

/** A function with the signature of graphql-js's `execute`. */
export type Execute = (args: ExecutionArgs) => Executed | PromiseLike<Executed>;

/**
 * Calls an executor that is not ours. One that compiles keeps the first `info.operation` that it saw of a document,
 * so an execution cannot be told by its operation, and is told by its asynchronous context.
 */
export class ForeignExecutor {
  readonly #hearings = new AsyncLocalStorage<Hearing>();
  readonly #ear: Pick<Hearing, 'hear'> = { hear: (...said) => this.#hearings.getStore()?.hear(...said) };
  /** The same operation is the same object each time, which is what an executor keeps its plans by. */
  readonly #documents = new WeakMap<object, DocumentNode>();
  #underWay = 0;

  async run(
    execute: Execute,
    outgoing: Outgoing,
    args: Omit<ExecutionArgs, 'document'>,
    hearing: Hearing,
  ): Promise<ExecutionResult> {
    const document = entryOf(this.#documents, outgoing.definition, () =>
      documentOf(outgoing, { [HEARING]: this.#ear }),
    );
    const operationName = outgoing.definition.name?.value;
    this.#underWay++;
    try {
      return readResult(await this.#hearings.run(hearing, execute, { ...args, document, operationName }));
    } finally {
      // While a storage is on, each promise in the process is slower, those of hits too.
      if (--this.#underWay === 0) this.#hearings.disable();
    }
  }
}

/** The one operation and its fragments, with what resolvers are to find on `info.operation`. */
export function documentOf({ document, definition }: Outgoing, attached: object): DocumentNode {
  const fragments = document.definitions.filter((node) => node.kind === 'FragmentDefinition');
  return { kind: document.kind, definitions: [{ ...definition, ...attached }, ...fragments] };
}

/** An error of another executor or of another server, as graphql-js would have made it. */
export function asGraphQLError(error: unknown): GraphQLError {
  if (error instanceof GraphQLError) return error;
  const { message, path, locations, extensions, originalError }: JsonObject = isObject(error) ? error : {};
  const made = new GraphQLError(typeof message === 'string' ? message : String(error), {
    path: Array.isArray(path) ? path : undefined,
    extensions: isObject(extensions) ? extensions : undefined,
    originalError: [originalError, error].find((each) => each instanceof Error),
  });
  return Array.isArray(locations) && locations.every(isObject) ? Object.assign(made, { locations }) : made;
}

function readResult(result: unknown): ExecutionResult {
  const { data, errors, extensions }: JsonObject = isObject(result) ? result : {};
  const hasErrors = Array.isArray(errors) && errors.length > 0;
  if (!isObject(data) && !(hasErrors && !data))
    throw new TypeError(
      `QuellCache: "execute" must give a result with data or errors, not ${kindOf(result)}.`,
    );
  return {
    data: data as JsonObject | null,
    errors: hasErrors ? errors.map(asGraphQLError) : undefined,
    extensions: isObject(extensions) ? extensions : undefined,
  };
}
