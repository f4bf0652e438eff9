import * as graphql from 'graphql';
import type { ExecutionArgs, ExecutionResult, GraphQLError, GraphQLSchema } from 'graphql';
import type { JsonObject } from '../../core/json.js';
import type { Operation } from '../../core/plan/operation.js';
import type { Types } from '../../core/types/types.js';
import type { Advisor } from '../../core/upstream/advisor.js';
import type { Outgoing } from '../../core/upstream/instrument.js';
import type { Reply, Upstream } from '../../core/upstream/reply.js';
import { RowWeights } from '../guards/row-weights.js';
import type { QuellOptions } from '../options/options.js';
import { documentOf, ForeignExecutor, type Execute } from './foreign-executor.js';
import { guardSchema, KEY_WATCH, nullFailedKeys, type KeyWatch } from './guarded-schema.js';
import { HiddenFields } from './hidden-fields.js';
import { cutShort, OBJECT_CAP, ObjectCap, objectsIn } from './object-cap.js';
import { HEARING, Hearing, resolveField } from './run-time-lifetimes.js';

export interface SourceEvent {
  readonly payload: unknown;
}

type OwnExecute = (args: ExecutionArgs) => ExecutionResult | PromiseLike<ExecutionResult>;

type Options = Pick<QuellOptions, 'schema' | 'rootValue' | 'execute' | 'shadow'>;

/** What is run, and how far. */
export interface Runnable {
  readonly operation: Operation;
  readonly maxObjects: number;
  readonly requestID?: string;
}

/** What answers for what is not held: the schema's own resolvers, or a remote server. */
export type Resolvers = Pick<LocalResolvers, 'upstream'>;

/** The server's upstream: graphql-js, or the user's `execute`, on the user's schema. */
export class LocalResolvers {
  readonly #schema: GraphQLSchema;
  readonly #rootValue: unknown;
  readonly #types: Types;
  readonly #advisor: Advisor;
  readonly #execute: OwnExecute;
  readonly #given: Execute | undefined;
  readonly #isPassive: boolean;
  readonly #foreign = new ForeignExecutor();
  #guarded: GraphQLSchema | undefined;

  constructor({ schema, rootValue, execute, shadow }: Options, types: Types, advisor: Advisor) {
    this.#given = execute;
    this.#isPassive = !!shadow;
    this.#advisor = advisor;
    this.#schema = schema;
    this.#rootValue = rootValue;
    this.#types = types;
    // graphql 17's `execute` refuses a schema that declares @defer or @stream, even for a query that uses neither.
    const incremental = Reflect.get(graphql, 'experimentalExecuteIncrementally') as OwnExecute | undefined;
    const declaresIncremental = schema.getDirective('defer') ?? schema.getDirective('stream');
    this.#execute = declaresIncremental && incremental ? incremental : graphql.execute;
  }

  /** A subscription is run once for each `event`, whose payload is the root value. */
  upstream(
    { operation, maxObjects }: Runnable,
    variables: () => JsonObject | undefined,
    contextValue: unknown,
    event?: SourceEvent,
    execute: Execute | undefined = this.#given,
  ): Upstream {
    const rootValue = event ? event.payload : this.#rootValue;
    return async (outgoing: Outgoing): Promise<Reply> => {
      const hearing = new Hearing();
      const hidden = outgoing.hasHidden ? new HiddenFields() : undefined;
      const addsToWrite = operation.kind !== 'query' && outgoing.added?.some((nodes) => nodes.length > 0);
      const needsGuard = !execute && (hidden ?? addsToWrite);
      const watch: KeyWatch | undefined = needsGuard
        ? { prefix: operation.prefix, failed: [], hidden, isPassive: this.#isPassive }
        : undefined;
      const isCapped = maxObjects < Infinity;
      const variableValues = variables();
      const weights =
        isCapped &&
        !execute &&
        new RowWeights(this.#schema, outgoing, operation.variablesFrom(variableValues), operation.prefix);
      const cap = weights ? new ObjectCap(maxObjects, operation.prefix, weights) : undefined;
      const args = {
        schema: watch || cap ? (this.#guarded ??= guardSchema(this.#schema, this.#types)) : this.#schema,
        rootValue,
        contextValue,
        variableValues,
        fieldResolver: resolveField,
      };
      const running = execute
        ? this.#foreign.run(execute, outgoing, args, hearing)
        : this.#execute({
            ...args,
            document: documentOf(outgoing, { [HEARING]: hearing, [KEY_WATCH]: watch, [OBJECT_CAP]: cap }),
          });
      const { data, errors, extensions } = (await (cap ? cap.race(running) : running)) ?? {};
      // Another executor needs the schema itself and must come to its end, so only its result can be judged.
      const objects = cap?.objects ?? (isCapped ? objectsIn(data, outgoing, operation.prefix) : 0);
      if (objects > maxObjects) return cutShort(operation, objects, maxObjects);
      if (errors && !outgoing.added) errors.forEach(dropRepeatedLocations);
      if (watch) nullFailedKeys(watch, data);
      const addedFailed = !!watch?.failed.length;
      // They are of this one execution, so only shadow mode passes them on. A host does that itself.
      const passed = this.#isPassive && execute === this.#given ? extensions : undefined;
      return { data, errors, extensions: passed, notes: hearing.notes, advisor: this.#advisor, addedFailed };
    };
  }
}

/** A pruned operation has its fragments written out, so it may meet twice a field that the original meets once. */
function dropRepeatedLocations(error: GraphQLError): void {
  const locations = new Map(
    error.locations?.map((location) => [`${location.line}:${location.column}`, location]),
  );
  if (locations.size > 0) Object.assign(error, { locations: [...locations.values()] });
}
