import { setTimeout as delay } from 'node:timers/promises';
import type { Engine } from '../../core/engine/engine.js';
import type { Job } from '../../core/engine/job.js';
import { ROOT } from '../../core/records/entry.js';
import type { Stamp } from '../../core/storage/log.js';
import type { SchemaTypes } from '../../core/types/schema-types.js';
import type { Reply } from '../../core/upstream/reply.js';
import type { Invalidator } from '../execution/invalidator.js';
import type { Finished } from '../execution/outcome.js';
import type { Stamper } from '../execution/stamper.js';
import type { Visit } from '../execution/visit.js';
import type { Announcer } from '../fleet/announcer.js';
import type { UnderWay } from '../fleet/under-way.js';
import { findDifferences, type Findings } from './differences.js';
import { fixesFor, type Circumstances } from './fixes.js';
import type { Monitor } from './monitor.js';

/** For a write that is no mutation to reach its `invalidate()`. */
const GRACE_MS = 100;
/** By then, a mutation that another instance had announced is in the log, or its lease has run out. */
const MAX_WAITS = 50;
const MAX_WAITING = 32;

export interface JudgeParts {
  readonly engine: Engine;
  readonly types: SchemaTypes;
  readonly options: Circumstances['options'];
  readonly stamper: Stamper;
  readonly invalidator: Invalidator;
  readonly announcer: Announcer;
  readonly underWay: UnderWay;
  readonly monitor: Monitor;
}

/** For `verify` and for shadow mode: reports and repairs what the cache has wrong, unless a write explains it. */
export class Judge {
  readonly #parts: JudgeParts;
  /** The keys of the answers that wait for a verdict. */
  readonly #waiting = new Set<string>();
  #isStopped = false;

  constructor(parts: JudgeParts) {
    this.#parts = parts;
  }

  readonly onError = (cause: unknown): void =>
    this.#parts.monitor.warn({ code: 'VERIFY_FAILED', message: 'An answer could not be checked.', cause });

  /** `reply` is the resolvers' to the whole operation. Resolves once it is compared; the verdict comes later. */
  async compare(served: Finished, visit: Visit, job: Job, reply: Reply): Promise<void> {
    const waiting = this.#waiting;
    if (waiting.size >= MAX_WAITING || waiting.has(job.key)) return;
    const findings = await findDifferences(this.#parts.engine, job, served, reply);
    if (findings.differences.length === 0) return;
    waiting.add(job.key);
    this.#decide(served, visit, findings)
      .catch(this.onError)
      .finally(() => waiting.delete(job.key));
  }

  stop(): void {
    this.#isStopped = true;
  }

  async #decide(served: Finished, visit: Visit, { differences, tags: causes }: Findings): Promise<void> {
    const { engine, stamper, invalidator, options, monitor } = this.#parts;
    const { prepared, caller } = visit;
    if (!(await this.#writesHaveLanded()) || !(await stamper.catchUpFully())) return;
    // Either answer may be the older one.
    if (![served.stamp, visit.stamp].every((stamp) => engine.ledger.marks.isValid(stamp, causes))) return;

    const tags = differences.map(
      ({ link, holder }) => `${link === ROOT ? holder.type : link}.${holder.name}`,
    );
    const firsts = new Map(
      differences.toReversed().map((each) => [`${each.field.type}.${each.field.name}`, each]),
    );
    const events = [...firsts].map(([coordinate, difference]) => {
      const mutations = this.#mutationsSince(difference.entry?.stamp ?? served.stamp);
      return {
        requestID: prepared.requestID,
        operationName: prepared.operation.name,
        coordinate,
        entity: difference.link === ROOT ? undefined : difference.link,
        mutations,
        fixes: fixesFor(difference, { caller, mutations, options }),
      };
    });
    await invalidator.append([...new Set(tags)], 'verify', prepared);
    monitor.stale += events.length;
    for (const event of events) monitor.emit('stale', event);
  }

  /** Waits until the mutations that are under way now are in the log. False if one of this instance's is not. */
  async #writesHaveLanded(): Promise<boolean> {
    const { announcer, underWay } = this.#parts;
    const haveEnded = underWay.mark();
    for (let waits = 0; waits < MAX_WAITS; waits++) {
      await delay(GRACE_MS, undefined, { ref: false });
      if (this.#isStopped) return false;
      if (haveEnded() && !(await announcer.isAnyWriting())) break;
    }
    return haveEnded();
  }

  #mutationsSince({ position }: Stamp): string[] {
    const { types, engine } = this.#parts;
    const root = types.root('mutation');
    const lastRun = (name: string): number => engine.ledger.marks.of(`${root}.${name}`).whole;
    return [...(types.schema.types.get(root)?.fields.keys() ?? [])]
      .filter((name) => lastRun(name) > position)
      .sort((a, b) => lastRun(b) - lastRun(a));
  }
}
