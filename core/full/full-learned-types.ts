import { LearnedTypes, type Facts } from '../types/learned-types.js';
import { chooseKeyFields, type FullTypes, type IdentityOptions } from '../types/types.js';

/** A table of facts that counts what it has learned. */
class Table<Value> extends Map<string, Value> {
  changes = 0;

  override set(key: string, value: Value): this {
    if (String(this.get(key)) !== String(value)) this.changes++;
    return super.set(key, value);
  }
}

/** Learned types for a client whose options may name identities, and whose store may keep the facts. */
export class FullLearnedTypes extends LearnedTypes implements FullTypes {
  override readonly facts = {
    queryType: '',
    returns: new Table<readonly string[]>(),
    seen: new Table<readonly string[]>(),
    matches: new Table<boolean>(),
    objects: new Table<string | boolean>(),
  } satisfies Facts;
  readonly #identity: IdentityOptions;

  constructor(identity: IdentityOptions) {
    super();
    this.#identity = identity;
  }

  /** Counts what has been learned. */
  get changes(): number {
    const { returns, seen, matches, objects } = this.facts;
    return returns.changes + seen.changes + matches.changes + objects.changes;
  }

  override keyFields(type: string): readonly string[] | null | undefined {
    return chooseKeyFields(type, this.#identity, (field) => field === this.facts.objects.get(type));
  }

  interfacesOf(): readonly string[] {
    return [];
  }

  declares(): boolean {
    return false;
  }

  protected override chooseKey(names: readonly string[], type: string): string | undefined {
    return chooseKeyFields(type, this.#identity, (field) => names.includes(field))?.[0];
  }
}
