import type { Ledger } from '../invalidation/ledger.js';
import type { Pacer } from '../pacer.js';
import type { Model } from '../plan/model.js';
import { Plan, type PlanField } from '../plan/plan.js';
import { ROOT, type Partition } from '../records/entry.js';
import type { Records } from '../records/records.js';
import { typeOfLink } from '../tags.js';
import { Notes } from '../upstream/notes.js';
import type { Patches, Reply } from '../upstream/reply.js';
import { stage, type StageOptions } from './stage.js';
import { Writer, type WriteOptions } from './writer.js';

/** What a write needs of its cache. */
export interface Destination {
  readonly model: Model;
  readonly records: Records;
  readonly ledger: Ledger;
  /** The store may be shared with other tabs. */
  readonly isRemote: boolean;
  /** Without this, a value that contradicts another field's takes its place. */
  readonly weighDispute?: StageOptions['weighDispute'];
  /** Whether a mutation may have written what the log does not show yet. */
  isWriting(): boolean;
  /** Hears of a field that has made its type go by path. */
  onConflict(field: PlanField): void;
  /** Hears the tags of held values that a reply has replaced, although nothing had invalidated them. */
  onOutdated?(tags: readonly string[]): void;
}

/** A query's reply, and whose it is. */
export interface Arrival extends Pick<WriteOptions, 'stamp' | 'labels' | 'order' | 'isWhole'> {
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
export async function write(
  to: Destination,
  firstPlan: Plan,
  arrival: Arrival,
  pacer?: Pacer,
): Promise<Written> {
  const { model, records, ledger, isRemote } = to;
  const { reply, partition, stamp } = arrival;
  // Another tab may have cleared the cache meanwhile, and must not find this in the store.
  if (isRemote) await ledger.catchUp();
  for (let plan = firstPlan; ;) {
    if (pacer?.isDue) await pacer.pause();
    const writer = flatten(plan, arrival, isRemote);
    if (pacer?.isDue) await pacer.pause();
    const staged = stage(writer, { records, marks: ledger.marks, partition, weighDispute: to.weighDispute });
    if (hasEntityConflict(writer)) {
      const byPath = new Set([...plan.model.byPath, ...(await typesInConflict(to, writer))]);
      if (!arrival.isWhole) return { plan, writer, isTorn: true };
      plan = new Plan({ ...model, byPath }, plan.operation, plan.variables, plan.maxObjects);
      continue;
    }
    const isPlaced = !reply.errors?.some((error) => !error.path);
    if (isPlaced && !writer.lacksAdded && writer.conflicts.size === 0 && ledger.marks.isValid(stamp)) {
      const saved = records.write(staged.records);
      if (staged.outdated.length > 0) to.onOutdated?.(staged.outdated);
      if (isRemote) await saved;
    }
    return { plan, writer, isTorn: false };
  }
}

function flatten(
  plan: Plan,
  { reply, patches, stamp, labels, order, isWhole }: Arrival,
  heedsRefusals: boolean,
): Writer {
  let { notes } = reply;
  for (const { path } of reply.errors ?? []) if (path) (notes ??= new Notes()).fail(path);
  // An error that has nulled the whole reply still shows which root field has failed.
  const data =
    reply.data ?? Object.fromEntries([...(notes?.children.keys() ?? [])].map((key) => [key, null]));
  const writer = new Writer(reply, { stamp, labels, order, isWhole: isWhole && !!reply.data, heedsRefusals });
  writer.root(plan.root!, data, notes);
  for (const [field, byLink] of patches ?? [])
    for (const patch of byLink.values()) writer.entities(field, patch.data, patch.notes);
  return writer;
}

function hasEntityConflict({ conflicts }: Writer): boolean {
  return conflicts.size > Number(conflicts.has(ROOT));
}

/** The types of which this reply must be stored by path. So must later ones, unless a write explains the two values. */
async function typesInConflict(to: Destination, { conflicts, options }: Writer): Promise<string[]> {
  const { ledger, model } = to;
  const mayBeWriting = to.isWriting() || !(await ledger.catchUp());
  const types: string[] = [];
  for (const [link, field] of conflicts) {
    if (link === ROOT) continue;
    const type = typeOfLink(link);
    types.push(type);
    // A gateway may ask for one entity under two sets of required fields.
    if (rootOf(field).name === '_entities') continue;
    if (
      mayBeWriting ||
      model.byPath.has(type) ||
      !ledger.marks.isValid(options.stamp, [field.info.tags, [link]])
    )
      continue;
    model.byPath.add(type);
    to.onConflict(field);
  }
  return types;
}

function rootOf(field: PlanField): PlanField {
  return field.parent ? rootOf(field.parent) : field;
}
