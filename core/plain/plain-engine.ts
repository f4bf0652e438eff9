import { fill } from '../fill.js';
import { effectsOf } from '../invalidation/effects.js';
import { typeOfLink } from '../invalidation/tags.js';
import type { MutationMap } from '../invalidation/targets.js';
import type { Job } from '../job.js';
import { copyJson } from '../json.js';
import { runMutation } from '../mutation.js';
import { Plan } from '../plan/plan.js';
import { ROOT } from '../records/entry.js';
import { passOn, type Answer, type Reply } from '../reply.js';
import { asWritten, instrument } from '../rewrite/instrument.js';
import { prune } from '../rewrite/prune.js';
import { LearnedTypes } from '../types/learned-types.js';
import { Memory } from './memory.js';
import { PlainReader } from './plain-reader.js';
import { PlainWriter } from './plain-writer.js';

export interface PlainAnswer extends Answer {
  /** Whether an identical request may be given a copy. */
  readonly isShareable?: boolean;
}

/** The engine with no options, before a remote server: one caller, no rules, and nothing but its own memory. */
export class PlainEngine {
  readonly types = new LearnedTypes();
  readonly byPath = new Set<string>();
  readonly memory = new Memory();
  #mutationsUnderWay = 0;

  /** A hit is held under `key`. */
  async query(job: Job, key: string): Promise<PlainAnswer> {
    const { operation, upstream } = job;
    const stamp = this.memory.position;
    const plan = this.#plan(job);
    const reader = new PlainReader(plan, this.memory);
    const data = reader.pass();
    if (data) {
      this.memory.hold(key, { data: copyJson(data), expiresAt: reader.expiresAt });
      return { data, cache: 'hit', isShareable: true };
    }
    return fill(job, plan, {
      pruned: prune(plan),
      fetch: (pruned) => upstream(instrument(operation, pruned ?? asWritten(operation), this.types)),
      absorb: (reply, isWhole) => this.#absorb(this.#plan(job), reply, isWhole, stamp),
    });
  }

  mutate(job: Job, map: MutationMap): Promise<Answer> {
    const { operation } = job;
    const source = asWritten(operation);
    const invalidate = (tags: readonly string[]): void => this.memory.invalidate(tags);
    const outgoing = this.#plan(job).root ? instrument(operation, source, this.types) : source;
    this.#mutationsUnderWay++;
    return runMutation(job, outgoing, invalidate, async (reply) => {
      const plan = this.#plan(job);
      invalidate(await effectsOf(plan, reply, map));
      // No record may fill in for a reply that lacks something.
      const data = reply.data && new PlainReader(plan, new Memory()).pass(reply.data);
      return passOn({ ...reply, data: data ?? reply.data }, 'bypass');
    }).finally(() => this.#mutationsUnderWay--);
  }

  #plan({ operation, variables }: Job): Plan {
    return new Plan(this, operation, variables);
  }

  /**
   * A reply with two values for one field of an entity is not stored. Unless a write may explain them,
   * that type goes by path from then on.
   */
  #absorb(plan: Plan, reply: Reply, isWhole: boolean, stamp: number): PlainAnswer | undefined {
    const { memory } = this;
    memory.hits.clear();
    const writer = new PlainWriter(isWhole, reply, stamp);
    writer.record(ROOT, plan.root?.fields ?? [], reply.data!);
    // What was stored after a clearing may be another user's.
    const isSound = writer.conflicts.size === 0 && memory.isValid(stamp);
    if (!isSound && !isWhole) return undefined;
    const data = new PlainReader(plan, memory, writer).pass(reply.data!);
    if (stamp === memory.position && this.#mutationsUnderWay === 0)
      for (const link of writer.conflicts.keys()) if (link !== ROOT) this.byPath.add(typeOfLink(link));
    if (isSound) writer.commit(memory);
    return data && { data, errors: reply.errors, cache: 'miss', isShareable: !writer.noStore };
  }
}
