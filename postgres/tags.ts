import { hash } from 'node:crypto';

/*
 * These tags are stored and written to the log, so their spelling is a stored format. Two that collide cost
 * only a miss. A table stands for its whole family of partitions or heirs.
 *
 *   $public.lamps        any write to the table; carried by a read of all of it
 *   $public.lamps.id=1   a write to a row that had or has that key
 *   $public.lamps.*      a write whose keys are not known; carried by every read by key
 */

/** A trigger reports only this many characters of a value. */
export const MAX_VALUE_LENGTH = 200;
/** As long as a uuid. */
const MAX_READABLE_LENGTH = 36;

export function tableTag(table: string): string {
  return `$${table}`;
}

export function bulkTag(table: string): string {
  return `$${table}.*`;
}

/** `schema.table`, or less of it where a name holds a dot. */
export function tableOf(tag: string): string {
  return tag.slice(1).split('.', 2).join('.');
}

/** `key` is `column=value`, as a trigger reports it. */
export function keyTag(table: string, key: string): string {
  const start = key.indexOf('=') + 1;
  const value = key.slice(start);
  const isReadable = value.length <= MAX_READABLE_LENGTH && /^[\w@.:/+ -]*$/.test(value);
  return `$${table}.${key.slice(0, start)}${isReadable ? value : `#${hash('sha256', value, 'base64url').slice(0, 12)}`}`;
}

/** The key that a trigger reports for a column with this value. */
export function keyOf(column: string, value: string): string {
  // PostgreSQL counts code points.
  const isLong = value.length > MAX_VALUE_LENGTH;
  const reported = isLong
    ? [...value.slice(0, 2 * MAX_VALUE_LENGTH)].slice(0, MAX_VALUE_LENGTH).join('')
    : value;
  return `${column}=${reported}`;
}
