import { isObject } from '../core/json.js';
import { kindOf } from '../core/option-checks.js';
import { damaged } from '../core/snapshot/format.js';
import { isEntry, type Entry } from './entry.js';

const FORMAT = 'quellkit-cache';
const VERSION = 1;

/** What `export` gives and `import` takes. It is plain JSON, and its times are milliseconds since 1970. */
export interface CacheSnapshot {
  readonly format: typeof FORMAT;
  readonly version: typeof VERSION;
  readonly exportedAt: number;
  readonly entries: readonly ({ readonly key: string; readonly value: unknown } & Omit<Entry, 'json'>)[];
}

export function createSnapshot(entries: ReadonlyMap<string, Entry>): CacheSnapshot {
  return {
    format: FORMAT,
    version: VERSION,
    exportedAt: Date.now(),
    entries: Array.from(entries, ([key, { json, freshUntil, keptUntil, cacheControl, etag, tags }]) => ({
      key,
      value: JSON.parse(json) as unknown,
      freshUntil,
      keptUntil,
      cacheControl,
      ...(etag !== undefined && { etag }),
      tags: [...tags],
    })),
  };
}

/** The entries of a snapshot, or of its JSON text, that still have time. Throws if any part is damaged. */
export function readSnapshot(given: unknown, now: number): Map<string, Entry> {
  let snapshot: unknown;
  try {
    snapshot = JSON.parse(typeof given === 'string' ? given.trim() : JSON.stringify(given ?? null));
  } catch (cause) {
    throw damaged('it is not JSON', cause);
  }
  if (!isObject(snapshot) || snapshot.format !== FORMAT) {
    throw damaged("it is not the result of a key-value cache's export()");
  }
  const { version, exportedAt, entries } = snapshot;
  if (version !== VERSION) {
    throw damaged(`its format version is ${kindOf(version)}, and this release reads ${VERSION}`);
  }
  if (!Number.isFinite(exportedAt)) throw damaged('"exportedAt" is damaged');
  if (!Array.isArray(entries)) throw damaged('"entries" is damaged');

  // A clock that is behind the exporter's must not lengthen a lifetime.
  const skewMs = Math.max(0, (exportedAt as number) - now);
  const alive = new Map<string, Entry>();
  entries.forEach((item: unknown, index) => {
    const { key, value, freshUntil, keptUntil, cacheControl, etag, tags } = isObject(item)
      ? item
      : ({} as never);
    const entry: object = { json: JSON.stringify(value), freshUntil, keptUntil, cacheControl, etag, tags };
    if (typeof key !== 'string' || !isEntry(entry)) throw damaged(`entry ${index} is damaged`);
    const moved = { ...entry, freshUntil: entry.freshUntil - skewMs, keptUntil: entry.keptUntil - skewMs };
    if (moved.keptUntil > now) alive.set(key, moved);
  });
  return alive;
}
