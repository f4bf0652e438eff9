import type { Hints } from '../hints.js';
import { getOwn } from '../json.js';
import { ANY_TYPE, fieldTags, typeOfLink } from '../tags.js';
import {
  chooseKeyFields,
  type FieldInfo,
  type IdentityOptions,
  type Learner,
  type OperationKind,
  type Types,
} from './types.js';

/** What replies have shown of a schema. */
export interface Facts {
  /** From a server's hints; empty if there have been none. */
  queryType: string;
  /** `Type.field` → all the types that it can return, from hints. */
  readonly returns: Map<string, readonly string[]>;
  /** `Type.field` → the types that it was seen to return. */
  readonly seen: Map<string, readonly string[]>;
  /** `Type Condition` → whether a fragment applies. */
  readonly matches: Map<string, boolean>;
  /** Object type → its key field; true if hints give its ids; false if it has shown none. */
  readonly objects: Map<string, string | boolean>;
}

/** The types of a schema that is known only from its replies. What is not known counts as anything. */
export class LearnedTypes implements Types, Learner {
  readonly learner = this;
  readonly facts: Facts = {
    queryType: '',
    returns: new Map(),
    seen: new Map(),
    matches: new Map(),
    objects: new Map(),
  };

  /** Counts what has been learned. */
  changes = 0;
  readonly #identity: IdentityOptions;

  constructor(identity: IdentityOptions = {}) {
    this.#identity = identity;
  }

  get groups(): IdentityOptions['typeGroups'] {
    return this.#identity.typeGroups;
  }

  get identifies(): boolean {
    return !!this.facts.queryType;
  }

  root(kind: OperationKind): string {
    return (kind === 'query' && this.facts.queryType) || kind[0]!.toUpperCase() + kind.slice(1);
  }

  field(type: string, name: string, hasSelection = true): FieldInfo {
    const returns = this.facts.returns.get(`${type}.${name}`) ?? this.#seenToReturn(`${type}.${name}`);
    return {
      ...fieldTags(type, name, returns ?? (hasSelection ? [ANY_TYPE] : [])),
      isComposite: returns && true,
    };
  }

  matches(condition: string, type: string): boolean | undefined {
    return (
      this.facts.matches.get(`${type} ${condition}`) ??
      (this.facts.objects.has(condition) ? condition === type : undefined)
    );
  }

  keyFields(type: string): readonly string[] | null | undefined {
    const key = this.facts.objects.get(type);
    const named = chooseKeyFields(type, this.#identity, () => false);
    return named === undefined && typeof key === 'string' ? [key] : named;
  }

  interfacesOf(): readonly string[] {
    return [];
  }

  declares(): boolean {
    return false;
  }

  objectTypes(name: string): readonly string[] | undefined {
    return this.facts.objects.has(name) || name === this.root('query') ? [name] : undefined;
  }

  tagsOf(target: string): readonly string[] | undefined {
    const [type = ''] = target.split('.');
    // Without hints the query root has no known name, so any type that has shown no id may be it.
    const mayBeRoot = !this.identifies && !this.#isEntity(type);
    if (this.objectTypes(type))
      return mayBeRoot ? [target, this.root('query') + target.slice(type.length)] : [target];
    const { returns, seen } = this.facts;
    const fields = [...new Map([...seen, ...returns])].filter(([coordinate]) =>
      coordinate.endsWith(`.${target}`),
    );
    const returned = fields.flatMap(([, types]) => types);
    // An object that has shown no id may be a wrapper round entities of any type.
    const isKnown = (type: string): boolean => (this.identifies ? type !== ANY_TYPE : this.#isEntity(type));
    return returned.length > 0 && returned.every(isKnown) ? [`.${target}`, ...returned] : undefined;
  }

  unselectedEntities(type: string): readonly string[] | undefined {
    return this.#isEntity(type) ? [] : undefined;
  }

  sawMatch(condition: string, type: string, matches: boolean): void {
    this.learn(this.facts.matches, `${type} ${condition}`, matches);
  }

  /** The first id field that a type shows stays its identity. Where hints give ids, none is guessed. */
  sawFields(type: string, names: readonly string[]): void {
    const { facts } = this;
    if (facts.objects.get(type)) return;
    const keys = !this.identifies && chooseKeyFields(type, this.#identity, (field) => names.includes(field));
    this.learn(facts.objects, type, (keys && keys[0]) ?? false);
  }

  sawReturn(type: string, field: string, returned?: string): void {
    const coordinate = `${type}.${field}`;
    const seen = this.facts.seen.get(coordinate);
    if (seen && (!returned || seen.includes(returned))) return;
    this.learn(this.facts.seen, coordinate, returned ? [...(seen ?? []), returned] : []);
  }

  sawHints({ queryType, returns, matches, objects, keys }: Hints): void {
    const { facts } = this;
    facts.queryType = queryType;
    for (const [coordinate, types] of Object.entries(returns)) this.learn(facts.returns, coordinate, types);
    for (const [pair, applies] of Object.entries(matches)) this.learn(facts.matches, pair, applies);
    for (const link of Object.values(objects).flat()) {
      const type = link.includes(':') && typeOfLink(link);
      if (type) this.learn(facts.objects, type, getOwn(keys, type) ?? (facts.objects.get(type) || true));
    }
  }

  learn<Value>(table: Map<string, Value>, key: string, value: Value): void {
    if (String(table.get(key)) !== String(value)) this.changes++;
    table.set(key, value);
  }

  #isEntity(type: string): boolean {
    return !!this.facts.objects.get(type);
  }

  /** A field is taken to return one type only if that is an entity that has shown no sign of an interface or union. */
  #seenToReturn(coordinate: string): readonly string[] | undefined {
    const { seen, matches } = this.facts;
    const types = seen.get(coordinate);
    const only = types?.length === 1 && types[0];
    const isAlone =
      only &&
      this.#isEntity(only) &&
      ![...matches.keys()].some((pair) => pair.startsWith(`${only} `)) &&
      ![...seen.values()].some((others) => others.length > 1 && others.includes(only));
    return types && (isAlone ? types : [...types, ANY_TYPE]);
  }
}
