import type { JsonObject } from '../json.js';
import { entryOf } from '../maps.js';
import { idOf, linkTo } from '../tags.js';
import type { Types } from '../types/types.js';
import { isPaging, keyArguments, keyValues, type Scope } from './scope.js';
import { textOf } from './value-text.js';

/** What `FieldScopes` needs to know of a field that has arguments. */
export interface Scoping {
  readonly types: Types;
  readonly digest: (text: string) => string;
  readonly shorten: (text: string) => string;
  /** Name → text of the arguments, less those that the user says only choose. */
  readonly texts: ReadonlyMap<string, string>;
  readonly values: () => JsonObject;
  /** It is federation's `_entities`. */
  readonly takesRepresentations: boolean;
}

const NONE: ReadonlyMap<string, string> = new Map();

/** The scopes of the objects that one field with arguments returns. */
export class FieldScopes {
  readonly #field: Scoping;
  readonly #made = new Map<Scope, Map<string, Scope>>();
  readonly #keyArguments = new Map<string, [name: string, index: number, value: string | undefined][]>();
  #beyondKeys: ReadonlyMap<string, readonly JsonObject[]> | undefined;

  constructor(field: Scoping) {
    this.#field = field;
  }

  under(outer: Scope, type: string, link: string | undefined): Scope {
    const texts = (link && this.#besideKey(type, link)) || this.#field.texts;
    if (texts.size === 0) return outer;
    const name = texts === this.#field.texts ? '*' : [...texts].join();
    return entryOf(
      entryOf(this.#made, outer, () => new Map()),
      name,
      () => {
        const spell = (some: [string, string][]): string[] =>
          some.map(([argument, text]) => `${argument}:${text}`);
        const colouring = [...texts].filter(([argument, text]) => !isPaging(argument, text));
        return outer.within(spell([...texts]), spell(colouring), this.#field.digest);
      },
    );
  }

  /** The arguments without those that only name this entity. Undefined if none does. */
  #besideKey(type: string, link: string): ReadonlyMap<string, string> | undefined {
    const { types, texts, values, shorten, takesRepresentations } = this.#field;
    if (takesRepresentations) {
      const given = (this.#beyondKeys ??= types.beyondKeys?.(values().representations))?.get(link);
      const [rest, other] = new Set(given?.map(textOf));
      return rest && !other ? new Map(rest === '{}' ? [] : [['representation', shorten(rest)]]) : undefined;
    }
    const named = entryOf(this.#keyArguments, type, () =>
      keyArguments(types, type, [...texts.keys()]).map(
        ([name, index]): [string, number, string | undefined] => [name, index, idOf([values()[name]])],
      ),
    );
    if (named.length === 0) return undefined;
    if (texts.size === 1 && named[0]![2] !== undefined && link === linkTo(type, named[0]![2])) return NONE;
    const own = keyValues(types, type, link);
    return new Map(
      [...texts].filter(
        ([name]) => !named.some(([each, index, value]) => each === name && value === own[index]),
      ),
    );
  }
}
