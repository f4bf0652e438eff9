import type { Ledger } from '../invalidation/ledger.js';
import { Plan, type Model, type PlanField } from '../plan/plan.js';
import { ROOT, type Partition } from '../records/entry.js';
import type { Records } from '../records/records.js';
import { typeOfLink } from '../tags.js';
import { Notes } from '../upstream/notes.js';
import type { Patches, Reply } from '../upstream/reply.js';
import { commit } from './commit.js';
import { Writer, type WriteOptions } from './writer.js';

/** What a write needs of its cache. */
export interface Destination {
  readonly model: Model;
  readonly records: Records;
  readonly ledger: Ledger;
  /** The store may be shared with other tabs. */
  readonly isRemote: boolean;
  /** Whether a mutation may have written what the log does not show yet. */
  isWriting(): boolean;
  /** Hears of a field that has made its type go by path. */
  onConflict(field: PlanField): void;
}

/** A query's reply that has data, and whose it is. */
export interface Arrival extends Pick<WriteOptions, 'stamp' | 'labels' | 'isWhole'> {
  readonly reply: Reply;
  readonly patches: Patches | undefined;
  readonly partition: Partition;
}

export interface Written {
  /** The plan that the reply was flattened by. */
  readonly plan: Plan;
  readonly writer: Writer;
  /** The reply to a pruned operation gave two values for one field, so nothing that is held can be merged with it. */
  readonly isTorn: boolean;
}

/** Flattens a query's reply, and stores it if it is sound. Throws a `Misfit`, with nothing stored. */
export async function write(to: Destination, firstPlan: Plan, arrival: Arrival): Promise<Written> {
  const { model, records, ledger, isRemote } = to;
  let plan = firstPlan;
  let writer = flatten(plan, arrival);
  for (let { byPath } = model; hasEntityConflict(writer); writer = flatten(plan, arrival)) {
    if (!arrival.isWhole) return { plan, writer, isTorn: true };
    byPath = new Set([...byPath, ...(await typesInConflict(to, writer))]);
    plan = new Plan({ ...model, byPath }, plan.operation, plan.variables);
  }

  // Another tab may have cleared the cache meanwhile, and must not find this in the store.
  if (isRemote) await ledger.catchUp();
  const isPlaced = !arrival.reply.errors?.some((error) => !error.path);
  if (isPlaced && !writer.lacksAdded && writer.conflicts.size === 0 && ledger.marks.isValid(writer.stamp)) {
    const saved = commit(writer, records, arrival.partition);
    if (isRemote) await saved;
  }
  return { plan, writer, isTorn: false };
}

function flatten(plan: Plan, { reply, patches, stamp, labels, isWhole }: Arrival): Writer {
  let { notes } = reply;
  for (const { path } of reply.errors ?? []) if (path) (notes ??= new Notes()).fail(path);
  const writer = new Writer({ stamp, labels, isWhole, advisor: reply.advisor });
  writer.root(plan.root!, reply.data!, notes);
  for (const [field, byLink] of patches ?? [])
    for (const patch of byLink.values()) writer.entities(field, patch.data, patch.notes);
  return writer;
}

function hasEntityConflict({ conflicts }: Writer): boolean {
  return conflicts.size > Number(conflicts.has(ROOT));
}

/** The types of which this reply must be stored by path. So must later ones, unless a write explains the two values. */
async function typesInConflict(to: Destination, { conflicts, stamp }: Writer): Promise<string[]> {
  const { ledger, model } = to;
  const mayBeWriting = to.isWriting() || !(await ledger.catchUp());
  const types: string[] = [];
  for (const [link, field] of conflicts) {
    if (link === ROOT) continue;
    const type = typeOfLink(link);
    types.push(type);
    if (mayBeWriting || model.byPath.has(type) || !ledger.marks.isValid(stamp, [field.info.tags, [link]]))
      continue;
    model.byPath.add(type);
    to.onConflict(field);
  }
  return types;
}
