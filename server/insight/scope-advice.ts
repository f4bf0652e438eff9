import type { Scope } from '../../core/plan/scope.js';
import type { Visit } from '../../core/read/reading.js';
import type { Warning } from '../../core/storage/store.js';

const MAX_ENTITIES = 1000;

/** A type of which one entity was fetched in two scopes. */
export interface Split {
  readonly type: string;
  /** Of the arguments that they differ by. Only names: a value may be a secret. */
  readonly names: readonly string[];
}

/** Remembers the scope in which each of the latest entities was fetched. */
export class ScopeWatch {
  readonly #scopes = new Map<string, Scope>();

  /** Takes the objects of an answer that needed resolvers. Gives at most one split for a type. */
  see(objects: readonly Visit[]): Split[] {
    const scopes = this.#scopes;
    const splits: Split[] = [];
    if (scopes.size > MAX_ENTITIES) scopes.clear();
    for (const { link, shape, scope } of objects) {
      if (!link || shape.isDeclared) continue;
      const other = scopes.get(link);
      scopes.set(link, scope);
      if (!other || other.digest === scope.digest || splits.some(({ type }) => type === shape.type)) continue;
      const differing = [...other.texts, ...scope.texts].filter(
        (text) => other.texts.includes(text) !== scope.texts.includes(text),
      );
      const names = differing.flatMap((text) => /^\w+(?=:)/.exec(text) ?? []);
      splits.push({ type: shape.type, names: [...new Set(names)].sort() });
    }
    return splits;
  }
}

/** For development: warns once when an entity is fetched in two scopes, which may have been one. */
export class ScopeAdvice {
  readonly #warn: (warning: Warning) => void;
  /** Undefined once it has warned. */
  #watch: ScopeWatch | undefined = new ScopeWatch();

  constructor(warn: (warning: Warning) => void) {
    this.#warn = warn;
  }

  see(objects: readonly Visit[]): void {
    const [split] = this.#watch?.see(objects) ?? [];
    if (!split) return;
    const { type, names } = split;
    this.#watch = undefined;
    this.#warn({
      code: 'SCOPE_NOT_SHARED',
      message:
        `One ${type} was fetched under different arguments, and is stored apart for each. If they only filter or ` +
        `search, pass choosingArguments: ${JSON.stringify(names)}. If no argument changes that type, pass sameByEveryPath: ["${type}"].`,
    });
  }
}
