import { sizeOf } from '../json.js';
import type { Stamp } from '../storage/log.js';
import { longestMs, type Lifetime } from './lifetime.js';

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
  /** The tags of what a source says that it was made from. */
  readonly dependencies?: readonly string[] | undefined;
  /** The fingerprint of the one query that it may serve. */
  readonly only?: string | undefined;

  // What follows is known only to the process that fetched it.
  /** Counts the requests in the order in which they began. */
  readonly order?: number | undefined;
  /** The field that led to its entity. */
  readonly via?: string | undefined;
  readonly dispute?: Dispute | undefined;
}

/** An entry's value has replaced others that were valid, and that other fields had fetched. */
export interface Dispute {
  readonly rivals: readonly Entry[];
  /** A second field has given the new value, so only the fields of the rivals are not served it. */
  readonly isSeconded: boolean;
}

/** An entry while it is being made. */
export type Draft = { -readonly [name in keyof Entry]: Entry[name] };

/** Every entry is made here, so that all have one hidden class. */
export function entryOn(terms: Omit<Entry, 'value'>, value: unknown): Draft {
  const { stamp, storedAt, life, shared, labels, dependencies, only, order, via, dispute } = terms;
  return { value, stamp, storedAt, life, shared, labels, dependencies, only, order, via, dispute };
}

/** Whether a dispute keeps an entry from a read that came to its entity by the field `via`. */
export function isWithheld({ dispute, via: own }: Entry, via: string): boolean {
  return (
    !!dispute && via !== own && (!dispute.isSeconded || dispute.rivals.some((rival) => rival.via === via))
  );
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

/** An entity in one scope, or the root. */
export interface Place {
  readonly link: string;
  /** The scope's digest. Empty for none. */
  readonly scope: string;
  /** The key of the record of its plain fields, within a partition. */
  readonly path: string;
}

export function placeAt(link: string, scope = ''): Place {
  return { link, scope, path: scope ? `${link}.~${scope}` : link };
}

/** Where a field is stored. A plain field of an entity is in the entity's record; any other has a record of its own. */
export function placeOf(
  { link, scope, path }: Place,
  fieldKey: string,
): { readonly path: string; readonly name: string } {
  if (link !== ROOT && !/\W/.test(fieldKey)) return { path, name: fieldKey };
  return { path: `${link}.${fieldKey}${scope && `~${scope}`}`, name: PATH_FIELD };
}

/** What the keys of one request start with. Where the two are equal, `Entry.shared` tells the entries apart. */
export interface Partition {
  readonly own: string;
  readonly shared: string;
}

const ENTRY_BYTES = 150;

export function sizeOfEntries(entries: readonly Entry[]): number {
  let bytes = 32;
  for (const { value, dispute } of entries)
    bytes += ENTRY_BYTES + sizeOf(value) + (dispute ? sizeOfEntries(dispute.rivals) : 0);
  return bytes;
}

export function isSameStamp({ stamp: a }: Entry, { stamp: b }: Entry): boolean {
  return a.position === b.position && a.epoch === b.epoch;
}

export interface RecordWrite {
  readonly key: string;
  readonly fields: EntryRecord;
  readonly ttlMs: number;
}

/** A record lives as long as any of its entries may be served. */
export function writeOf(key: string, fields: EntryRecord, now: number): RecordWrite {
  let ttlMs = 1;
  for (const entries of fields.values())
    for (const { storedAt, life } of entries) ttlMs = Math.max(ttlMs, storedAt + longestMs(life) - now);
  return { key, fields, ttlMs: Math.ceil(ttlMs) };
}
