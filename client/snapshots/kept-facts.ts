import { isObject, type JsonObject } from '../../core/json.js';
import type { Store, Warning } from '../../core/storage/store.js';
import type { Facts, LearnedTypes } from '../../core/types/learned-types.js';

const FACTS_FORMAT = 1;
const FIELD = 'facts';
const KEEP_MS = 30 * 24 * 3600_000;

const isTextList = (value: unknown): boolean =>
  Array.isArray(value) && value.every((item) => typeof item === 'string');
const TABLES = {
  returns: isTextList,
  seen: isTextList,
  matches: (value: unknown) => typeof value === 'boolean',
  objects: (value: unknown) => typeof value === 'boolean' || typeof value === 'string',
};
const TABLE_NAMES = Object.keys(TABLES) as (keyof typeof TABLES)[];

export function encodeFacts(facts: Facts): JsonObject {
  const tables = TABLE_NAMES.map((name) => [name, Object.fromEntries<unknown>(facts[name])]);
  return { version: FACTS_FORMAT, queryType: facts.queryType, ...(Object.fromEntries(tables) as JsonObject) };
}

export function isFacts(encoded: unknown): encoded is JsonObject {
  return (
    isObject(encoded) &&
    encoded.version === FACTS_FORMAT &&
    typeof encoded.queryType === 'string' &&
    TABLE_NAMES.every((name) => isObject(encoded[name]) && Object.values(encoded[name]).every(TABLES[name]))
  );
}

/** Adds what another client had learned. Where the two differ, this one's is the newer. */
export function mergeFacts(types: LearnedTypes, encoded: JsonObject): void {
  const { facts } = types;
  facts.queryType ||= encoded.queryType as string;
  for (const name of TABLE_NAMES) {
    const table: Map<string, unknown> = facts[name];
    for (const [key, value] of Object.entries(encoded[name] as JsonObject)) {
      const own = table.get(key);
      if (name === 'seen') types.learn(table, key, [...new Set([own ?? [], value].flat())]);
      else if (own === undefined || (name === 'objects' && !own)) types.learn(table, key, value);
    }
  }
}

/** Keeps what a client has learned beside its records, which are of less use without it. Neither method fails. */
export class KeptFacts {
  readonly #types: LearnedTypes;
  readonly #store: Store;
  readonly #key: string;
  readonly #warn: (warning: Warning) => void;
  #savedChanges = 0;

  constructor(types: LearnedTypes, store: Store, key: string, warn: (warning: Warning) => void) {
    this.#types = types;
    this.#store = store;
    this.#key = key;
    this.#warn = warn;
  }

  async load(): Promise<void> {
    try {
      const encoded = (await this.#store.get([this.#key]))[0]?.get(FIELD);
      if (isFacts(encoded)) mergeFacts(this.#types, encoded);
      else if (encoded !== undefined)
        this.#warn({
          code: 'DAMAGED_RECORD',
          message: 'The stored types are damaged or of an unknown format.',
        });
    } catch (cause) {
      this.#warn({ code: 'STORE_FAILED', message: 'The store could not be read.', cause });
    }
  }

  async save(): Promise<void> {
    if (this.#savedChanges === this.#types.changes) return;
    // Another tab may have learned other things.
    await this.load();
    this.#savedChanges = this.#types.changes;
    try {
      await this.#store.set([
        { key: this.#key, fields: new Map([[FIELD, encodeFacts(this.#types.facts)]]), ttlMs: KEEP_MS },
      ]);
    } catch (cause) {
      this.#warn({ code: 'STORE_FAILED', message: 'The store could not be written.', cause });
    }
  }

  /** The store may have been cleared. */
  forgetSaved(): void {
    this.#savedChanges = -1;
  }
}
