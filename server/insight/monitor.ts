import { print } from 'graphql';
import { Emitter } from '../../core/emitter.js';
import type { Warning } from '../../core/storage/store.js';
import type { CacheStatus } from '../../core/upstream/reply.js';
import type { ServerEvents } from '../events.js';
import type { Outcome } from '../execution/outcome.js';
import type { Visit } from '../execution/visit.js';
import type { Refusal } from '../refusal.js';

export const DURATION_BUCKETS_MS = [1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 10_000];

/** A user's `context` chooses codes too, and they become labels. */
const MAX_REFUSAL_CODES = 50;

/** Counts what happens, and tells the listeners. */
export class Monitor extends Emitter<ServerEvents> {
  readonly requests: Record<CacheStatus, number> = { hit: 0, partial: 0, miss: 0, bypass: 0 };
  readonly refusals = new Map<string, number>();
  /** For each bucket, the requests that fell into it and no lower one. */
  readonly durations = DURATION_BUCKETS_MS.map(() => 0);
  totalDurationMs = 0;
  invalidations = 0;
  storeErrors = 0;
  stale = 0;
  readonly #printed = new Set<string>();

  answered({ prepared, trace }: Visit, { cache, finished }: Outcome, durationMs: number): void {
    this.requests[cache]++;
    this.totalDurationMs += durationMs;
    const bucket = DURATION_BUCKETS_MS.findIndex((limitMs) => durationMs <= limitMs);
    if (bucket >= 0) this.durations[bucket]!++;
    if (!trace) return;
    this.emit('request', {
      requestID: prepared.requestID,
      kind: prepared.operation.kind,
      operationName: prepared.operation.name,
      cache,
      errorCount: finished.errorCount,
      durationMs,
      upstreamMs: trace.upstreamMs,
      executed: () => trace.executed.map(({ document }) => print(document)),
    });
  }

  refused({ status, code, message, cause }: Refusal, requestID?: string): void {
    const label = this.refusals.has(code) || this.refusals.size < MAX_REFUSAL_CODES ? code : 'OTHER';
    this.refusals.set(label, (this.refusals.get(label) ?? 0) + 1);
    this.emit('refuse', { requestID, status, code, message, cause });
    if (status < 500) return;
    const reason = cause instanceof Error ? cause.message : message;
    this.warn({
      code: 'REQUEST_FAILED',
      message: `A request failed on the server: ${JSON.stringify(reason)}`,
      cause,
    });
  }

  readonly warn = (warning: Warning): void => this.#report('warning', warning, warning.message);

  readonly storeError = (warning: Warning): void => {
    this.storeErrors++;
    this.#report('storeError', warning, warning.code);
  };

  #report(event: 'warning' | 'storeError', warning: Warning, kind: string): void {
    if (this.has(event)) return this.emit(event, warning);
    if (this.#printed.size >= 100 || this.#printed.size === this.#printed.add(kind).size) return;
    process.emitWarning(warning.message, { type: 'QuellWarning', code: warning.code });
  }
}
