import type { Job } from './job.js';
import type { MaybePromise } from './json.js';
import type { Plan } from './plan/plan.js';
import { Misfit } from './records/writer.js';
import { passOn, type Answer, type Reply } from './reply.js';
import { asWritten, type Outgoing } from './rewrite/instrument.js';

export interface FillSteps<Absorbed> {
  /** The operation cut down to what the read missed, if anything can be cut. */
  readonly pruned: Outgoing | undefined;
  /** Sends that, or else the whole operation, with what the engine adds. */
  fetch(pruned?: Outgoing): Promise<Reply>;
  /** Stores a reply that has data. Undefined if it and the records do not make a whole answer. */
  absorb(reply: Reply, isWhole: boolean): MaybePromise<Absorbed | undefined>;
}

/**
 * Fetches what a read of `plan` missed, in at most two attempts: the pruned operation, then the whole one.
 * If what the engine added is at fault, the operation runs as written, uncached.
 */
export async function fill<Absorbed>(
  { operation, upstream }: Job,
  plan: Plan,
  steps: FillSteps<Absorbed>,
): Promise<Absorbed | Answer> {
  const attempts = steps.pruned ? [steps.pruned, undefined] : [undefined];
  try {
    for (const pruned of plan.root ? attempts : []) {
      const reply = await steps.fetch(pruned);
      if (reply.needsWhole) continue;
      if (reply.addedFailed) break;
      const answer = reply.data ? await steps.absorb(reply, !pruned) : passOn(reply, 'miss');
      if (answer) return answer;
    }
  } catch (error) {
    if (!(error instanceof Misfit && error.lacksAdded)) throw error;
  }
  return passOn(await upstream(asWritten(operation)), 'miss');
}
