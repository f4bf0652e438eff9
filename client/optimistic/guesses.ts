import type { SelectionSetNode } from 'graphql';
import { getOwn, isObject, type JsonObject } from '../../core/json.js';
import { entryOf } from '../../core/maps.js';
import { collectFields } from '../../core/plan/collect-fields.js';
import { FieldKeys } from '../../core/plan/field-keys.js';
import type { Operation } from '../../core/plan/operation.js';
import type { Plan } from '../../core/plan/plan.js';
import { idOf, linkTo } from '../../core/tags.js';
import { chooseKeyFields, type IdentityOptions, type Types } from '../../core/types/types.js';
import { shortHash } from '../cache/hash.js';

/** An object of an expected result. */
export interface Guess {
  readonly type: string | undefined;
  readonly link: string | undefined;
  /** By field key: a leaf's JSON. Any other is null, a guess, or a list of these. */
  readonly values: ReadonlyMap<string, unknown>;
}

/** Link → field key → value. */
export type Guesses = ReadonlyMap<string, ReadonlyMap<string, unknown>>;

/** Finds the entities in what a mutation is expected to return. Any field may be left out of that. */
export class Guesser {
  readonly #types: Types;
  readonly #identity: IdentityOptions;
  readonly #onUntyped: (field: string) => void;
  /** Type → the fields that queries have selected of it. */
  readonly #selected = new Map<string, Set<string>>();
  readonly #noted = new WeakSet<Plan>();

  /** `onUntyped` hears of each field that returns an entity whose type nothing states. */
  constructor(types: Types, identity: IdentityOptions, onUntyped: (field: string) => void) {
    this.#types = types;
    this.#identity = identity;
    this.#onUntyped = onUntyped;
  }

  note(plan: Plan): void {
    if (!this.#types.learner || this.#noted.has(plan)) return;
    this.#noted.add(plan);
    for (const { type, fields, byPath } of plan.shapes) {
      if (byPath) continue;
      const names = entryOf(this.#selected, type, () => new Set<string>());
      for (const { name } of fields) names.add(name);
    }
  }

  read(operation: Operation, given: JsonObject, expected: JsonObject): Guesses {
    const types = this.#types;
    const variables = operation.variablesFrom(given);
    const keys = new FieldKeys(variables, shortHash);
    const guesses = new Map<string, Map<string, unknown>>();

    const walk = (value: unknown, sets: SelectionSetNode[], via: string, declared?: string): unknown => {
      if (Array.isArray(value)) return value.map((item) => walk(item, sets, via, declared));
      if (value === null) return null;
      if (!isObject(value)) throw new TypeError(`"optimistic" must have an object or null for "${via}".`);
      // The data shows which fragments apply.
      const selected = collectFields({ operation, variables }, sets, () => true) ?? [];
      const fields = [...selected].filter(([key]) => getOwn(value, key) !== undefined);
      // A type or an id need not be selected to be given.
      const plain = new Map(Object.entries(value).filter(([key]) => !fields.some(([own]) => own === key)));
      for (const [key, [node]] of fields) plain.set(node!.name.value, value[key]);

      const stated = plain.get('__typename');
      const type = typeof stated === 'string' ? stated : (declared ?? this.#likeliestType(via, plain));
      const id = type && this.#idOf(type, plain);
      const link = id === undefined ? undefined : linkTo(type!, id);
      const values = link ? entryOf(guesses, link, () => new Map<string, unknown>()) : new Map();
      for (const [key, nodes] of fields) {
        const name = nodes[0]!.name.value;
        const inner = nodes.flatMap((node) => node.selectionSet ?? []);
        const info = types.field(type ?? '', name, inner.length > 0);
        const guessed = inner.length > 0 ? walk(value[key], inner, name, info.objectType) : value[key];
        values.set(keys.key(nodes, info), guessed);
      }
      return { type, link, values } satisfies Guess;
    };

    walk(expected, [operation.definition.selectionSet], '', types.root('mutation'));
    return guesses;
  }

  #idOf(type: string, plain: ReadonlyMap<string, unknown>): string | undefined {
    const types = this.#types;
    const usual = (): readonly string[] | null | undefined =>
      types.learner && chooseKeyFields(type, this.#identity, (name) => plain.has(name));
    const keys = types.keyFields(type) ?? usual();
    return keys ? idOf(keys.map((name) => plain.get(name))) : undefined;
  }

  /** The only type that has shown all the object's fields, or else the one that the field is named after. */
  #likeliestType(via: string, plain: ReadonlyMap<string, unknown>): string | undefined {
    if (this.#idOf('', plain) === undefined && this.#types.learner) return undefined;
    this.#onUntyped(via);
    const known = [...this.#selected];
    const fitting = known.filter(([, names]) => [...plain.keys()].every((name) => names.has(name)));
    const named = (fitting.length > 0 ? fitting : known).filter(([type]) =>
      via.toLowerCase().endsWith(type.toLowerCase()),
    );
    return [fitting, named].find((found) => found.length === 1)?.[0]![0];
  }
}
