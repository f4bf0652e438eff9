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
  /** `verify` found that a hit differs from what the resolvers say. The field has been invalidated. */
  stale: {
    readonly requestID: string;
    /** `Type.field`. */
    readonly coordinate: string;
    /** The entity, as `Type:id`; undefined for a root field. */
    readonly entity: string | undefined;
    /** The mutations that any instance has run since the value was stored, latest first. */
    readonly mutations: readonly string[];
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
  'invalidate',
  'refuse',
  'warning',
  'storeError',
  'stale',
  'clientLog',
];
