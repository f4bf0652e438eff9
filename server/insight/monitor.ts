import { print } from 'graphql';
import { callSafely, Emitter } from '../../core/emitter.js';
import type { Warning } from '../../core/storage/store.js';
import type { CacheStatus } from '../../core/upstream/reply.js';
import type { ServerEvents } from '../events.js';
import type { Outcome } from '../execution/outcome.js';
import type { Visit } from '../execution/visit.js';
import type { Refusal } from '../refusal.js';
import type { Prepared } from '../request/preparer.js';

export const DURATION_BUCKETS_MS = [1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 10_000];

/** A user's `context` chooses codes too, and they become labels. */
const MAX_REFUSAL_CODES = 50;

/** What the inspector hears. It is no part of the public contract. */
export interface Observer {
  /** Whether it waits for the trace of this request, which shadow mode must then check. */
  follows(prepared: Prepared): boolean;
  answered(visit: Visit, outcome: Outcome, durationMs: number): void;
  /** `upstreamMs` is what the resolvers took for the whole operation. */
  foresaw(visit: Visit, outcome: Outcome, upstreamMs: number): void;
  /** `causes` are a mutation's root fields as `Type.field`, or a source's tables. */
  invalidated(event: ServerEvents['invalidate'], causes: readonly string[]): void;
}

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
  readonly shadow = { hit: 0, partial: 0, miss: 0, dropped: 0, refusals: new Map<string, number>() };
  readonly observers = new Set<Observer>();
  readonly #printed = new Set<string>();

  get wantsTraces(): boolean {
    return this.observers.size > 0 || this.has('request');
  }

  isFollowed(prepared: Prepared): boolean {
    return [...this.observers].some((observer) => observer.follows(prepared));
  }

  answered(visit: Visit, outcome: Outcome, durationMs: number): void {
    const { prepared, trace } = visit;
    const { cache, finished } = outcome;
    this.requests[cache]++;
    this.totalDurationMs += durationMs;
    const bucket = DURATION_BUCKETS_MS.findIndex((limitMs) => durationMs <= limitMs);
    if (bucket >= 0) this.durations[bucket]!++;
    if (!trace) return;
    this.#tell((observer) => observer.answered(visit, outcome, durationMs));
    if (!this.has('request')) return;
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

  foresaw(visit: Visit, outcome: Outcome, upstreamMs: number): void {
    const { prepared } = visit;
    const { cache } = outcome;
    this.shadow[cache === 'bypass' ? 'miss' : cache]++;
    this.#tell((observer) => observer.foresaw(visit, outcome, upstreamMs));
    if (this.has('shadow'))
      this.emit('shadow', {
        requestID: prepared.requestID,
        operationName: prepared.operation.name,
        cache,
        upstreamMs,
      });
  }

  invalidated(event: ServerEvents['invalidate'], causes: readonly string[]): void {
    this.#tell((observer) => observer.invalidated(event, causes));
    if (event.tags.length === 0) return;
    this.invalidations++;
    this.emit('invalidate', event);
  }

  wouldRefuse({ status, code, message, cause }: Refusal, request?: { readonly requestID?: string }): void {
    countCode(this.shadow.refusals, code);
    this.emit('refuse', { requestID: request?.requestID, status, code, message, cause, isShadow: true });
  }

  refused({ status, code, message, cause }: Refusal, requestID?: string): void {
    countCode(this.refusals, code);
    this.emit('refuse', { requestID, status, code, message, cause, isShadow: false });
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

  readonly storeFailed = (cause: unknown): void =>
    this.storeError({ code: 'STORE_FAILED', message: 'A call to the store failed.', cause });

  #tell(tell: (observer: Observer) => void): void {
    for (const observer of this.observers) callSafely(tell, observer);
  }

  #report(event: 'warning' | 'storeError', warning: Warning, kind: string): void {
    if (this.has(event)) return this.emit(event, warning);
    if (this.#printed.size >= 100 || this.#printed.size === this.#printed.add(kind).size) return;
    process.emitWarning(warning.message, { type: 'QuellWarning', code: warning.code });
  }
}

function countCode(counts: Map<string, number>, code: string): void {
  const label = counts.has(code) || counts.size < MAX_REFUSAL_CODES ? code : 'OTHER';
  counts.set(label, (counts.get(label) ?? 0) + 1);
}
