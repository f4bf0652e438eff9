import type { Lifetime } from './lifetime.js';
import type { StoreRecord } from '../storage/store.js';
import type { Entry, EntryRecord } from './entry.js';

/*
 * A field, as stores and exports hold it: `[version, entry, ...]`, where an entry is
 * `[value, epoch, position, storedAt, flags, freshMs, revalidateMs?, errorMs?, browserMs?, labels?]`.
 * The last four are left out where the spans equal `freshMs` and there is no label.
 */
const RECORD_FORMAT = 1;

/** Bit 0 of the flags is `shared`; the bits above it are an index into this. */
const SOURCES: readonly Lifetime['source'][] = ['default', 'rule', 'resolver', 'server'];

export function encodeRecord(record: EntryRecord): Map<string, unknown> {
  const fields = new Map<string, unknown>();
  for (const [name, entries] of record) fields.set(name, [RECORD_FORMAT, ...entries.map(encodeEntry)]);
  return fields;
}

/** Leaves out each field that is damaged or of another format, and tells `onDamage` of it. */
export function decodeRecord(record: StoreRecord, onDamage: () => void): EntryRecord {
  const fields = new Map<string, Entry[]>();
  let previous: Entry | undefined;
  for (const [name, field] of record) {
    const encoded: unknown[] = Array.isArray(field) && field[0] === RECORD_FORMAT ? field.slice(1) : [];
    const entries = encoded.map((each) => (previous = decodeEntry(each, previous)));
    if (entries.length > 0 && entries.every((entry) => entry !== undefined)) fields.set(name, entries);
    else onDamage();
  }
  return fields;
}

function encodeEntry({ value, stamp, storedAt, life, shared, labels }: Entry): unknown[] {
  const flags = SOURCES.indexOf(life.source) * 2 + Number(shared);
  const encoded = [value, stamp.epoch, stamp.position, storedAt, flags, life.freshMs];
  const spans = [life.revalidateMs, life.errorMs, life.browserMs];
  if (labels || spans.some((span) => span !== life.freshMs)) encoded.push(...spans);
  if (labels) encoded.push(labels);
  return encoded;
}

/** Fields that were written together get one stamp object and one lifetime object, as they had before. */
function decodeEntry(encoded: unknown, previous: Entry | undefined): Entry | undefined {
  if (!Array.isArray(encoded)) return undefined;
  const [value, epoch, position, storedAt, flags, freshMs, ...rest] = encoded as [
    unknown,
    string,
    ...[number, number, number, number],
    ...[number?, number?, number?, string[]?],
  ];
  const [revalidateMs = freshMs, errorMs = freshMs, browserMs = freshMs, labels] = rest;
  const isSound =
    typeof epoch === 'string' &&
    [position, storedAt, flags, freshMs, revalidateMs, errorMs, browserMs].every(Number.isFinite) &&
    (labels === undefined || Array.isArray(labels));
  const source = isSound && SOURCES[flags >> 1];
  if (!source) return undefined;

  const { stamp, life } = previous ?? {};
  const hasSameLife =
    life?.source === source &&
    life.freshMs === freshMs &&
    life.revalidateMs === revalidateMs &&
    life.errorMs === errorMs &&
    life.browserMs === browserMs;
  return {
    value,
    stamp: stamp?.epoch === epoch && stamp.position === position ? stamp : { epoch, position },
    storedAt,
    life: hasSameLife ? life : { freshMs, revalidateMs, errorMs, browserMs, noStore: false, source },
    shared: flags % 2 === 1,
    labels,
  };
}
