import type { Engine } from '../engine/engine.js';
import { graftIdentities } from '../hints.js';
import type { Operation } from '../plan/operation.js';
import { Plan } from '../plan/plan.js';
import { entryOn, type EntryRecord, type Partition } from '../records/entry.js';
import { RecordDecoder } from '../records/record-format.js';
import { hintedLifetimes } from '../upstream/advisor.js';
import { stage } from '../write/stage.js';
import { Writer } from '../write/writer.js';
import { damaged, type ExportedReply, type Snapshot } from './format.js';

export interface ImportOptions {
  /** Where everything goes. By default, each thing goes to the partition that it came from. */
  readonly partition?: Partition | undefined;
  readonly parse: (reply: ExportedReply) => Operation;
  readonly longestMs?: number | undefined;
}

/** Stores a snapshot under the log's present position: all of it or, if any part is damaged, none. */
export async function importSnapshot(
  { model, records, ledger }: Pick<Engine, 'model' | 'records' | 'ledger'>,
  snapshot: Snapshot,
  options: ImportOptions,
): Promise<void> {
  const { stamp } = ledger;
  const now = Date.now();
  // A clock that is behind the exporter's must not lengthen a lifetime.
  const skewMs = Math.max(0, snapshot.exportedAt - now);

  const restamped = new Map<string, EntryRecord>();
  const decoder = new RecordDecoder(() => {
    throw damaged('a record is damaged');
  });
  for (const [key, fields] of Object.entries(snapshot.records)) {
    const record = decoder.decode(new Map(Object.entries(fields)));
    const entries = [...record].map(
      ([name, list]) =>
        [
          name,
          list.map((entry) => entryOn({ ...entry, stamp, storedAt: entry.storedAt - skewMs }, entry.value)),
        ] as const,
    );
    restamped.set((options.partition?.own ?? '') + key, new Map(entries));
  }

  const writers = snapshot.replies.map((reply) => {
    try {
      const operation = options.parse(reply);
      if (operation.kind !== 'query') throw new Error('It is no query.');
      const { hints, data } = reply;
      const ageMs = (hints.ageMs ?? 0) + Math.max(0, now - snapshot.exportedAt);
      const advisor = hintedLifetimes({ ...hints, ageMs }, options.longestMs);
      const partition = options.partition ?? reply.partition;
      graftIdentities(operation, data, hints);
      const { root } = new Plan(model, operation, operation.variablesFrom(reply.variables));
      const writer = new Writer({ advisor, hints }, { stamp, isWhole: true }).root(root!, data);
      if (writer.lacksAdded) throw new Error('It does not tell the type of each object.');
      return { writer, partition };
    } catch (cause) {
      throw damaged('a reply does not fit its query', cause);
    }
  });
  const sound = writers.filter(({ writer }) => writer.conflicts.size === 0);
  await Promise.all([
    records.write(restamped),
    ...sound.map(({ writer, partition }) =>
      records.write(stage(writer, { records, marks: ledger.marks, partition }).records),
    ),
  ]);
}
