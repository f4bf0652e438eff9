export const DEFAULT_EXPIRATION_SECONDS = 3600;

/** How long a value may be served, each span counted from when it was stored. */
export interface Lifetime {
  readonly freshMs: number;
  /** While it is being fetched again. */
  readonly revalidateMs: number;
  /** When fetching it again has failed. */
  readonly errorMs: number;
  /** By a browser, where `max-age` differs from `s-maxage`. */
  readonly browserMs: number;
  readonly noStore: boolean;
  /** `resolver` overrules the rule of the path being read; `server`, a hint or a header, only the default. */
  readonly source: 'default' | 'rule' | 'resolver' | 'server';
}

export type Span = 'freshMs' | 'revalidateMs' | 'errorMs';

/** A lifetime with no time to serve stale. Null is `no-store`. */
export function lifetimeFor(ms: number | null, source: Lifetime['source']): Lifetime {
  const freshMs = Math.max(0, ms ?? 0);
  return {
    freshMs,
    revalidateMs: freshMs,
    errorMs: freshMs,
    browserMs: freshMs,
    noStore: ms === null,
    source,
  };
}

export function shorter(a: Lifetime, b: Lifetime): Lifetime {
  if (a === b) return a;
  return {
    freshMs: Math.min(a.freshMs, b.freshMs),
    revalidateMs: Math.min(a.revalidateMs, b.revalidateMs),
    errorMs: Math.min(a.errorMs, b.errorMs),
    browserMs: Math.min(a.browserMs, b.browserMs),
    noStore: a.noStore || b.noStore,
    source: (a.freshMs <= b.freshMs ? a : b).source,
  };
}

/** One span of a stored value, as a path with its own `rule` may use it. */
export function spanFor(stored: Lifetime, rule: Lifetime, span: Span | 'browserMs'): number {
  // Nearly always so, and a property that is named outright is read much faster.
  if (span === 'freshMs' && stored.freshMs === rule.freshMs) return rule.freshMs;
  const overrules = stored.source === 'resolver' || (stored.source === 'server' && rule.source === 'default');
  return overrules ? stored[span] : Math.min(stored[span], rule[span]);
}

export function longestMs(life: Lifetime): number {
  return Math.max(life.revalidateMs, life.errorMs);
}
