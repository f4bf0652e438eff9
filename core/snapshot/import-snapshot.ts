import type { FullEngine } from '../full/full-engine.js';
import { FullWriter } from '../full/full-writer.js';
import { graftIdentities } from '../hints.js';
import type { Operation } from '../plan/operation.js';
import { hintedLifetimes } from '../records/advisor.js';
import type { EntryRecord, Partition } from '../records/entry.js';
import { decodeRecord } from '../records/record-format.js';
import { damaged, type ExportedReply, type Snapshot } from './format.js';

export interface ImportOptions {
  /** Where everything goes. By default, each thing goes to the partition that it came from. */
  readonly partition?: Partition | undefined;
  readonly parse: (reply: ExportedReply) => Operation;
  readonly longestMs?: number | undefined;
}

/** Stores a snapshot under the log's present position: all of it or, if any part is damaged, none. */
export async function importSnapshot(
  engine: FullEngine,
  snapshot: Snapshot,
  options: ImportOptions,
): Promise<void> {
  const { records, ledger } = engine.parts;
  const { stamp } = ledger;
  const now = Date.now();
  // A clock that is behind the exporter's must not lengthen a lifetime.
  const skewMs = Math.max(0, snapshot.exportedAt - now);

  const restamped = new Map<string, EntryRecord>();
  for (const [key, fields] of Object.entries(snapshot.records)) {
    const record = decodeRecord(new Map(Object.entries(fields)), () => {
      throw damaged('a record is damaged');
    });
    const entries = [...record].map(
      ([name, list]) =>
        [name, list.map((entry) => ({ ...entry, stamp, storedAt: entry.storedAt - skewMs }))] as const,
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
      const writer = new FullWriter({ records, stamp, partition, whole: true, advisor });
      graftIdentities(operation, data, hints);
      writer.root(
        engine.plan({ operation, variables: operation.variablesFrom(reply.variables) }).root!,
        data,
      );
      return writer;
    } catch (cause) {
      throw damaged('a reply does not fit its query', cause);
    }
  });
  const sound = writers.filter((writer) => writer.conflicts.size === 0);
  await Promise.all([records.write(restamped), ...sound.map((writer) => writer.commit())]);
}
