/** The directives of a Cache-Control string. Times are in seconds. */
export interface CacheControl {
  maxAge?: number;
  sMaxAge?: number;
  staleWhileRevalidate?: number;
  staleIfError?: number;
  noStore?: true;
  noCache?: true;
  public?: true;
  private?: true;
}

const TIMES = new Map<string, 'maxAge' | 'sMaxAge' | 'staleWhileRevalidate' | 'staleIfError'>([
  ['max-age', 'maxAge'],
  ['s-maxage', 'sMaxAge'],
  ['stale-while-revalidate', 'staleWhileRevalidate'],
  ['stale-if-error', 'staleIfError'],
]);
const FLAGS = new Map<string, 'noStore' | 'noCache' | 'public' | 'private'>([
  ['no-store', 'noStore'],
  ['no-cache', 'noCache'],
  ['public', 'public'],
  ['private', 'private'],
]);
/** RFC 9111 takes any greater time as this one. */
const MAX_SECONDS = 2 ** 31;

export function directiveNames(): string[] {
  return [...TIMES.keys(), ...FLAGS.keys()];
}

/**
 * Reads a Cache-Control string in any letter case and spacing. A time that is unreadable counts as 0, and of
 * a repeated one the shortest counts. `onFault` hears of each directive that is unknown or unreadable.
 */
export function parseCacheControl(text: string, onFault?: (directive: string) => void): CacheControl {
  const control: CacheControl = {};
  for (const [directive, name = '', value = ''] of text
    .toLowerCase()
    .matchAll(/([^\s,;=]+)(?:\s*=\s*("[^"]*"|[^\s,;]*))?/g)) {
    const time = TIMES.get(name);
    const flag = FLAGS.get(name);
    const seconds = /^"?(\d+(\.\d+)?)"?$/.exec(value)?.[1];
    if (flag) control[flag] = true;
    if (time) control[time] = Math.min(Number(seconds ?? 0), control[time] ?? MAX_SECONDS);
    if (!flag && !(time && seconds)) onFault?.(directive);
  }
  return control;
}

/** The seconds of an `Age` header. One that is unreadable counts as 0. */
export function parseAge(text: string | null | undefined): number {
  return Number(/^\d+/.exec(text ?? '')?.[0] ?? 0);
}
