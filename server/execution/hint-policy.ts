import { validate, type GraphQLSchema } from 'graphql';
import type { Operation } from '../../core/plan/operation.js';
import type { SchemaTypes } from '../../core/types/schema-types.js';
import type { Instrumenter } from '../../core/upstream/instrument.js';
import type { QuellOptions } from '../options/options.js';

/** What may be told to a client, by the server's options. */
export class HintPolicy {
  /** With an allow-list, a caller can select nothing but what is listed. */
  readonly isOn: boolean;
  readonly types: SchemaTypes;
  readonly hidesSchema: boolean;
  readonly #instrumenter: Instrumenter;
  readonly #schema: GraphQLSchema;
  readonly #rules: QuellOptions['validationRules'];
  readonly #maySelectKeys = new WeakMap<Operation, boolean>();

  constructor(options: QuellOptions, instrumenter: Instrumenter, types: SchemaTypes) {
    this.isOn = options.hints !== false && !options.allowList && !options.shadow;
    this.types = types;
    this.hidesSchema = options.introspection === false;
    this.#instrumenter = instrumenter;
    this.#schema = options.schema;
    this.#rules = options.validationRules;
  }

  /** Whether the server's own validation rules would have let the caller select the key fields. */
  maySelectKeys(operation: Operation): boolean {
    if (!this.#rules?.length) return true;
    let may = this.#maySelectKeys.get(operation);
    if (may === undefined) {
      may =
        validate(this.#schema, this.#instrumenter.instrument(operation).document, this.#rules).length === 0;
      this.#maySelectKeys.set(operation, may);
    }
    return may;
  }
}
