import type { Scope } from '../../core/plan/scope.js';
import type { Visit } from '../../core/read/reading.js';
import type { Warning } from '../../core/storage/store.js';

const MAX_ENTITIES = 1000;

/** For development: warns once when an entity is fetched in two scopes, which may have been one. */
export class ScopeAdvice {
  readonly #warn: (warning: Warning) => void;
  /** Undefined once it has warned. */
  #scopes: Map<string, Scope> | undefined = new Map();

  constructor(warn: (warning: Warning) => void) {
    this.#warn = warn;
  }

  /** Takes the objects of an answer that needed resolvers. */
  see(objects: readonly Visit[]): void {
    const scopes = this.#scopes;
    if (!scopes) return;
    if (scopes.size > MAX_ENTITIES) scopes.clear();
    for (const { link, shape, scope } of objects) {
      if (!link || shape.isDeclared) continue;
      const other = scopes.get(link);
      scopes.set(link, scope);
      if (!other || other.digest === scope.digest) continue;
      const differing = [...other.texts, ...scope.texts].filter(
        (text) => other.texts.includes(text) !== scope.texts.includes(text),
      );
      // Only names: a value may be a secret.
      const names = JSON.stringify([...new Set(differing.map((text) => text.split(':')[0]))]);
      this.#scopes = undefined;
      return this.#warn({
        code: 'SCOPE_NOT_SHARED',
        message:
          `One ${shape.type} was fetched under different arguments, and is stored apart for each. If they only filter or ` +
          `search, pass choosingArguments: ${names}. If no argument changes that type, pass sameByEveryPath: ["${shape.type}"].`,
      });
    }
  }
}
