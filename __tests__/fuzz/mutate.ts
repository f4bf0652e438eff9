import type { Random } from '../support/traffic/random.js';

const PIECES = [
  ...'"\'\\{}[](),;:=&?#%@/ \t\n\0-.$*',
  ...['%00', '%ff', '%u', '\\u', '\ud800', '\ufeff', 'é', '__proto__', 'constructor', 'null', '1e999', '-1'],
];
const VALUES = [
  ...['null', 'true', '0', '-1', '0.5', '1e308', '9007199254740993', '""', '"Lamp:1"', '"__proto__"', '"%"'],
  ...['[]', '[[]]', '[null]', '[1, []]', '{}', '{"__proto__": {"a": 1}}', '{"length": 1e9}'],
  // These cannot be turned into text or a number.
  ...['{"toString": 1}', '{"valueOf": 1, "toString": 1}', '{"toJSON": 1}', '[{"toString": 1}]'],
];

/** A text after a few edits. Some repeat a piece thousands of times, which a quadratic pattern does not survive. */
export function mutateText(random: Random, text: string, longest = 100_000): string {
  for (let edits = 1 + random.below(3); edits > 0; edits--) {
    const start = random.below(text.length + 1);
    const end = start + random.pick([0, 0, 1, 2, 8, 40]);
    const piece = random.chance(0.6) ? random.pick(PIECES) : text.substr(random.below(text.length), 6);
    const count = random.chance(0.06) ? longest / 8 : random.below(2);
    text = text.slice(0, start) + piece.repeat(count) + text.slice(end);
  }
  return text.slice(0, longest);
}

/** A copy of a JSON value in which one or two parts are replaced, edited, renamed or left out. */
export function mutateJson(random: Random, value: unknown): any {
  const root = { value: JSON.parse(JSON.stringify(value)) };
  for (let edits = 1 + random.below(2); edits > 0; edits--) {
    const places: [any, string][] = [[root, 'value']];
    for (const [owner, key] of places) {
      const part = owner[key];
      if (typeof part === 'object' && part) for (const name of Object.keys(part)) places.push([part, name]);
    }
    const [owner, key] = random.pick(places);
    const put = (name: string, value: unknown) =>
      Object.defineProperty(owner, name, { value, enumerable: true, writable: true, configurable: true });
    const choice = owner === root ? 0 : random.below(6);
    if (choice === 1 && Array.isArray(owner)) owner.splice(Number(key), 1);
    else if (choice === 1) delete owner[key];
    else if (choice === 2 && !Array.isArray(owner)) put(mutateText(random, key), owner[key]);
    else if (choice <= 3 && typeof owner[key] === 'string') put(key, mutateText(random, owner[key]));
    else put(key, JSON.parse(random.pick(VALUES)));
  }
  return root.value;
}
