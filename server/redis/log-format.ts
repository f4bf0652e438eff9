import type { Intent, LogEntry, Stamp } from '../../core/storage/log.js';

// The log is a stream. An entry's id is `<position>-<nonce>`, so a log that was rewound and has grown again differs
// in its ids. The nonce is Redis's time in microseconds and 3 random digits, or else, from an older instance, a
// random number of at most 15 digits. An entry's fields are `format`, `epoch`, `server`, `version` and `tags`; a
// later format must keep the ids and `epoch`. An epoch opens with an entry at position 0, and is named by its time
// in milliseconds, as 11 hex digits, and 5 random characters.
export const LOG_FORMAT = '1';
// The same, with a source's tags. An instance that knows no sources would pass over them in an entry that it can read.
// A source's cursor is the field `cursor` of a hash beside the log.
export const SOURCE_LOG_FORMAT = 'source-1';
// Intents are a sorted set, scored by the end of their lease. A member's lines are its format, id, tags and version.
// One of an unknown format stands for everything.
export const INTENT_FORMAT = '1';
export const EPOCH_TIME_DIGITS = 11;
export const EPOCH_RANDOM_LENGTH = 5;

const EPOCH_FORM = new RegExp(`^[\\da-f]{${EPOCH_TIME_DIGITS}}[\\w-]{${EPOCH_RANDOM_LENGTH}}$`);

/** No cache has this schema version, so to each of them the entry means "everything". */
const NO_VERSION = '\0unreadable';

export type StreamEntry = readonly [id: string, fields: readonly string[]];

/** One particular entry, which a sound log still has unless it was trimmed or its epoch has ended. */
export interface Mark extends Stamp {
  readonly id: string;
}

export function markOf(epoch: string, id: string): Mark {
  return { epoch, id, position: positionOf(id) };
}

export function positionOf(id: string): number {
  return parseInt(id, 10);
}

export function encodeIntent({ id, tags, version }: Intent): string {
  return [INTENT_FORMAT, id, JSON.stringify(tags), version].join('\n');
}

/** Undefined for an entry that is not ours. */
export function epochOf([, fields]: StreamEntry): string | undefined {
  const epoch = field(fields, 'epoch');
  return epoch !== undefined && EPOCH_FORM.test(epoch) ? epoch : undefined;
}

/** When the entry was added, by Redis's clock. */
export function timeMsOf([id]: StreamEntry): number | undefined {
  const micros = /-(\d{16})\d{3}$/.exec(id)?.[1];
  return micros === undefined ? undefined : Number(micros) / 1000;
}

/** Of two epochs of the same millisecond, neither is later. */
export function isLaterEpoch(epoch: string, than: string): boolean {
  return epoch.slice(0, EPOCH_TIME_DIGITS) > than.slice(0, EPOCH_TIME_DIGITS);
}

export function decodeEntry([id, fields]: StreamEntry): LogEntry {
  const position = positionOf(id);
  const version = field(fields, 'version');
  const format = field(fields, 'format');
  const tags =
    format === LOG_FORMAT || format === SOURCE_LOG_FORMAT ? parseTags(field(fields, 'tags')) : undefined;
  return tags && version !== undefined
    ? { position, tags, version }
    : { position, tags: [], version: NO_VERSION };
}

function parseTags(json = ''): string[] | undefined {
  try {
    const tags: unknown = JSON.parse(json);
    return Array.isArray(tags) && tags.every((tag) => typeof tag === 'string') ? tags : undefined;
  } catch {
    return undefined;
  }
}

function field(fields: readonly string[], name: string): string | undefined {
  for (let index = 0; index < fields.length; index += 2) if (fields[index] === name) return fields[index + 1];
  return undefined;
}
