import { randomUUID } from 'node:crypto';
import type { Warning } from '../../core/storage/store.js';
import type { ServerEvents } from '../../server/events.js';
import type { Outcome } from '../../server/execution/outcome.js';
import type { Visit } from '../../server/execution/visit.js';
import type { Observer } from '../../server/insight/monitor.js';
import type { Internals } from '../../server/pipeline/internals.js';
import type { Prepared } from '../../server/request/preparer.js';
import { queriesOf, type RefusalRow, type Report, type WrongAnswerRow } from '../protocol.js';
import { Invalidations } from './invalidations.js';
import { LostHits } from './lost-hits.js';
import { shortName } from './operation-name.js';
import { Operations, type Measured } from './operations.js';
import { Tally } from './tally.js';
import { Traces } from './traces.js';

const SHOWN_WRONG_ANSWERS = 100;
const UNMEASURED: Measured = { cost: 0, depth: 0 };

/** Hears what one instance's cache does, and keeps names and counts of it. */
export class Collector implements Observer {
  readonly traces = new Traces();
  readonly #operations = new Operations();
  readonly #invalidations = new Invalidations();
  readonly #lostHits = new LostHits();
  readonly #wrong = new Tally<{ count: number; last?: Omit<WrongAnswerRow, 'count'> }>(
    SHOWN_WRONG_ANSWERS,
    ({ count }) => count,
  );
  readonly #instance = randomUUID().slice(0, 8);
  readonly #startedAt = Date.now();
  readonly #endpoint: string;
  #cache!: Internals;

  constructor(cache: Internals, endpoint: string) {
    this.#endpoint = endpoint;
    this.#observe(cache);
  }

  warn(warning: Warning): void {
    this.#cache.monitor.warn(warning);
  }

  follows(prepared: Prepared): boolean {
    return this.traces.follows(prepared);
  }

  answered(visit: Visit, outcome: Outcome, durationMs: number): void {
    const measured = this.#measure(visit.prepared);
    this.#operations.answered(visit, outcome.cache, measured);
    this.traces.answered(visit, outcome.cache, measured, durationMs, this.#isShadow);
    this.#seeFetch(visit, outcome);
  }

  foresaw(visit: Visit, outcome: Outcome, upstreamMs: number): void {
    this.#operations.foresaw(visit, outcome.cache, upstreamMs);
    this.traces.foresaw(visit, outcome.cache);
    this.#seeFetch(visit, outcome);
  }

  invalidated(event: ServerEvents['invalidate'], causes: readonly string[]): void {
    this.#invalidations.see(event, causes);
  }

  report(): Report {
    const { options, limits, types, monitor } = this.#cache;
    const operations = this.#operations.report(this.#isShadow);
    const shadow = {
      share: Number(options.shadow),
      checked: queriesOf(operations.totals),
      dropped: monitor.shadow.dropped,
    };
    // JSON has no Infinity.
    const [maxCost, depthMax] = [limits.maxCost, limits.depthMax].map((limit) =>
      Math.min(limit, Number.MAX_VALUE),
    );
    return {
      scope: 'instance',
      instance: this.#instance,
      startedAt: this.#startedAt,
      now: Date.now(),
      shadow: this.#isShadow ? shadow : null,
      verify: this.#isShadow ? 0 : (options.verify ?? 0),
      endpoint: this.#endpoint,
      limits: { maxCost: maxCost!, depthMax: depthMax! },
      ...operations,
      invalidations: this.#invalidations.report(types, options.mutationMap ?? {}),
      wrongAnswers: this.#wrong.top().map(({ count, last }) => ({ ...last!, count })),
      lostHits: this.#lostHits.report(),
      refusals: refusalRows(monitor.refusals, monitor.shadow.refusals),
    };
  }

  get #isShadow(): boolean {
    return !!this.#cache.options.shadow;
  }

  #observe(cache: Internals): void {
    this.#cache = cache;
    cache.monitor.observers.add(this);
    cache.onReplaced.add((next) => this.#observe(next));
    cache.monitor.on('stale', ({ coordinate, operationName, fixes }) => {
      const row = this.#wrong.at(coordinate, () => ({ count: 0 }));
      const foundBy = this.#isShadow ? 'shadow' : 'verify';
      row.count++;
      row.last = { coordinate, lastAt: Date.now(), foundBy, operation: shortName(operationName), fixes };
    });
  }

  #seeFetch(visit: Visit, { cache, finished }: Outcome): void {
    const { answer } = visit.trace!;
    if (answer?.plan && cache !== 'hit') this.#lostHits.see(visit, answer, finished);
  }

  /** An operation that no guard has judged may be too large to measure. */
  #measure(prepared: Prepared): Measured {
    try {
      const { cost, depth } = prepared.measure(this.#cache.limits);
      return { cost: Math.min(cost, Number.MAX_VALUE), depth };
    } catch {
      return UNMEASURED;
    }
  }
}

function refusalRows(
  refused: ReadonlyMap<string, number>,
  passed: ReadonlyMap<string, number>,
): RefusalRow[] {
  return [...new Set([...refused.keys(), ...passed.keys()])]
    .map((code) => ({ code, refused: refused.get(code) ?? 0, wouldRefuse: passed.get(code) ?? 0 }))
    .sort((one, other) => other.refused + other.wouldRefuse - one.refused - one.wouldRefuse);
}
