import { isObject } from '../json.js';
import { Literal } from '../syntax/values.js';

/** Thrown for a value that has no text, such as a file or a stream. What depends on one is not cached. */
export class OpaqueValue extends Error {}

/** Text that differs whenever the values do. Keys keep their order, which a custom scalar may depend on. */
export function textOf(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function' || typeof value === 'symbol') throw new OpaqueValue();
  if (Array.isArray(value)) return `[${value.map(textOf).join()}]`;
  if (!isObject(value)) return Object.is(value, -0) ? '-0' : String(value);
  if (value instanceof Literal) return `<${value.text}>`;
  if (value instanceof Date) return `Date(${value.getTime()})`;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype !== Object.prototype && prototype !== null) throw new OpaqueValue();
  return `{${Object.keys(value)
    .map((key) => `${JSON.stringify(key)}:${textOf(value[key])}`)
    .join()}}`;
}
