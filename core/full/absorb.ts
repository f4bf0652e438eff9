import { typeOfLink } from '../invalidation/tags.js';
import { ROOT } from '../records/entry.js';
import { Notes } from '../records/notes.js';
import type { View } from '../records/view.js';
import { passOn, type Reply } from '../reply.js';
import type { FullAnswer, FullEngine, FullJob } from './full-engine.js';
import type { Detour } from './full-fill.js';
import type { FullPlan } from './full-plan.js';
import { FullReader, type ReadHooks } from './full-reader.js';
import { FullWriter } from './full-writer.js';

export interface Absorbed {
  /** Undefined if the reply and the records do not make a whole answer. */
  readonly answer?: FullAnswer | undefined;
  readonly plan: FullPlan;
}

export interface AbsorbOptions {
  readonly view: View;
  readonly hooks: ReadHooks;
  /** Whether the reply is to the whole operation. */
  readonly whole: boolean;
  readonly detour?: Detour | undefined;
}

/** Stores a query's reply that has data, and merges it with what is held. Throws a `Misfit`, with nothing stored. */
export async function absorb(
  engine: FullEngine,
  job: FullJob,
  reply: Reply,
  options: AbsorbOptions,
): Promise<Absorbed> {
  const { model, records, ledger, isRemote } = engine.parts;
  const { view, hooks, whole, detour } = options;
  const { errors, extensions } = reply;
  const data = reply.data!;
  let plan = engine.plan(job);
  if (!plan.root) return { answer: passOn(reply, 'miss'), plan };

  const notes = notesOf(reply);
  const flatten = (): FullWriter => {
    const writer = new FullWriter({ ...job, records, whole, advisor: reply.advisor });
    writer.root(plan.root!, data, notes);
    detour?.write(plan, writer, notes);
    return writer;
  };

  let writer = flatten();
  for (
    let byPath = model.byPath;
    [...writer.conflicts.keys()].some((link) => link !== ROOT);
    writer = flatten()
  ) {
    if (!whole) return { plan };
    byPath = new Set([...byPath, ...(await typesInConflict(engine, job, writer))]);
    plan = engine.plan(job, { ...model, byPath });
  }

  // Another tab may have cleared the cache meanwhile, and must not find this in the store.
  if (isRemote) await ledger.catchUp();
  const isPlaced = !errors?.some((error) => !error.path);
  if (isPlaced && writer.conflicts.size === 0 && ledger.marks.isValid(job.stamp)) {
    const saved = writer.commit();
    if (isRemote) await saved;
  }

  // A held value that the reply contradicts is out of date, or differs by path. The original operation tells which.
  let isTorn = false;
  const onHit: ReadHooks['onHit'] = (link, field, entry) => {
    isTorn ||= writer.contradicts(link, field, entry);
    hooks.onHit?.(link, field, entry);
  };
  const merged = await new FullReader(plan, view, { ...hooks, onHit }).read(data);
  if (!merged || isTorn) return { plan };
  const tags = errors?.length ? undefined : view.tags;
  return { answer: { data: merged, errors, extensions, cache: 'miss', plan, tags }, plan };
}

function notesOf({ errors, notes }: Reply): Notes | undefined {
  for (const { path } of errors ?? []) if (path) (notes ??= new Notes()).fail(path);
  return notes;
}

/** The types of which this reply must be stored by path. So must later ones, unless a write explains the two values. */
async function typesInConflict(engine: FullEngine, job: FullJob, writer: FullWriter): Promise<string[]> {
  const { ledger, model } = engine.parts;
  const mayBeWriting = engine.mutationsUnderWay > 0 || !(await ledger.catchUp());
  const types: string[] = [];
  for (const [link, field] of writer.conflicts) {
    if (link === ROOT) continue;
    const type = typeOfLink(link);
    types.push(type);
    if (mayBeWriting || model.byPath.has(type) || !ledger.marks.isValid(job.stamp, [field.info.tags, [link]]))
      continue;
    model.byPath.add(type);
    engine.advise('IDENTITY_CONFLICT', `${type}.${field.name}`);
  }
  return types;
}
