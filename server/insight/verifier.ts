import { setTimeout as delay } from 'node:timers/promises';
import type { Engine } from '../../core/engine/engine.js';
import type { Job } from '../../core/engine/job.js';
import { getOwn, type JsonObject } from '../../core/json.js';
import type { PlanField } from '../../core/plan/plan.js';
import { readMemory } from '../../core/read/read.js';
import { ROOT } from '../../core/records/entry.js';
import type { Stamp } from '../../core/storage/log.js';
import type { SchemaTypes } from '../../core/types/schema-types.js';
import { Writer } from '../../core/write/writer.js';
import type { Invalidator } from '../execution/invalidator.js';
import type { Finished } from '../execution/outcome.js';
import type { Announcer } from '../fleet/announcer.js';
import type { Prepared } from '../request/preparer.js';
import type { Monitor } from './monitor.js';

interface Difference {
  readonly link: string;
  readonly field: PlanField;
  readonly stamp: Stamp;
}

const MAX_CHECKS = 4;
/** For a write that is no mutation to reach its `invalidate()`. */
const GRACE_MS = 100;
const MAX_WAITS = 50;

export interface VerifierParts {
  readonly engine: Engine;
  readonly types: SchemaTypes;
  readonly invalidator: Invalidator;
  readonly announcer: Announcer;
  readonly monitor: Monitor;
}

/** Runs a share of the hits again in the background, and reports and repairs what differs. */
export class Verifier {
  readonly #parts: VerifierParts;
  readonly #share: number;
  readonly #underWay = new Set<string>();

  constructor(parts: VerifierParts, share: number) {
    this.#parts = parts;
    this.#share = share;
  }

  sample(finished: Finished, prepared: Prepared, makeJob: () => Job): void {
    // An answer that has expired was served stale on purpose.
    if (finished.expiresAt <= Date.now() || Math.random() >= this.#share || this.#underWay.size >= MAX_CHECKS)
      return;
    const job = makeJob();
    if (this.#underWay.size === this.#underWay.add(job.key).size) return;
    new Promise((resolve) => setImmediate(resolve))
      .then(() => this.#check(finished, prepared, job))
      .catch((cause: unknown) =>
        this.#parts.monitor.warn({ code: 'VERIFY_FAILED', message: 'A hit could not be verified.', cause }),
      )
      .finally(() => this.#underWay.delete(job.key));
  }

  async #check(finished: Finished, prepared: Prepared, job: Job): Promise<void> {
    const { monitor, invalidator } = this.#parts;
    const { ledger } = this.#parts.engine;
    const differences = await this.#compare(finished, job);
    if (differences.length === 0 || !(await this.#writesHaveLanded())) return;
    if (!(await ledger.catchUp()) || !ledger.marks.isValid(finished.stamp, finished.tags)) return;

    const tags = differences.map(({ link, field }) => `${link === ROOT ? field.type : link}.${field.name}`);
    const firsts = new Map(
      differences.reverse().map((each) => [`${each.field.type}.${each.field.name}`, each]),
    );
    const events = [...firsts].map(([coordinate, { link, stamp }]) => ({
      requestID: prepared.requestID,
      coordinate,
      entity: link === ROOT ? undefined : link,
      mutations: this.#mutationsSince(stamp),
    }));
    await invalidator.append([...new Set(tags)], 'verify', prepared);
    monitor.stale += events.length;
    for (const event of events) monitor.emit('stale', event);
  }

  async #compare(finished: Finished, job: Job): Promise<Difference[]> {
    const { engine } = this.#parts;
    const { data, errors } = await job.upstream(engine.instrumenter.instrument(job.operation));
    const plan = engine.plan(job);
    if (!data || errors?.length || !plan.root) return [];

    const fresh = readMemory(plan, engine.view(job.partition), { fresh: data }).data;
    const served = (JSON.parse(finished.body.toString()) as { data: JsonObject }).data;
    const differs = ({ responseKey: key }: PlanField): boolean =>
      JSON.stringify(getOwn(fresh, key)) !== JSON.stringify(getOwn(served, key));
    const roots = plan.root.fields.filter(differs);
    if (roots.length === 0) return [];

    // The records tell which field is at fault. If they have been evicted, its root field stands for it.
    const writer = new Writer({}, { stamp: job.stamp, isWhole: true }).root(plan.root, data);
    const found = (await engine.read(job, { listsHits: true })).hits
      .filter((hit) => writer.contradicts(hit))
      .map(({ place, field, entry }) => ({ link: place.link, field, stamp: entry.stamp }));
    return found.length > 0 ? found : roots.map((field) => ({ link: ROOT, field, stamp: finished.stamp }));
  }

  /** Waits for a moment at which no instance has a mutation under way. False if none came. */
  async #writesHaveLanded(): Promise<boolean> {
    for (let waits = 0; waits < MAX_WAITS; waits++) {
      await delay(GRACE_MS, undefined, { ref: false });
      if (!(await this.#parts.announcer.isAnyWriting()) && this.#parts.engine.mutationsUnderWay === 0)
        return true;
    }
    return false;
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
