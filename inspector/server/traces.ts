import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import type { CacheStatus } from '../../core/upstream/reply.js';
import { isCacheable, type Visit } from '../../server/execution/visit.js';
import type { Prepared } from '../../server/request/preparer.js';
import type { Ticket, Trace } from '../protocol.js';
import type { Measured } from './operations.js';
import { printPlainly, resolvedPaths } from './provenance.js';

interface Open {
  readonly expiresAt: number;
  trace?: Trace;
  /** In shadow mode, while the check is to come. */
  checking?: { readonly ended: Promise<void>; readonly end: () => void };
}

const MAX_OPEN = 50;
const MAX_EXECUTED = 8;
const KEEP_MS = 120_000;
/** A check that has been dropped never ends. */
const CHECK_WAIT_MS = 2000;

/** Keeps what was done for the operations that carry a ticket, and for no other. */
export class Traces {
  readonly #open = new Map<string, Open>();

  open(): Ticket {
    const requestID = `inspect-${randomUUID()}`;
    this.#open.set(requestID, { expiresAt: Date.now() + KEEP_MS });
    this.#forgetOld();
    return { requestID };
  }

  follows(prepared: Prepared): boolean {
    if (this.#open.size === 0) return false;
    this.#forgetOld();
    return this.#open.has(prepared.requestID);
  }

  answered(
    visit: Visit,
    cache: CacheStatus,
    measured: Measured,
    durationMs: number,
    isShadow: boolean,
  ): void {
    const { prepared, trace } = visit;
    if (!this.follows(prepared)) return;
    const open = this.#open.get(prepared.requestID)!;
    const isChecked = isShadow && isCacheable(visit);
    const work = workOf(visit, cache, isChecked ? undefined : open.trace);
    open.trace = { ...work, ...measured, isShadow, durationMs, resolverMs: trace!.upstreamMs };
    if (!isChecked) return;
    let end!: () => void;
    open.checking = { ended: new Promise((resolve) => (end = resolve)), end };
  }

  foresaw(visit: Visit, cache: CacheStatus): void {
    const open = this.follows(visit.prepared) ? this.#open.get(visit.prepared.requestID) : undefined;
    if (!open?.trace) return;
    open.trace = { ...open.trace, ...workOf(visit, cache, undefined) };
    open.checking?.end();
  }

  /** A ticket is good for one look. */
  async take(requestID: string): Promise<Trace | null> {
    const open = this.#open.get(requestID);
    if (open?.checking)
      await Promise.race([open.checking.ended, delay(CHECK_WAIT_MS, undefined, { ref: false })]);
    this.#open.delete(requestID);
    return open?.trace ?? null;
  }

  #forgetOld(): void {
    for (const [requestID, { expiresAt }] of this.#open) {
      if (expiresAt > Date.now() && this.#open.size <= MAX_OPEN) return;
      this.#open.delete(requestID);
    }
  }
}

/** A client that has to ask again does so under the same id, and that work adds to the `earlier`. */
function workOf(
  { trace }: Visit,
  cache: CacheStatus,
  earlier: Trace | undefined,
): Pick<Trace, 'cache' | 'resolved' | 'executed'> {
  const { answer, executed } = trace!;
  const texts = executed.map(({ document }) => printPlainly(document));
  return {
    cache,
    resolved: cache !== 'partial' ? null : answer ? resolvedPaths(answer) : [],
    executed: [...(earlier?.executed ?? []), ...texts].slice(-MAX_EXECUTED),
  };
}
