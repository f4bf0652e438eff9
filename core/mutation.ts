import { EVERYTHING } from './invalidation/tags.js';
import type { Job } from './job.js';
import { passOn, type Answer, type Reply } from './reply.js';
import type { Outgoing } from './rewrite/instrument.js';

/** Runs a mutation, once, and has it in the log before it is answered. `settle` takes the reply of one that has run. */
export async function runMutation<Settled>(
  { upstream }: Job,
  outgoing: Outgoing,
  invalidate: (tags: readonly string[]) => unknown,
  settle: (reply: Reply) => Promise<Settled>,
): Promise<Settled | Answer> {
  try {
    const reply = await upstream(outgoing);
    return reply.data === undefined ? passOn(reply, 'bypass') : await settle(reply);
  } catch (error) {
    // With no reply, there is no telling what it wrote, unless the upstream knows that it was turned away.
    if (!(error as { neverRan?: boolean } | undefined)?.neverRan) await invalidate([EVERYTHING]);
    throw error;
  }
}
