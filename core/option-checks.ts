import { isObject } from './json.js';

/** What an option must be, as words for the error and as a test. */
export type Check = readonly [expected: string, accepts: (value: unknown) => boolean];

const isNumber = (value: unknown): value is number => typeof value === 'number' && Number.isFinite(value);

export const aFunction: Check = ['a function', (value) => typeof value === 'function'];
export const aBoolean: Check = ['true or false', (value) => typeof value === 'boolean'];
export const aText: Check = ['a non-empty string', (value) => typeof value === 'string' && value !== ''];
export const anObject: Check = ['an object', isObject];
export const aPositive: Check = ['a number above 0', (value) => isNumber(value) && value > 0];
export const aNonNegative: Check = ['a number, 0 or more', (value) => isNumber(value) && value >= 0];
export const anything: Check = ['anything', () => true];
export const aTextList: Check = [
  'an array of strings',
  (value) => Array.isArray(value) && value.every((item) => typeof item === 'string'),
];
export const aStore: Check = [
  'a store, with get, set, delete, keys and clear (a Map is none)',
  (value) =>
    isObject(value) &&
    // A Map has all five methods, but none does what a store's does.
    !(value instanceof Map) &&
    ['get', 'set', 'delete', 'keys', 'clear'].every((name) => typeof value[name] === 'function'),
];

export function either(...checks: Check[]): Check {
  return [
    checks.map(([expected]) => expected).join(', or '),
    (value) => checks.some(([, accepts]) => accepts(value)),
  ];
}

/** Throws for the first option that is unknown or of the wrong kind. `undefined` counts as left out. */
export function checkOptions(owner: string, options: unknown, checks: Readonly<Record<string, Check>>): void {
  if (!isObject(options))
    throw new TypeError(`${owner}: the options must be an object, not ${kindOf(options)}.`);
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(checks, name)) {
      throw new TypeError(`${owner}: unknown option "${name}".${didYouMean(name, Object.keys(checks))}`);
    }
    const [expected, accepts] = checks[name]!;
    if (value !== undefined && !accepts(value)) {
      throw new TypeError(`${owner}: the option "${name}" must be ${expected}, not ${kindOf(value)}.`);
    }
  }
}

/** Describes a wrong value. A string is not quoted, since it may be a secret. */
export function kindOf(value: unknown): string {
  if (typeof value === 'string') return value ? 'a string' : 'an empty string';
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return 'an array';
  return isObject(value) ? 'an object' : String(value);
}

/** A sentence that names the nearest valid name, with a space before it; empty if none is near. */
export function didYouMean(name: string, valid: Iterable<string>): string {
  let nearest = '';
  let least = Infinity;
  for (const candidate of valid) {
    // Letter case only breaks a tie, as between a type and the field that is named after it.
    const distance =
      nearness(name.toLowerCase(), candidate.toLowerCase()) + (name[0] === candidate[0] ? 0 : 0.5);
    if (distance < least) [nearest, least] = [candidate, distance];
  }
  return nearest && ` Did you mean "${nearest}"?`;
}

/** The edits between two names, or Infinity if they are too many for one to be a slip for the other. */
function nearness(one: string, other: string): number {
  // What both start with up to a dot or a flag's dashes, such as their type, does not make two fields alike.
  const start = /^(.*\.|-*)/.exec(other)![0];
  const shared = one.startsWith(start) ? start.length : 0;
  const [short, long] = [one.slice(shared), other.slice(shared)].sort((a, b) => a.length - b.length) as [
    string,
    string,
  ];
  const isStem = long.startsWith(short) && short.length > 2 && long.length <= 2 * short.length;
  if (isStem || long.endsWith(`.${short}`)) return long.length - short.length;
  const allowed = Math.max(1, Math.floor(long.length / 3));
  const distance = long.length - short.length > allowed ? Infinity : editDistance(short, long);
  return distance <= allowed ? distance : Infinity;
}

/** Two neighbours that have changed places are one edit. */
function editDistance(from: string, to: string): number {
  let before: number[] = [];
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      const swapped =
        i > 0 && j > 0 && from[i] === to[j - 1] && from[i - 1] === to[j] ? before[j - 1]! + 1 : Infinity;
      next.push(Math.min(next[j]! + 1, row[j + 1]! + 1, row[j]! + (from[i] === to[j] ? 0 : 1), swapped));
    }
    [before, row] = [row, next];
  }
  return row[to.length]!;
}
