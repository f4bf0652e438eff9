import type { Fix } from '../core/advice.js';
import type { CacheStatus } from '../core/upstream/reply.js';
import type { Warning } from '../core/storage/store.js';
import type { OperationKind } from '../core/types/types.js';

export interface ServerEvents {
  /** An operation was answered. */
  request: {
    readonly requestID: string;
    readonly kind: OperationKind;
    readonly operationName: string | undefined;
    readonly cache: CacheStatus;
    readonly errorCount: number;
    readonly durationMs: number;
    /** The part of `durationMs` that resolvers took. */
    readonly upstreamMs: number;
    /**
     * Prints each operation that was run for it: none on a hit, the pruned one on a partial hit.
     * A function, so that a logger neither pays for the text nor records a literal secret unasked.
     */
    readonly executed: () => string[];
  };
  /** In shadow mode: a query was checked, some time after it was answered. */
  shadow: {
    readonly requestID: string;
    readonly operationName: string | undefined;
    /** What the cache would have done. */
    readonly cache: CacheStatus;
    /** What the resolvers took. */
    readonly upstreamMs: number;
  };
  /** This instance put tags in the log. `*` is everything. */
  invalidate: {
    readonly tags: readonly string[];
    readonly source: 'mutation' | 'subscription' | 'invalidate' | 'clearCache' | 'verify' | 'poll';
    readonly requestID: string | undefined;
    /** False if Redis did not take the entry. Everything is then invalidated as soon as it is back. */
    readonly isDelivered: boolean;
    readonly durationMs: number;
  };
  /** A request, or one operation of a batch, was not run. */
  refuse: {
    /** In shadow mode: a guard would have refused it, and it was run all the same. */
    readonly isShadow: boolean;
    readonly requestID: string | undefined;
    readonly status: number;
    readonly code: string;
    readonly message: string;
    /** What was thrown, if that is the reason. */
    readonly cause: unknown;
  };
  /** Something to mend in the set-up. With no listener, it goes to `process.emitWarning`. */
  warning: Warning;
  /** The store failed. Requests go on without it. */
  storeError: Warning;
  /** `verify` or shadow mode found a held value that the resolvers contradict. It has been invalidated. */
  stale: {
    readonly requestID: string;
    readonly operationName: string | undefined;
    /** `Type.field`. */
    readonly coordinate: string;
    /** The entity, as `Type:id`; undefined for a root field. */
    readonly entity: string | undefined;
    /** The mutations that any instance has run since the value was stored, latest first. */
    readonly mutations: readonly string[];
    /** The settings that would have prevented it, the likeliest first. */
    readonly fixes: readonly Fix[];
  };
  /** `logHandler` took an event from a client. All of it is untrusted, and its text is one line. */
  clientLog: {
    readonly type: string;
    readonly requestID: string | undefined;
    readonly details: Readonly<Record<string, string | number | boolean>>;
  };
}

export const EVENT_NAMES: readonly (keyof ServerEvents)[] = [
  'request',
  'shadow',
  'invalidate',
  'refuse',
  'warning',
  'storeError',
  'stale',
  'clientLog',
];
