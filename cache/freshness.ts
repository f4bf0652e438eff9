import { parseAge, parseCacheControl } from '../core/cache-control.js';
import type { Entry } from './entry.js';
import type { CacheHeaders, CacheOptions } from './options.js';

export type Freshness = Pick<Entry, 'freshUntil' | 'keptUntil' | 'cacheControl' | 'etag'>;

const DEFAULT_LIFETIME_SECONDS = 3600;
/** A `Date` header is cut off at the second. */
const DATE_PRECISION_MS = 1000;

/** How long a response with these headers may be used and kept, by RFC 9111. One not to be stored has no time. */
export function freshnessOf(headers: CacheHeaders, options: CacheOptions, now: number): Freshness {
  const header = readerOf(headers);
  const cacheControl = header('cache-control') ?? '';
  const control = parseCacheControl(cacheControl);
  const named = { cacheControl, etag: header('etag') };
  const variesOnAnything = /(^|,)\s*\*\s*(,|$)/.test(header('vary') ?? '');
  if (control.noStore || variesOnAnything || (options.shared && control.private)) {
    return { ...named, freshUntil: now, keptUntil: now };
  }

  const sentAt = timeOf(header('date')) ?? now;
  const ageSeconds = parseAge(header('age'));
  // A response from the browser's own cache has no Age: only its Date tells how old it is.
  const ageMs = Math.max(ageSeconds * 1000, now - sentAt - DATE_PRECISION_MS);
  const expires = header('expires');
  const seconds =
    (control.noCache ? 0 : undefined) ??
    (options.shared ? control.sMaxAge : undefined) ??
    control.maxAge ??
    (expires === undefined ? undefined : ((timeOf(expires) ?? sentAt) - sentAt) / 1000) ??
    control.sMaxAge ??
    options.cacheExpiration ??
    DEFAULT_LIFETIME_SECONDS;

  const freshUntil = Math.floor(now + seconds * 1000 - ageMs);
  const allowedStaleMs = Math.max(control.staleWhileRevalidate ?? 0, control.staleIfError ?? 0) * 1000;
  const keptUntil = Math.max(
    freshUntil + allowedStaleMs,
    Math.max(freshUntil, now) + (options.keepStale ?? 0) * 1000,
  );
  return { ...named, freshUntil, keptUntil: Math.ceil(keptUntil) };
}

function readerOf(headers: CacheHeaders): (name: string) => string | undefined {
  const simplify = (name: string): string => name.toLowerCase().replaceAll('-', '');
  return (name) => {
    const found: unknown[] =
      typeof headers.get === 'function'
        ? [headers.get(name)]
        : Object.entries(headers).map(([given, value]) =>
            simplify(given) === simplify(name) ? value : null,
          );
    const values = found.flat().filter((value) => value !== null && value !== undefined);
    return values.length > 0 ? values.join(', ').trim() : undefined;
  };
}

/** `Date.parse` alone would take `Expires: 3600` for a year, and a date without a zone for local time. */
function timeOf(date = ''): number | undefined {
  if (!/\d\d:\d\d:\d\d/.test(date)) return undefined;
  const time = Date.parse(/:\d\d \d{4}$/.test(date) ? `${date} GMT` : date);
  return Number.isNaN(time) ? undefined : time;
}
