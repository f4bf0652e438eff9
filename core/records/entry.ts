import { sizeOf } from '../json.js';
import type { Lifetime } from './lifetime.js';
import type { Stamp } from '../storage/log.js';

/** One stored value of one field, with its terms. */
export interface Entry {
  /**
   * A leaf's value is its JSON. Any other is null, a link, an object with no identity (its `__typename` and its
   * values by field key), or a list of these.
   */
  readonly value: unknown;
  readonly stamp: Stamp;
  readonly storedAt: number;
  readonly life: Lifetime;
  /** Whether any caller may be served it. */
  readonly shared: boolean;
  /** The `tag` of each request that asked to have it exported. */
  readonly labels?: readonly string[] | undefined;
}

/** Field name → its entries, newest first. There are several where objects with no id were selected differently. */
export type EntryRecord = ReadonlyMap<string, readonly Entry[]>;

export const MAX_ENTRIES = 4;

export const NO_ENTRIES: readonly Entry[] = [];

export function isShared(entry: Entry): boolean {
  return entry.shared;
}

/** The one field of a record that holds a path: a root field, or a field with arguments. */
export const PATH_FIELD = '_';

/** Stands for a root field's owner in keys, whatever the schema calls its query type. */
export const ROOT = 'Query';

/** Where a field is stored. A plain field of an entity is in the entity's record; any other has a record of its own. */
export function placeOf(link: string, fieldKey: string): { readonly path: string; readonly name: string } {
  const isPlain = link !== ROOT && !/\W/.test(fieldKey);
  return isPlain ? { path: link, name: fieldKey } : { path: `${link}.${fieldKey}`, name: PATH_FIELD };
}

/** What the keys of one request start with. Where the two are equal, `Entry.shared` tells the entries apart. */
export interface Partition {
  readonly own: string;
  readonly shared: string;
}

const ENTRY_BYTES = 130;

export function sizeOfEntries(entries: readonly Entry[]): number {
  return entries.reduce((bytes, entry) => bytes + ENTRY_BYTES + sizeOf(entry.value), 32);
}
