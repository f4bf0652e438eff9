import type { Advise } from '../advice.js';
import type { Ledger } from '../invalidation/ledger.js';
import { getOwn } from '../json.js';
import { hasCustomDirective, hasUnkeyedDirective } from '../plan/directives.js';
import type { PlanField } from '../plan/plan.js';
import type { Reading } from '../read/reading.js';
import type { Partition } from '../records/entry.js';
import type { Records } from '../records/records.js';
import type { Reply } from '../upstream/reply.js';
import { stage } from '../write/stage.js';
import { Writer, type WriteOptions } from '../write/writer.js';

/** A mutation or an event that has run with no error. */
export interface Settled extends Pick<WriteOptions, 'stamp' | 'labels'> {
  readonly partition: Partition;
  readonly reply: Reply;
  /** The read of its result. */
  readonly shown: Reading;
}

/** Runs `invalidate`, and then stores the result if it can be trusted. */
export type WriteThrough = (settled: Settled, invalidate: () => Promise<boolean>) => Promise<unknown>;

/** Stores the results of the named mutations and subscriptions. Undefined if there are none. */
export function writeThroughFor(
  names: readonly string[] | undefined,
  { records, ledger, advise }: { records: Records; ledger: Ledger; advise: Advise },
): WriteThrough | undefined {
  if (!names?.length) return undefined;
  return async ({ stamp, labels, partition, reply, shown }, invalidate) => {
    // A later root field of the same mutation may have changed what an earlier one returned.
    const field = shown.plan.root?.fields.findLast(({ isTypename }) => !isTypename);
    if (!field || !names.includes(field.name)) return invalidate();

    // The result is stamped after its own entry in the log. That would hide any write that overlapped with it,
    // so it is stored only if nothing that it shows was invalidated while it ran, and its entry is the next one.
    const isAlone = (await ledger.catchUp()) && ledger.marks.isValid(stamp, shown.view.tags);
    const { changes } = ledger.marks;
    if (!(await invalidate()) || !isAlone || !(await ledger.catchUp())) return;
    if (ledger.marks.changes !== changes + 1) return;

    try {
      const writer = flattenResult([field], reply, { stamp: ledger.stamp, labels });
      if (writer?.conflicts.size === 0)
        await records.write(stage(writer, { records, marks: ledger.marks, partition }).records);
    } catch (cause) {
      advise('WRITE_THROUGH_FAILED', field.name, cause);
    }
  };
}

/** The entities in a write's result, flattened but not stored. Undefined if their values or terms are in doubt. */
export function flattenResult(
  fields: readonly PlanField[],
  reply: Reply,
  terms: Pick<WriteOptions, 'stamp' | 'labels'>,
): Writer | undefined {
  if (!fields[0]) return undefined;
  const { operation, shapes, model } = fields[0].plan;
  // A directive that is on no field may have changed any value.
  if (hasUnkeyedDirective(operation) || hasCustomDirective(operation.definition)) return undefined;
  // `_metadata` is not added to a write, where its failure would change the answer.
  if (shapes.some(({ type }) => model.types.declares(type, '_metadata'))) return undefined;

  const writer = new Writer(reply, { ...terms, isWhole: false });
  for (const field of fields) {
    writer.entities(
      field,
      getOwn(reply.data!, field.responseKey),
      reply.notes?.children.get(field.responseKey),
    );
  }
  return writer;
}
