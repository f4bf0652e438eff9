import { GraphQLError, type DocumentNode, type GraphQLSchema } from 'graphql';
import { hash } from 'node:crypto';
import { HINTS_FORMAT } from '../../core/hints.js';
import type { JsonObject, MaybePromise } from '../../core/json.js';
import { randomId } from '../../core/random-id.js';
import type { Operation } from '../../core/plan/operation.js';
import { OpaqueValue, textOf } from '../../core/plan/value-text.js';
import { Lru } from '../../core/storage/lru.js';
import { measure, type Measurement } from '../guards/cost/measure.js';
import type { Limits } from '../guards/limits.js';
import { checkVariableNesting } from '../guards/size/size.js';
import type { QuellOptions } from '../options/options.js';
import { invalid, Refusal } from '../refusal.js';
import type { AllowList } from './allow-list.js';
import { coerceVariables } from './coerce-variables.js';
import { Documents, type Known } from './documents.js';
import { askedOf, readRequestID, type Parameters } from './parameters.js';
import type { PersistedQueries } from './persisted-queries.js';

/** What has been measured of an operation whose variables were found to coerce. */
type Verdict = { limits: Limits; measurement: Measurement }[];

/** Longer variables stand in a key as their digest, since several tiers hold that key. */
const LONGEST_KEY = 256;
const VERDICT_BYTES = 200;
/** Also the time within which a request counts as a repeat, whose response is worth holding. */
const VERDICT_KEEP_MS = 5000;

/** An operation that is valid, with variables that coerce. */
export class Prepared {
  readonly text: string;
  readonly operation: Operation;
  /** The variables as they were sent. */
  readonly given: JsonObject | undefined;
  /** Equal for the same operation and variables. Undefined if it is not to be cached. */
  readonly key: string | undefined;
  readonly costOptions: unknown;
  readonly wantsHints: boolean;
  readonly maxObjects: number;
  /** The same operation and variables came a moment ago. */
  isRepeat = false;
  /** Keeps it as the persisted query that the request has offered. Whoever learns its fate first takes this. */
  registration: (() => Promise<void>) | undefined;
  readonly #schema: GraphQLSchema;
  readonly #verdict: Verdict;
  #coerced: JsonObject | undefined;
  #requestID: string | undefined;

  constructor(
    schema: GraphQLSchema,
    known: Known,
    parameters: Parameters,
    key: string | undefined,
    verdict: Verdict,
    maxObjects: number,
  ) {
    this.maxObjects = maxObjects;
    this.text = known.text;
    this.operation = known.operation;
    this.given = parameters.variables;
    this.key = key;
    this.costOptions = parameters.costOptions;
    this.wantsHints = askedOf(parameters.extensions)?.hints === HINTS_FORMAT;
    this.#schema = schema;
    this.#verdict = verdict;
    this.#requestID = readRequestID(parameters.extensions);
  }

  get requestID(): string {
    return (this.#requestID ??= randomId());
  }

  /** Throws a refusal if they do not coerce. */
  coerce(maxErrors?: number): JsonObject {
    const definitions = this.operation.definition.variableDefinitions ?? [];
    return (this.#coerced ??= coerceVariables(this.#schema, definitions, this.given ?? {}, maxErrors));
  }

  takeRegistration(): Prepared['registration'] {
    const { registration } = this;
    this.registration = undefined;
    return registration;
  }

  measure(limits: Limits): Measurement {
    let measurement = this.#verdict.find((each) => each.limits === limits)?.measurement;
    if (!measurement) {
      const { document, definition: operation } = this.operation;
      measurement = measure({ schema: this.#schema, document, operation, variables: this.coerce() }, limits);
      this.#verdict.push({ limits, measurement });
    }
    return measurement;
  }
}

/** Takes an operation through the size limits, parsing, validation and coercion, and remembers what it can. */
export class Preparer {
  readonly #options: QuellOptions;
  readonly #persisted: PersistedQueries;
  readonly #allowList: AllowList | undefined;
  readonly #documentBytes: number;
  readonly #bySizeLimits = new Map<string, Documents>();
  readonly #byLimits = new WeakMap<Limits, Documents>();
  readonly #verdicts: Lru<Verdict>;
  #ids = 0;

  constructor(
    options: QuellOptions,
    persisted: PersistedQueries,
    allowList: AllowList | undefined,
    maxBytes: number,
  ) {
    this.#options = options;
    this.#persisted = persisted;
    this.#allowList = allowList;
    this.#documentBytes = maxBytes * 0.8;
    this.#verdicts = new Lru(maxBytes * 0.2);
  }

  /** Throws a refusal. It waits only for a persisted query that must be fetched. */
  prepare(parameters: Parameters, limits: Limits, maxErrors?: number): MaybePromise<Prepared> {
    const { query, extensions } = parameters;
    if (!extensions?.persistedQuery) return this.prepareText(query!, parameters, limits, false, maxErrors);

    const persisted = this.#persisted;
    const sha256Hash = persisted.hashOf(extensions.persistedQuery);
    if (query === undefined) {
      const prepare = (text: string): Prepared =>
        this.prepareText(text, parameters, limits, false, maxErrors);
      const held = persisted.held(sha256Hash);
      return held === undefined ? persisted.load(sha256Hash).then(prepare) : prepare(held);
    }
    persisted.checkHash(sha256Hash, query);
    const prepared = this.prepareText(query, parameters, limits, false, maxErrors);
    prepared.registration = () => persisted.keep(sha256Hash, query);
    return prepared;
  }

  prepareText(
    text: string | DocumentNode,
    parameters: Parameters,
    limits: Limits,
    trusted: boolean,
    maxErrors?: number,
  ): Prepared {
    try {
      checkVariableNesting(parameters.variables, limits);
      const known = this.#documents(limits).operation(text, parameters.operationName, trusted, maxErrors);
      const key = keyOf(known, parameters.variables);
      const held = key === undefined ? undefined : this.#verdicts.get(key);
      const verdict = held ?? [];
      const prepared = new Prepared(this.#options.schema, known, parameters, key, verdict, limits.maxObjects);
      prepared.isRepeat = !!held;
      if (held) return prepared;
      prepared.coerce(maxErrors);
      if (key !== undefined) this.#verdicts.set(key, verdict, VERDICT_BYTES, Date.now() + VERDICT_KEEP_MS);
      return prepared;
    } catch (error) {
      throw this.#options.introspection === false ? withoutSpellingHints(error) : error;
    }
  }

  sweep(now: number): void {
    this.#verdicts.sweep(now);
    for (const documents of this.#bySizeLimits.values()) documents.judged.sweep(now);
  }

  #documents(limits: Limits): Documents {
    let documents = this.#byLimits.get(limits);
    if (!documents) {
      // `maxObjects` gives operations other ids, so that no answer or refusal is shared with a route that has another.
      const sizeLimits = [limits.maxTokens, limits.maxNesting, limits.maxRepeats, limits.maxObjects].join();
      documents =
        this.#bySizeLimits.get(sizeLimits) ??
        new Documents(this.#options, limits, this.#documentBytes, this.#allowList, () =>
          (this.#ids++).toString(36),
        );
      this.#bySizeLimits.set(sizeLimits, documents);
      this.#byLimits.set(limits, documents);
    }
    return documents;
  }
}

/** A mutation's variables may be secrets or files, and are kept nowhere. */
function keyOf({ id, operation, isCacheable }: Known, given: JsonObject | undefined): string | undefined {
  if (operation.kind !== 'query' || !isCacheable) return undefined;
  if (!operation.definition.variableDefinitions?.length) return id;
  try {
    const text = textOf(operation.variablesFrom(given));
    return text.length > LONGEST_KEY ? `${id}#${hash('sha256', text, 'base64url')}` : id + text;
  } catch (error) {
    if (error instanceof OpaqueValue) return undefined;
    throw error;
  }
}

function withoutSpellingHints(error: unknown): unknown {
  if (!(error instanceof Refusal) || !error.errors.some(({ message }) => message.includes(' Did you mean')))
    return error;
  const errors = error.errors.map(
    ({ message, nodes, extensions }) =>
      new GraphQLError(message.replace(/ Did you mean[^?]*\?/g, ''), { nodes, extensions }),
  );
  return invalid(error.code, errors);
}
