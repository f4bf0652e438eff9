import { fill } from '../fill.js';
import type { Notes } from '../records/notes.js';
import type { View } from '../records/view.js';
import type { Reply } from '../reply.js';
import type { Outgoing } from '../rewrite/instrument.js';
import { prune } from '../rewrite/prune.js';
import { absorb } from './absorb.js';
import type { FullAnswer, FullEngine, FullJob } from './full-engine.js';
import type { FullPlan } from './full-plan.js';
import type { ReadHooks } from './full-reader.js';
import type { FullWriter } from './full-writer.js';

/** What a read of the records found. Its plan has what it missed. */
export interface Read {
  /** Undefined if anything is missing. */
  readonly answer: FullAnswer | undefined;
  readonly plan: FullPlan;
  readonly view: View;
  readonly hooks: ReadHooks;
  readonly heldAny: boolean;
}

/** Fetches what a read missed some other way than down its path. One is made for each query. */
export interface Detour {
  readonly hooks: ReadHooks;
  /** Prunes the operation, with root fields of its own in place of the paths that they spare. */
  prune(plan: FullPlan): Outgoing | undefined;
  /** Takes what its fields fetched. False if they did not give what was asked. */
  take(reply: Reply): boolean;
  write(plan: FullPlan, writer: FullWriter, notes: Notes | undefined): void;
}

/** `fill`, with lookups, key fields that may fail, and `no-store` resolvers that must not run twice. */
export function fillFully(
  engine: FullEngine,
  job: FullJob,
  read: Read,
  detour?: Detour,
): Promise<FullAnswer> {
  const { operation, upstream } = job;
  const pruned = detour ? detour.prune(read.plan) : prune(read.plan);
  let second: Promise<Reply> | undefined;

  return fill<FullAnswer>(job, read.plan, {
    pruned,
    async fetch(part) {
      const reply = await (second ??
        upstream(part ? engine.instrument(operation, part) : engine.whole(operation)));
      if (part && (reply.needsWhole || detour?.take(reply) === false)) return { needsWhole: true };
      return hasAddedError(reply, operation.prefix) ? { addedFailed: true } : reply;
    },
    async absorb(reply, whole) {
      const { answer, plan } = await absorb(engine, job, reply, {
        ...read,
        whole,
        detour: whole ? undefined : detour,
      });
      if (!answer && !whole) second = spareUnstored(engine, job, plan, reply);
      const isPartial = !whole || (read.heldAny && !pruned);
      return answer && isPartial ? { ...answer, cache: 'partial' } : answer;
    },
  });
}

function hasAddedError({ errors }: Reply, prefix: string): boolean {
  return !!errors?.some(({ path }) =>
    path?.some((step) => typeof step === 'string' && step.startsWith(prefix)),
  );
}

/** The second attempt, less the `no-store` root fields that the first gave whole: their resolvers run once. */
function spareUnstored(
  engine: FullEngine,
  job: FullJob,
  plan: FullPlan,
  first: Reply,
): Promise<Reply> | undefined {
  if (engine.parts.isRemote || first.errors?.length) return undefined;
  const fields = plan.root!.fields;
  const spared = fields.filter(({ life, position }) => life.noStore && position.seen && !position.gap);
  for (const field of fields) if (!spared.includes(field)) field.position.miss();
  const rest = spared.length > 0 && prune(plan);
  if (!rest) return undefined;
  const kept = Object.fromEntries(spared.map(({ responseKey }) => [responseKey, first.data![responseKey]]));
  return job
    .upstream(engine.instrument(job.operation, rest))
    .then((reply) => ({ ...reply, data: reply.data && { ...reply.data, ...kept } }));
}
