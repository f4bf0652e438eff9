import { isObject } from '../json.js';
import { Literal } from './values.js';

/** Gives text that differs whenever the values do. */
export type Spell = (value: unknown) => string;

/** For JSON and literals. Keys keep their order, which a custom scalar may depend on. */
export function jsonText(value: unknown, spell: Spell = jsonText): string {
  if (value instanceof Literal) return `<${value.text}>`;
  if (Array.isArray(value)) return `[${value.map((item) => spell(item)).join()}]`;
  if (!isObject(value)) return typeof value === 'string' ? JSON.stringify(value) : String(value);
  return `{${Object.keys(value)
    .map((key) => `${JSON.stringify(key)}:${spell(value[key])}`)
    .join()}}`;
}

/** Thrown for a value that has no text, such as a file or a stream. What depends on one is not cached. */
export class OpaqueValue extends Error {}

/** For whatever a program may pass as a variable, too. */
export function textOf(value: unknown): string {
  if (typeof value === 'bigint') return `${value}n`;
  if (Object.is(value, -0)) return '-0';
  if (value instanceof Date) return `Date(${value.getTime()})`;
  if (typeof value === 'function' || typeof value === 'symbol' || (isObject(value) && isForeign(value)))
    throw new OpaqueValue();
  return jsonText(value, textOf);
}

function isForeign(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype !== Object.prototype && prototype !== null && prototype !== Literal.prototype;
}
