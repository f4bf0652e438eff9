import type { Fix } from '../core/advice.js';

export type { Fix };

/**
 * What the inspector's handler and its client say to each other. Both come from one version of the package.
 * Paths are relative to where the handler is mounted.
 */
export const PATHS = {
  /** GET gives a `Report`. */
  report: 'api/report',
  /** POST gives a `Ticket`. GET of `api/traces/<requestID>` then gives its `Trace`, or null if nothing was answered. */
  traces: 'api/traces',
} as const;

/** Queries, by what the cache did. In shadow mode, by what it would have done with those that it checked. */
export interface Counts {
  readonly hits: number;
  readonly partials: number;
  readonly misses: number;
}

export function queriesOf({ hits, partials, misses }: Counts): number {
  return hits + partials + misses;
}

/** Operations that have one name and select the same, whatever their arguments. */
export interface OperationRow extends Counts {
  /** Tells the row from others. */
  readonly id: string;
  /** As a caller has written it: untrusted text. */
  readonly name: string | null;
  readonly kind: 'query' | 'mutation';
  /** The schema's names of its first few root fields. */
  readonly fields: readonly string[];
  /** All of them, with those that were bypassed or not checked. */
  readonly requests: number;
  readonly resolverMs: number;
  /** An estimate, from what the operation's resolvers take when all of them run. */
  readonly savedMs: number;
  /** The highest that were seen. */
  readonly cost: number;
  readonly depth: number;
}

export interface InvalidationRow {
  /** A `call` is one of `invalidate()` or `clearCache()`, or a repair after a wrong answer. */
  readonly kind: 'mutation' | 'subscription' | 'table' | 'call';
  readonly name: string;
  readonly count: number;
  /** How many of them invalidated everything. */
  readonly everything: number;
  /** The first few types, fields and tables that it has invalidated. */
  readonly targets: readonly string[];
  /** Set for a mutation that has no map entry and that no source accounts for. */
  readonly unmapped: Fix | null;
}

export interface WrongAnswerRow {
  /** `Type.field`. */
  readonly coordinate: string;
  readonly count: number;
  /** In milliseconds since 1970. */
  readonly lastAt: number;
  readonly foundBy: 'shadow' | 'verify';
  /** The name of the last operation that showed it: untrusted text. */
  readonly operation: string | null;
  /** The likeliest first. */
  readonly fixes: readonly Fix[];
}

export interface LostHitsRow {
  /** `scope`: one entity is kept apart for each value of some arguments. `partition`: one answer, for each caller. */
  readonly kind: 'scope' | 'partition';
  /** A type for a scope, and root fields for a partition. */
  readonly subject: string;
  /** The names of the arguments, for a scope. */
  readonly arguments: readonly string[];
  /** Requests that ran resolvers for what was held apart. */
  readonly requests: number;
  readonly fixes: readonly Fix[];
}

export interface RefusalRow {
  readonly code: string;
  readonly refused: number;
  /** Those that shadow mode let pass. */
  readonly wouldRefuse: number;
}

/** Each list has a bounded length, and has the largest count first. */
export interface Report {
  /** Whose figures these are. Nothing is gathered from the rest of a fleet. */
  readonly scope: 'instance';
  /** Tells the instances behind one address apart. It changes when one restarts. */
  readonly instance: string;
  /** In milliseconds since 1970. */
  readonly startedAt: number;
  readonly now: number;
  /** Null unless the cache is in shadow mode. `share` is from 0 to 1. */
  readonly shadow: { readonly share: number; readonly checked: number; readonly dropped: number } | null;
  /** The share of hits that `verify` checks. */
  readonly verify: number;
  /** The URL that the page sends a typed operation to. */
  readonly endpoint: string;
  readonly limits: { readonly maxCost: number; readonly depthMax: number };
  readonly totals: Counts & {
    readonly requests: number;
    readonly resolverMs: number;
    readonly savedMs: number;
  };
  /** Oldest first, with no gaps. Each point covers `stepMs` from `at`. */
  readonly series: {
    readonly stepMs: number;
    readonly points: readonly (Counts & { readonly at: number })[];
  };
  readonly operations: readonly OperationRow[];
  /** Requests for operations that were too rare to keep their row. */
  readonly otherRequests: number;
  readonly invalidations: readonly InvalidationRow[];
  readonly wrongAnswers: readonly WrongAnswerRow[];
  readonly lostHits: readonly LostHitsRow[];
  readonly refusals: readonly RefusalRow[];
}

/** An operation that is sent to the endpoint with this as `extensions.quell.requestID` is traced. */
export interface Ticket {
  readonly requestID: string;
}

/** What the server did for a ticket's operation. If several were sent with one ticket, the last stands. */
export interface Trace {
  /** The resolvers gave all of the answer, and the rest of the trace says what the cache would have done. */
  readonly isShadow: boolean;
  readonly cache: 'hit' | 'partial' | 'miss' | 'bypass';
  /**
   * On a partial hit, the paths of the fields that resolvers gave, such as `language.countries.0.name`; the other fields
   * were held. Null otherwise: a hit has all its fields from the cache, and a miss or a bypass none.
   */
  readonly resolved: readonly string[] | null;
  /** The operations that were run for the ticket, without what the cache added to them. */
  readonly executed: readonly string[];
  readonly durationMs: number;
  readonly resolverMs: number;
  readonly cost: number;
  readonly depth: number;
}
