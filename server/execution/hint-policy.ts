import { validate, type GraphQLSchema } from 'graphql';
import type { FullEngine } from '../../core/full/full-engine.js';
import type { Operation } from '../../core/plan/operation.js';
import type { SchemaTypes } from '../../core/types/schema-types.js';
import type { QuellOptions } from '../options/options.js';

/** What may be told to a client, by the server's options. */
export class HintPolicy {
  /** With an allow-list, a caller can select nothing but what is listed. */
  readonly isOn: boolean;
  readonly types: SchemaTypes;
  readonly hidesSchema: boolean;
  readonly #engine: FullEngine;
  readonly #schema: GraphQLSchema;
  readonly #rules: QuellOptions['validationRules'];
  readonly #maySelectKeys = new WeakMap<Operation, boolean>();

  constructor(options: QuellOptions, engine: FullEngine, types: SchemaTypes) {
    this.isOn = options.hints !== false && !options.allowList;
    this.types = types;
    this.hidesSchema = options.introspection === false;
    this.#engine = engine;
    this.#schema = options.schema;
    this.#rules = options.validationRules;
  }

  /** Whether the server's own validation rules would have let the caller select the key fields. */
  maySelectKeys(operation: Operation): boolean {
    if (!this.#rules?.length) return true;
    let may = this.#maySelectKeys.get(operation);
    if (may === undefined) {
      may = validate(this.#schema, this.#engine.whole(operation).document, this.#rules).length === 0;
      this.#maySelectKeys.set(operation, may);
    }
    return may;
  }
}
