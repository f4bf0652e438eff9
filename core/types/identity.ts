import type { IdentityOptions, Types } from './types.js';

/** The options that say when two appearances of an entity are the same. */
export interface SharingOptions {
  /** Arguments that only filter or search, as `name`, `field.name` or `Type.field.name`. They make no scope. */
  choosingArguments?: readonly string[] | undefined;
  /** The types whose entities have the same values whatever path and arguments lead to them. */
  sameByEveryPath?: readonly string[] | undefined;
  /** `false` stores every object with the path that led to it. Default true. */
  shareEntities?: boolean | undefined;
}

/** What the usual generators call the type of a sum or a maximum, whose `id` is one more column. */
const AGGREGATE =
  /[Aa]ggregat|[a-z](Sum|Avg|Average|Min|Max|GroupBy)(?![a-z])|_(sum|avg|min|max|stddev|var(iance)?)_/;

const AGGREGATE_FIELD = /^_?(max|min|sum|avg|average)$/;

export function isAggregate(type: string, returnedBy: string): boolean {
  return AGGREGATE.test(type) || AGGREGATE_FIELD.test(returnedBy);
}

/** How far an id can be trusted: by what the user has declared, and else by the safe guess. */
export class Identity {
  readonly #types: Types;
  readonly #options: IdentityOptions & SharingOptions;
  readonly #choosing: ReadonlySet<string>;
  readonly #declared: ReadonlySet<string>;

  /** A type that has a lookup, `lookedUp`, is thereby declared the same by every path. */
  constructor(types: Types, options: IdentityOptions & SharingOptions, lookedUp: readonly string[] = []) {
    this.#types = types;
    this.#options = options;
    this.#choosing = new Set(options.choosingArguments);
    const declared = options.sameByEveryPath?.flatMap((name) => types.objectTypes(name) ?? name) ?? [];
    this.#declared = new Set([...declared, ...lookedUp]);
  }

  /** Whether the type has no scope. */
  isDeclared(type: string): boolean {
    return this.#declared.has(type);
  }

  chooses(type: string, field: string, argument: string): boolean {
    const names = [type, ...this.#types.interfacesOf(type)].map((owner) => `${owner}.${field}.${argument}`);
    return [argument, `${field}.${argument}`, ...names].some((name) => this.#choosing.has(name));
  }

  /** Whether a query's objects of the type are stored with their path, although they may have an id. */
  goesByPath(type: string, returnedBy: string): boolean {
    if (this.isDeclared(type)) return false;
    return this.#options.shareEntities === false || (isAggregate(type, returnedBy) && !this.#isNamed(type));
  }

  /** Whether the type's id may be a grouping column, so that asking for it changes the rows. */
  mayGroup(type: string): boolean {
    const key = this.#types.keyFields(type)?.[0];
    if (key === undefined || this.#types.field(type, key).isRequired !== false) return false;
    return !this.isDeclared(type) && !this.#isNamed(type) && key !== this.#options.typeIDKey;
  }

  #isNamed(type: string): boolean {
    const { keyFields = {} } = this.#options;
    return [type, ...this.#types.interfacesOf(type)].some((name) => Object.hasOwn(keyFields, name));
  }
}
