import type { ExecutionResult } from 'graphql';
import type { JsonObject } from '../../core/json.js';

type Data = JsonObject | null | undefined;

/** A result with nothing but data. That is parsed only if a plugin looks, and else Yoga sends the held text. */
export class LazyResult implements ExecutionResult {
  static readonly #DATA: PropertyDescriptor = {
    configurable: true,
    enumerable: true,
    get(this: LazyResult): Data {
      return (this.#parsed ??= JSON.parse(this.#json) as { data: Data }).data;
    },
    set(this: LazyResult, data: Data) {
      this.#parsed = { data };
    },
  };

  declare data: JsonObject | null;
  readonly #json: string;
  #parsed: { data: Data } | undefined;

  constructor(json: string) {
    this.#json = json;
    // An own property, so that a plugin that spreads the result gets it. Such a copy has no `stringify`.
    Object.defineProperty(this, 'data', LazyResult.#DATA);
  }

  /** Yoga calls it unbound, with the result or a copy of it. */
  stringify(this: void, result: object): string {
    const isIntact = #json in result && !result.#parsed && Object.keys(result).join() === 'data';
    return isIntact ? result.#json : JSON.stringify(result);
  }
}
