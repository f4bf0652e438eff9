import type { Hints } from '../hints.js';
import type { JsonObject } from '../json.js';

export type OperationKind = 'query' | 'mutation' | 'subscription';

/** Type name → its key field or fields, or null for a type that has no identity. */
export type KeyFields = Readonly<Record<string, string | readonly string[] | null>>;

export interface IdentityOptions {
  readonly keyFields?: KeyFields | undefined;
  readonly typeIDKey?: string | undefined;
  readonly typeGroups?: readonly (readonly string[])[] | undefined;
}

export interface FieldInfo {
  /** The named type that the field is declared to return, if that is known. */
  readonly type?: string | undefined;
  /** Set when every object that the field returns is of this one type. */
  readonly objectType?: string | undefined;
  readonly isRequired?: boolean;
  /** Whether it needs a selection, if that is known. */
  readonly isComposite?: boolean | undefined;
  /** The tags that the field has wherever it is. */
  readonly tags: readonly string[];
  /** Those that it has besides where it gave a null in place of an object. */
  readonly nullTags: readonly string[];
  /** Fills in defaults and evens out spellings, so that equal arguments look equal. */
  readonly canonical?: ((args: JsonObject) => JsonObject) | undefined;
}

/** All that the engine knows of a schema. It is filled from a schema, or from what replies have shown. */
export interface Types {
  /** Whether a reply shows the identity of each object, selected or not. */
  readonly identifies: boolean;
  /** Present if the knowledge is partial, and replies add to it. */
  readonly learner?: Learner;
  /** Each lists the names of one kind of row. */
  readonly groups: IdentityOptions['typeGroups'];
  /** Whether the type has an id field besides the key that its schema states. */
  hasOtherId?(type: string): boolean;
  /**
   * The object types that trees of selections on a type may show. Fields are told by name alone, since following
   * every possible type would take time that is exponential in the depth.
   */
  typesUnder?(type: string, selections: unknown): string[];
  /** By link: what each federation representation of that entity holds beyond its key. */
  beyondKeys?(representations: unknown): ReadonlyMap<string, readonly JsonObject[]>;
  root(kind: OperationKind): string;
  /** `hasSelection` tells a field that is not known, and may return anything, from a scalar. */
  field(type: string, name: string, hasSelection?: boolean): FieldInfo;
  /** Whether a fragment on `condition` applies to an object type; undefined if that is not known. */
  matches(condition: string, type: string): boolean | undefined;
  /** The fields that identify an object type; null if it has no identity, undefined if that is not known. */
  keyFields(type: string): readonly string[] | null | undefined;
  /** The object types that a name stands for; undefined if that is not known. */
  objectTypes(name: string): readonly string[] | undefined;
  /**
   * The tags that a target with no id stands for: `Type`, `Type.field` or `field`. Undefined if they cannot
   * be known. Throws for a name that is known to be wrong, or with `isType` to be no type's.
   */
  tagsOf(target: string, isType?: boolean): readonly string[] | undefined;
  /** The entity types in the fields of a mutation's payload that are not among `selected`. */
  unselectedEntities(
    type: string,
    selected: readonly { readonly name: string }[],
  ): readonly string[] | undefined;
  interfacesOf(type: string): readonly string[];
  declares(type: string, field: string): boolean;
}

export interface Learner {
  sawHints(hints: Hints): void;
  sawMatch(condition: string, type: string, matches: boolean): void;
  /** An object of a type whose identity is not known came with these plain fields. */
  sawFields(type: string, names: readonly string[]): void;
  /** A field that has a selection returned an object of type `returned`, or none. */
  sawReturn(type: string, field: string, returned?: string): void;
}

const ID_FIELDS = ['id', '_id', 'Id', 'ID'];

/** The identity that the options give a type, else the first of the usual id fields that it `has`. */
export function chooseKeyFields(
  type: string,
  { keyFields = {}, typeIDKey }: IdentityOptions,
  has: (field: string) => boolean,
): readonly string[] | null | undefined {
  if (Object.hasOwn(keyFields, type)) {
    const named = keyFields[type]!;
    return typeof named === 'string' ? [named] : named;
  }
  const field = (typeIDKey ? [typeIDKey, ...ID_FIELDS] : ID_FIELDS).find(has);
  return field === undefined ? undefined : [field];
}
