import { checkedTags } from '../invalidation/check-targets.js';
import { effectsOf } from '../invalidation/effects.js';
import type { MutationMap } from '../invalidation/targets.js';
import { runMutation } from '../mutation.js';
import { Records } from '../records/records.js';
import { View } from '../records/view.js';
import { passOn, type Reply } from '../reply.js';
import type { Outgoing } from '../rewrite/instrument.js';
import { effectsOfEvent } from './event-effects.js';
import type { FullAnswer, FullEngine, FullJob } from './full-engine.js';
import type { FullPlan } from './full-plan.js';
import { FullReader } from './full-reader.js';

export interface WriteJob extends FullJob {
  readonly map: MutationMap;
  /** Puts tags in the log. False if that failed. */
  readonly invalidate: (tags: readonly string[]) => Promise<boolean>;
  /** Runs `invalidate`, and then stores the result if it can be trusted. */
  readonly writeThrough?: WriteThrough | undefined;
}

export type WriteThrough = (settled: Settled, invalidate: () => Promise<boolean>) => Promise<unknown>;

export interface Settled {
  readonly job: FullJob;
  readonly plan: FullPlan;
  readonly reply: Reply;
  /** The tags of all that the result shows. */
  readonly shown: readonly (readonly string[])[];
}

/** A mutation that never ran has neither of these. */
export interface WriteAnswer extends FullAnswer {
  readonly invalidated?: readonly string[];
  readonly reply?: Reply;
}

export async function mutate(engine: FullEngine, job: WriteJob, outgoing: Outgoing): Promise<WriteAnswer> {
  engine.mutationsUnderWay++;
  try {
    return await runMutation(job, outgoing, job.invalidate, (reply) => settle(engine, job, reply));
  } finally {
    engine.mutationsUnderWay--;
  }
}

/** Invalidates what a mutation's reply or a subscription's event has changed, and strips what the engine added. */
export async function settle(engine: FullEngine, job: WriteJob, reply: Reply): Promise<WriteAnswer> {
  const plan = engine.plan(job);
  const effects = job.operation.kind === 'mutation' ? effectsOf : effectsOfEvent;
  const invalidated = await effects(plan, reply, job.map, checkedTags, (name, failure) =>
    engine.advise(failure ? 'MAP_ENTRY_FAILED' : 'UNMAPPED_MUTATION', name, failure?.cause),
  );
  // No record may fill in for a reply that lacks something.
  const view = new View(new Records(0), engine.parts.ledger.marks, job.partition);
  const data = reply.data && new FullReader(plan, view, job.hooks).pass(reply.data);

  const invalidate = async (): Promise<boolean> => invalidated.length > 0 && job.invalidate(invalidated);
  const isSound = data && !reply.errors?.length && !reply.addedFailed;
  if (job.writeThrough && isSound) await job.writeThrough({ job, plan, reply, shown: view.tags }, invalidate);
  else await invalidate();

  const answer = { ...passOn(reply, 'bypass'), invalidated, reply };
  return data ? { ...answer, data, plan } : answer;
}
