import { isObject } from '../json.js';
import { entryOf } from '../maps.js';
import type { StoreRecord } from '../storage/store.js';
import { entryOn, type Entry, type EntryRecord } from './entry.js';
import type { Lifetime } from './lifetime.js';

/*
 * Records, as stores and exports hold them.
 *
 * Version 2 keeps the fields that were stored on the same terms together, under their names joined by commas:
 * `[2, round, ...]`, where a round is `[values, epoch, position, storedAt, flags, freshMs, more?]` and `more` is
 * `{ spans: [revalidateMs, errorMs, browserMs], labels, dependencies, only }`, each left out where there is nothing to say.
 * A field that has several entries stands alone, with a round for each. Of two groups that have a field, the newer counts.
 *
 * Version 1 is still read, and exports use it for each field that it can hold. It has each field alone: `[1, entry, ...]`, where an entry is
 * `[value, epoch, position, storedAt, flags, freshMs, revalidateMs?, errorMs?, browserMs?, labels?]`.
 */
const RECORD_FORMAT = 2;

/** Bit 0 of the flags is `shared`; the bits above it are an index into this. */
const SOURCES: readonly Lifetime['source'][] = ['default', 'rule', 'resolver', 'server'];

type Terms = Omit<Entry, 'value'>;

interface More {
  spans?: readonly number[];
  labels?: readonly string[];
  dependencies?: readonly string[];
  only?: string;
}

export function encodeRecord(record: EntryRecord): Map<string, unknown> {
  const encoded = new Map<string, unknown>();
  const groups: { terms: Terms; name: string; values: unknown[] }[] = [];
  for (const [name, entries] of record) {
    const entry = entries[0]!;
    if (entries.length > 1) {
      encoded.set(name, [RECORD_FORMAT, ...entries.map((each) => encodeRound([each.value], each))]);
      continue;
    }
    const group = groups.find(({ terms }) => hasSameTerms(terms, entry));
    if (!group) groups.push({ terms: entry, name, values: [entry.value] });
    else {
      group.name += `,${name}`;
      group.values.push(entry.value);
    }
  }
  for (const { terms, name, values } of groups)
    encoded.set(name, [RECORD_FORMAT, encodeRound(values, terms)]);
  return encoded;
}

/** For an export, which other programs may read: each field is under its own name. */
export function encodeApart(entries: readonly Entry[]): unknown[] {
  const rounds = entries.map((entry) => encodeRound([entry.value], entry));
  if (entries.some(({ dependencies, only }) => dependencies ?? only)) return [RECORD_FORMAT, ...rounds];
  return [
    1,
    ...entries.map(({ value, life, labels }, at) => {
      const more = rounds[at]![6]
        ? [life.revalidateMs, life.errorMs, life.browserMs, ...(labels ? [labels] : [])]
        : [];
      return [value, ...rounds[at]!.slice(1, 6), ...more];
    }),
  ];
}

function hasSameTerms(a: Terms, b: Terms): boolean {
  return (
    a.stamp === b.stamp &&
    a.storedAt === b.storedAt &&
    a.life === b.life &&
    a.shared === b.shared &&
    a.labels === b.labels &&
    a.dependencies === b.dependencies &&
    a.only === b.only &&
    a.dispute === b.dispute
  );
}

function encodeRound(
  values: unknown[],
  { stamp, storedAt, life, shared, labels, dependencies, only, dispute }: Terms,
): unknown[] {
  const { freshMs, revalidateMs, errorMs, browserMs } = life;
  const flags = SOURCES.indexOf(life.source) * 2 + Number(shared);
  // A value that is in dispute has expired for everybody who cannot know of that.
  if (dispute) return [values, stamp.epoch, stamp.position, storedAt, flags, 0];
  const round: unknown[] = [values, stamp.epoch, stamp.position, storedAt, flags, freshMs];
  const hasSpans = revalidateMs !== freshMs || errorMs !== freshMs || browserMs !== freshMs;
  if (!hasSpans && !labels && !dependencies && !only) return round;
  const more: More = {};
  if (hasSpans) more.spans = [revalidateMs, errorMs, browserMs];
  if (labels) more.labels = labels;
  if (dependencies) more.dependencies = dependencies;
  if (only) more.only = only;
  return [...round, more];
}

/** Reads records. Those that were written together get the same stamp, lifetime and dependencies again, as one object each. */
export class RecordDecoder {
  readonly #onDamage: () => void;
  readonly #names = new Map<string, string[]>();
  #last: Terms | undefined;

  /** Whatever is damaged or of an unknown format is left out, and `onDamage` is told of it. */
  constructor(onDamage: () => void) {
    this.#onDamage = onDamage;
  }

  decode(record: StoreRecord): Map<string, Entry[]> {
    const fields = new Map<string, Entry[]>();
    for (const [joined, encoded] of record) {
      const names = entryOf(this.#names, joined, () => joined.split(','));
      const rounds = roundsOf(encoded) as unknown[][][];
      const terms = rounds.map((round) => this.#terms(round, names.length));
      if (rounds.length === 0 || terms.includes(undefined)) {
        this.#onDamage();
        continue;
      }
      for (let at = 0; at < names.length; at++) {
        const entries = [entryOn(terms[0]!, rounds[0]![0]![at])];
        for (let round = 1; round < rounds.length; round++)
          entries.push(entryOn(terms[round]!, rounds[round]![0]![at]));
        const other = record.size > 1 && fields.get(names[at]!)?.[0];
        if (!other || !isNewer(other, entries[0]!)) fields.set(names[at]!, entries);
      }
    }
    return fields;
  }

  #terms(round: unknown, count: number): Terms | undefined {
    if (!Array.isArray(round)) return undefined;
    const [values, epoch, position, storedAt, flags, freshMs, more = {}] = round as [
      unknown,
      string,
      number,
      number,
      number,
      number,
      More?,
    ];
    if (!Array.isArray(values) || values.length !== count || !isObject(more)) return undefined;
    const { spans = [], labels, dependencies, only } = more as More;
    if (!Array.isArray(spans) || !isTexts(labels) || !isTexts(dependencies)) return undefined;
    const [revalidateMs = freshMs, errorMs = freshMs, browserMs = freshMs] = spans as number[];
    const numbers = [position, storedAt, flags, freshMs, revalidateMs, errorMs, browserMs];
    const source = numbers.every(Number.isFinite) && SOURCES[flags >> 1];
    if (!source || typeof epoch !== 'string' || typeof (only ?? '') !== 'string') return undefined;

    const { stamp, life, dependencies: before } = this.#last ?? {};
    const hasSameLife =
      life?.source === source &&
      life.freshMs === freshMs &&
      life.revalidateMs === revalidateMs &&
      life.errorMs === errorMs &&
      life.browserMs === browserMs;
    const hasSameDependencies =
      before?.length === dependencies?.length && before?.every((tag, at) => tag === dependencies![at]);
    const terms = {
      stamp: stamp?.epoch === epoch && stamp.position === position ? stamp : { epoch, position },
      storedAt,
      life: hasSameLife ? life : { freshMs, revalidateMs, errorMs, browserMs, noStore: false, source },
      shared: flags % 2 === 1,
      labels,
      dependencies: hasSameDependencies ? before : dependencies,
      only,
    };
    return (this.#last = entryOn(terms, null));
  }
}

/** Empty for what is of no known version. */
function roundsOf(encoded: unknown): unknown[] {
  if (!Array.isArray(encoded)) return [];
  if (encoded[0] !== 1) return encoded[0] === RECORD_FORMAT ? encoded.slice(1) : [];
  return encoded.slice(1).map((entry: unknown) => {
    if (!Array.isArray(entry)) return undefined;
    return [[entry[0]], ...entry.slice(1, 6), { spans: entry.slice(6, 9), labels: entry[9] }] as unknown[];
  });
}

function isTexts(value: unknown): boolean {
  return value === undefined || (Array.isArray(value) && value.every((item) => typeof item === 'string'));
}

/** Of two that were stored in one millisecond, the one that lives shorter may have been meant to retire the other. */
function isNewer(a: Entry, b: Entry): boolean {
  const byLog = a.stamp.epoch === b.stamp.epoch ? a.stamp.position - b.stamp.position : 0;
  return (byLog || a.storedAt - b.storedAt || b.life.freshMs - a.life.freshMs) > 0;
}
