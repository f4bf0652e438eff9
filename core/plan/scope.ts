import { idOfLink } from '../tags.js';
import type { Types } from '../types/types.js';

/** The arguments above an object that may have changed its values. */
export class Scope {
  /** Empty if there are none. */
  readonly digest: string;
  /** The same for a reader, outermost first. */
  readonly texts: readonly string[];
  /** The scope of the items of a list under it. The paging arguments that no list has answered yet only choose those. */
  readonly inList: Scope;
  #settled: Scope | undefined;

  constructor(digest: string, texts: readonly string[], inList?: Scope) {
    this.digest = digest;
    this.texts = texts;
    this.inList = inList ?? this;
  }

  /** The scope of an entity, and of what is under it: a list there is not the one that was paged. */
  get settled(): Scope {
    return this.inList === this ? this : (this.#settled ??= new Scope(this.digest, this.texts));
  }

  /** `colouring` are those of `texts` that do not page. */
  within(texts: readonly string[], colouring: readonly string[], digest: (text: string) => string): Scope {
    const extend = (outer: Scope, more: readonly string[], inList?: Scope): Scope =>
      more.length === 0
        ? outer
        : new Scope(digest(`${outer.digest} ${more.join()}`), [...outer.texts, ...more], inList);
    const inList = extend(this.inList, colouring);
    return this.inList === this && colouring.length === texts.length ? inList : extend(this, texts, inList);
  }
}

export const NO_SCOPE = new Scope('', []);

const PAGING =
  /^(first|last|after|before|limit|offset|skip|take|cursor|pagesize|perpage|pagination|paging|(order|sort)(by|key|direction)|sort(order)?|reverse)$/;

/** Whether an argument has one of the usual names for paging and order. `page` and `order` are nouns too, so their values tell. */
export function isPaging(name: string, valueText: string): boolean {
  const plain = name.toLowerCase().replaceAll('_', '');
  if (plain === 'page') return /^\d+$/.test(valueText);
  return plain === 'order' ? /(^|[^a-z])(asc|desc)(ending)?([^a-z]|$)/i.test(valueText) : PAGING.test(plain);
}

/** The arguments that are named after a key field of the type, as `id` or `lampId`, each with that field's index. */
export function keyArguments(
  types: Types,
  type: string,
  names: readonly string[],
): [name: string, index: number][] {
  const plain = (text: string): string => text.toLowerCase().replaceAll('_', '');
  const keys = (types.keyFields(type) ?? ['id']).map(plain);
  return names.flatMap((name) => {
    const index = keys.findIndex((key) => plain(name) === key || plain(name) === plain(type) + key);
    return index < 0 ? [] : [[name, index] as [string, number]];
  });
}

/** The values of the key fields that a link was made from, as text. */
export function keyValues(types: Types, type: string, link: string): readonly string[] {
  const id = idOfLink(link);
  return (types.keyFields(type)?.length ?? 1) > 1 && id.startsWith('[') ? (JSON.parse(id) as string[]) : [id];
}
