import type { SelectionSetNode } from 'graphql';
import { parseCacheControl, type CacheControl } from '../cache-control.js';
import { DEFAULT_EXPIRATION_SECONDS, lifetimeFor, shorter, type Lifetime } from '../records/lifetime.js';
import type { Types } from '../types/types.js';
import type { Operation } from './operation.js';

/** `Type` or `Type.field` → a Cache-Control string. Null takes a rule away. */
export type CacheDirectives = Readonly<Record<string, string | null>>;

export interface RuleOptions {
  readonly cacheExpiration?: number | undefined;
  readonly cascadeCacheControl?: boolean | undefined;
  readonly isSharedCache: boolean;
}

/** What the rules say of one field, wherever it is. */
export interface FieldRule {
  /** From the field's rule, else from that of the type that declares it. */
  readonly own?: Lifetime | undefined;
  /** From the rule of the type that it returns, unless the field has a rule. It covers a null or an empty list. */
  readonly returned?: Lifetime | undefined;
  readonly shared: boolean;
}

const NO_RULE: FieldRule = { shared: false };

/** Decides each field's lifetime, and whether all callers share its value, by `typeCacheDirectives` and its fellows. */
export class Rules {
  readonly fallback: Lifetime;
  readonly cascades: boolean;
  /** The coordinates whose rule is `no-store`. */
  #unstored: readonly string[] = [];
  readonly #types: Types;
  readonly #isSharedCache: boolean;
  readonly #directives = new Map<string, string>();
  #public = new Set<string>();
  readonly #known = new Map<string, FieldRule>();

  constructor(
    types: Types,
    { cacheExpiration = DEFAULT_EXPIRATION_SECONDS, cascadeCacheControl = true, isSharedCache }: RuleOptions,
  ) {
    this.#types = types;
    this.#isSharedCache = isSharedCache;
    this.cascades = cascadeCacheControl;
    this.fallback = lifetimeFor(cacheExpiration * 1000, 'default');
  }

  set(directives: CacheDirectives): void {
    for (const [coordinate, text] of Object.entries(directives)) {
      if (text === null) this.#directives.delete(coordinate);
      else this.#directives.set(coordinate, text);
    }
    this.#known.clear();
    const shared = [...this.#directives.keys()].filter((name) => this.#control([name]).public);
    this.#public = new Set(shared.map((name) => name.split('.')[0]!));
    this.#unstored = [...this.#directives.keys()].filter((name) => this.#control([name]).noStore);
  }

  of(type: string, field: string): FieldRule {
    if (this.#directives.size === 0) return NO_RULE;
    const coordinate = `${type}.${field}`;
    let rule = this.#known.get(coordinate);
    if (!rule) this.#known.set(coordinate, (rule = this.#find(type, field)));
    return rule;
  }

  /** What the rules say of an object's type, for one of which no field is selected. */
  lifetimeOf(type: string): Lifetime | undefined {
    if (this.#directives.size === 0) return undefined;
    return (
      this.convert(this.#control([type]), 'rule') ??
      this.convert(this.#control(this.#types.interfacesOf(type)), 'rule')
    );
  }

  /** Whether any field of a type may be one that all callers share. */
  mayShare(type: string): boolean {
    if (this.#public.size === 0 || !this.#isSharedCache) return false;
    return [type, ...this.#types.interfacesOf(type)].some((name) => this.#public.has(name));
  }

  /** Whether the operation may select a field whose rule is `no-store`. Such an operation is never shared. */
  maySelectUnstored({ definition, fragments, kind }: Operation): boolean {
    const types = this.#types;
    const visited = new Set<string>();
    const isUnstored = (type: string | undefined, field: string): boolean =>
      (type === undefined ? undefined : types.objectTypes(type))?.some((owner) => {
        const { own, returned } = this.of(owner, field);
        return own?.noStore || returned?.noStore;
      }) ??
      this.#unstored.some((coordinate) => !coordinate.includes('.') || coordinate.endsWith(`.${field}`));

    const visit = (set: SelectionSetNode | undefined, type: string | undefined): boolean =>
      !!set?.selections.some((node) => {
        if (node.kind === 'Field') {
          const name = node.name.value;
          return isUnstored(type, name) || visit(node.selectionSet, type && types.field(type, name).type);
        }
        const isSpread = node.kind === 'FragmentSpread';
        if (isSpread && visited.size === visited.add(node.name.value).size) return false;
        const fragment = isSpread ? fragments.get(node.name.value) : node;
        return visit(fragment?.selectionSet, fragment?.typeCondition?.name.value ?? type);
      });
    return this.#unstored.length > 0 && visit(definition.selectionSet, types.root(kind));
  }

  lifetime({ own, returned }: FieldRule, parent: Lifetime | undefined): Lifetime {
    const named = own ?? (this.cascades && parent?.source !== 'default' ? parent : undefined);
    return named && returned ? shorter(named, returned) : (named ?? returned ?? this.fallback);
  }

  /** Undefined if the directives name no lifetime. A shared cache prefers `s-maxage`; any other ignores it. */
  convert(control: CacheControl, source: Lifetime['source']): Lifetime | undefined {
    const { maxAge, sMaxAge, staleWhileRevalidate, staleIfError, noCache, noStore = false } = control;
    const seconds = noStore || noCache ? 0 : ((this.#isSharedCache ? sMaxAge : undefined) ?? maxAge);
    if ((seconds ?? staleWhileRevalidate ?? staleIfError) === undefined) return undefined;
    // A time to serve stale that comes with no time to serve fresh extends the default.
    const freshMs = seconds === undefined ? this.fallback.freshMs : seconds * 1000;
    return {
      freshMs,
      revalidateMs: noStore || noCache ? 0 : freshMs + (staleWhileRevalidate ?? 0) * 1000,
      errorMs: noStore ? 0 : freshMs + (staleIfError ?? 0) * 1000,
      browserMs: Math.min(freshMs, (maxAge ?? Infinity) * 1000),
      noStore,
      source,
    };
  }

  #find(type: string, field: string): FieldRule {
    const interfaces = this.#types.interfacesOf(type);
    const onField = [
      this.#control([`${type}.${field}`]),
      this.#control(interfaces.map((name) => `${name}.${field}`)),
    ];
    const onType = this.#control([type]);
    const onInterfaces = this.#control(interfaces);
    const first = (...controls: CacheControl[]): Lifetime | undefined =>
      controls.map((control) => this.convert(control, 'rule')).find(Boolean);

    // An interface vouches only for the fields that it declares.
    const onDeclaring = this.#control(interfaces.filter((name) => this.#types.declares(name, field)));
    const scope = [...onField, onType, { private: onInterfaces.private }, onDeclaring].find(
      (control) => control.private ?? ('public' in control && control.public),
    );
    const fieldLife = first(...onField);
    const returnedType = this.#types.field(type, field).type;
    return {
      own: fieldLife ?? first(onType, onInterfaces),
      returned: !fieldLife && returnedType ? first(this.#control([returnedType])) : undefined,
      shared: !!scope && !scope.private,
    };
  }

  /** Several rules at once are read as one string, in which the strictest directive wins. */
  #control(coordinates: readonly string[]): CacheControl {
    return parseCacheControl(coordinates.map((name) => this.#directives.get(name) ?? '').join());
  }
}
