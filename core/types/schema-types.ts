import { isObject, type JsonObject } from '../json.js';
import { entryOf } from '../maps.js';
import { didYouMean } from '../option-checks.js';
import { nodesIn } from '../syntax/walk.js';
import { ANY_TYPE, fieldTags, idOf, linkTo } from '../tags.js';
import { canonicalArguments } from './canonical-arguments.js';
import { isComposite, namedType, type FieldDescription, type SchemaDescription } from './description.js';
import {
  chooseKeyFields,
  type FieldInfo,
  type IdentityOptions,
  type OperationKind,
  type Types,
} from './types.js';

const DEFAULT_ROOTS = { query: 'Query', mutation: 'Mutation', subscription: 'Subscription' };

/** The types of a schema that is known in full. */
export class SchemaTypes implements Types {
  readonly identifies = true;
  readonly schema: SchemaDescription;
  readonly groups: IdentityOptions['typeGroups'];
  readonly #otherIds: readonly string[];
  readonly #keyFields = new Map<string, readonly string[]>();
  readonly #fields = new Map<FieldDescription, FieldInfo>();
  readonly #returns = new Map<string, readonly string[]>();
  readonly #targets = new Map<string, readonly string[]>();

  constructor(schema: SchemaDescription, identity: IdentityOptions, otherIds: readonly string[] = []) {
    this.schema = schema;
    this.groups = identity.typeGroups;
    this.#otherIds = otherIds;
    const roots = Object.values(schema.roots);
    for (const [name, { kind }] of schema.types) {
      const keys = kind === 'OBJECT' && !roots.includes(name) && this.#findKeyFields(name, identity);
      if (keys) this.#keyFields.set(name, keys);
    }
  }

  root(kind: OperationKind): string {
    return this.schema.roots[kind] ?? DEFAULT_ROOTS[kind];
  }

  describe(type: string, field: string): FieldDescription | undefined {
    return this.schema.types.get(type)?.fields.get(field);
  }

  field(type: string, name: string): FieldInfo {
    const described = this.describe(type, name);
    if (!described) {
      // Other than a meta field, this is one that is newer than the description.
      const returns = name.startsWith('__') ? [] : [ANY_TYPE];
      return { ...fieldTags(type, name, returns), type: META_FIELDS.get(name) };
    }
    let info = this.#fields.get(described);
    if (!info) {
      const returned = namedType(described.type);
      const { args } = described;
      info = {
        type: returned,
        isComposite: isComposite(this.schema.types.get(returned)),
        isRequired: described.type.endsWith('!'),
        objectType: this.schema.types.get(returned)?.kind === 'OBJECT' ? returned : undefined,
        ...fieldTags(type, name, this.returns(returned)),
        canonical: args?.size ? (values) => canonicalArguments(values, args, this.schema) : undefined,
      };
      this.#fields.set(described, info);
    }
    return info;
  }

  matches(condition: string, type: string): boolean | undefined {
    // A type that was added after an introspection result was taken may be of any interface.
    if (!this.schema.types.has(type)) return undefined;
    return condition === type || this.objectTypes(condition)?.includes(type);
  }

  keyFields(type: string): readonly string[] | null {
    return this.#keyFields.get(type) ?? null;
  }

  hasOtherId(type: string): boolean {
    return this.#otherIds.includes(type);
  }

  interfacesOf(type: string): readonly string[] {
    return this.schema.types.get(type)?.interfaces ?? [];
  }

  declares(type: string, field: string): boolean {
    return this.describe(type, field) !== undefined;
  }

  objectTypes(name: string): readonly string[] | undefined {
    const type = this.schema.types.get(name);
    if (!isComposite(type)) return undefined;
    return type.kind === 'OBJECT' ? [name] : type.possibleTypes;
  }

  /** The object types that a field of this type can lead to without passing through an entity. */
  returns(name: string): readonly string[] {
    let returns = this.#returns.get(name);
    if (!returns) {
      const found = new Set(this.objectTypes(name));
      for (const type of found) {
        if (this.#keyFields.has(type)) continue;
        for (const field of this.schema.types.get(type)?.fields.values() ?? []) {
          for (const inner of this.objectTypes(namedType(field.type)) ?? []) found.add(inner);
        }
      }
      this.#returns.set(name, (returns = [...found]));
    }
    return returns;
  }

  tagsOf(target: string, isType = false): readonly string[] {
    if (isType) this.assertKnown(target.split('.')[0]!);
    let tags = this.#targets.get(target);
    if (!tags) this.#targets.set(target, (tags = this.#resolve(target)));
    return tags;
  }

  unselectedEntities(type: string, selected: readonly { readonly name: string }[]): readonly string[] {
    const query = this.root('query');
    // A payload's `query` field is a way to read on, and no part of what was changed.
    if (type === query) return [];
    const names = new Set(selected.map(({ name }) => name));
    return [...(this.schema.types.get(type)?.fields ?? [])]
      .filter(([name, field]) => !names.has(name) && namedType(field.type) !== query)
      .flatMap(([, field]) => this.#entitiesOf(field));
  }

  typesUnder(type: string, selections: unknown): string[] {
    const found = new Set(this.objectTypes(type));
    const names = new Set(
      nodesIn(selections).flatMap((node) =>
        node.kind === 'Field' && node.selectionSet ? node.name.value : [],
      ),
    );
    for (const each of found)
      for (const name of names)
        for (const inner of this.objectTypes(this.field(each, name).type ?? '') ?? []) found.add(inner);
    return [...found];
  }

  beyondKeys(representations: unknown): Map<string, JsonObject[]> {
    const found = new Map<string, JsonObject[]>();
    for (const { __typename: type, ...fields } of [representations].flat().filter(isObject)) {
      const keys = this.keyFields(String(type));
      const id = keys ? idOf(keys.map((key) => fields[key])) : undefined;
      if (id === undefined) continue;
      const rest = Object.fromEntries(Object.entries(fields).filter(([name]) => !keys!.includes(name)));
      entryOf(found, linkTo(String(type), id), (): JsonObject[] => []).push(rest);
    }
    return found;
  }

  /** Throws unless the name is that of an object, interface or union type, and the field, if any, is on it. */
  assertKnown(type: string, field?: string): void {
    const described = this.schema.types.get(type);
    if (!isComposite(described)) {
      throw new TypeError(`the schema has no object type "${type}".${didYouMean(type, this.#typeNames())}`);
    }
    if (field !== undefined && !described.fields.has(field)) {
      const names = [...described.fields.keys()].map((name) => `${type}.${name}`);
      throw new TypeError(
        `the schema has no field "${type}.${field}".${didYouMean(`${type}.${field}`, names)}`,
      );
    }
  }

  /** Whether the field gives one scalar or enum value, with no argument needed. */
  canIdentify(type: string, name: string): boolean {
    const field = this.describe(type, name);
    return (
      !!field &&
      !field.type.startsWith('[') &&
      !isComposite(this.schema.types.get(namedType(field.type))) &&
      [...(field.args?.values() ?? [])].every((arg) => !arg.type.endsWith('!') || 'defaultValue' in arg)
    );
  }

  #findKeyFields(type: string, identity: IdentityOptions): readonly string[] | null | undefined {
    const named = [type, ...this.interfacesOf(type)].find((name) =>
      Object.hasOwn(identity.keyFields ?? {}, name),
    );
    const chosen = chooseKeyFields(named ?? type, identity, (field) => this.canIdentify(type, field));
    if (chosen !== undefined) return chosen;
    // Any other ID field may be a foreign key.
    for (const [name, field] of this.schema.types.get(type)!.fields) {
      const isOwn = name.replaceAll('_', '').toLowerCase() === `${type.replaceAll('_', '').toLowerCase()}id`;
      if (isOwn && namedType(field.type) === 'ID' && this.canIdentify(type, name)) return [name];
    }
    return null;
  }

  #resolve(target: string): readonly string[] {
    const dot = target.indexOf('.');
    if (dot >= 0) {
      const [type, field] = [target.slice(0, dot), target.slice(dot + 1)];
      this.assertKnown(type, field);
      return this.objectTypes(type)!.map((name) => `${name}.${field}`);
    }
    const tags = new Set(this.objectTypes(target));
    const readable = this.#typeNames().filter((type) => type !== this.root('mutation'));
    for (const type of readable) {
      const field = this.describe(type, target);
      if (!field) continue;
      const returned = this.objectTypes(namedType(field.type)) ?? [];
      for (const tag of [`.${target}`, ...returned, ...this.#entitiesOf(field)]) tags.add(tag);
    }
    if (tags.size === 0 && !this.objectTypes(target)) {
      const names = readable.flatMap((type) => [type, ...this.schema.types.get(type)!.fields.keys()]);
      throw new TypeError(
        `the schema has no type or field "${target}".${didYouMean(target, new Set(names))}`,
      );
    }
    return [...tags];
  }

  #entitiesOf(field: FieldDescription): string[] {
    return this.returns(namedType(field.type)).filter((type) => this.#keyFields.has(type));
  }

  #typeNames(): string[] {
    return [...this.schema.types]
      .filter(([name, type]) => isComposite(type) && !name.startsWith('__'))
      .map(([name]) => name);
  }
}

const META_FIELDS = new Map([
  ['__schema', '__Schema'],
  ['__type', '__Type'],
]);
