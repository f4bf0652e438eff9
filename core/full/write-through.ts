import { getOwn } from '../json.js';
import { hasCustomDirective, hasUnkeyedDirective } from '../plan/directives.js';
import type { Reply } from '../reply.js';
import type { FullEngine, FullJob } from './full-engine.js';
import type { FullField } from './full-plan.js';
import { FullWriter } from './full-writer.js';
import type { WriteThrough } from './settle.js';

/** Stores the results of the named mutations and subscriptions. */
export function writeThroughFor(engine: FullEngine, names: readonly string[]): WriteThrough {
  const { ledger } = engine.parts;

  return async ({ job, plan, reply, shown }, invalidate) => {
    // A later root field of the same mutation may have changed what an earlier one returned.
    const field = plan.root?.fields.findLast(({ name }) => name !== '__typename');
    if (!field || !names.includes(field.name)) return invalidate();

    // The result is stamped after its own entry in the log. That would hide any write that overlapped with it,
    // so it is stored only if nothing that it shows was invalidated while it ran, and its entry is the next one.
    const isAlone = (await ledger.catchUp()) && ledger.marks.isValid(job.stamp, shown);
    const { changes } = ledger.marks;
    if (!(await invalidate()) || !isAlone || !(await ledger.catchUp())) return;
    if (ledger.marks.changes !== changes + 1) return;

    try {
      const writer = flattenResult(engine, { ...job, stamp: ledger.stamp }, reply, [field]);
      if (writer?.conflicts.size === 0) await writer.commit();
    } catch (cause) {
      engine.advise('WRITE_THROUGH_FAILED', field.name, cause);
    }
  };
}

/** The entities in a write's result, flattened but not stored. Undefined if their values or terms are in doubt. */
export function flattenResult(
  { parts }: FullEngine,
  job: FullJob,
  reply: Reply,
  fields: readonly FullField[],
): FullWriter | undefined {
  // A directive that is on no field may have changed any value.
  if (hasUnkeyedDirective(job.operation) || hasCustomDirective(job.operation.definition)) return undefined;
  // `_metadata` is not added to a write, where its failure would change the answer.
  if (fields[0]?.plan.shapes.some(({ type }) => parts.model.types.declares(type, '_metadata')))
    return undefined;

  const writer = new FullWriter({ ...job, records: parts.records, whole: false, advisor: reply.advisor });
  for (const field of fields) {
    writer.entities(
      field,
      getOwn(reply.data!, field.responseKey),
      reply.notes?.children.get(field.responseKey),
    );
  }
  return writer;
}
