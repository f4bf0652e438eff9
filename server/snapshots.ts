import type { Engine } from '../core/engine/engine.js';
import type { Hints } from '../core/hints.js';
import { copyJson, type JsonObject } from '../core/json.js';
import type { Partition } from '../core/records/entry.js';
import { exportRecords } from '../core/snapshot/export-records.js';
import { createSnapshot, readSnapshot, type ExportedReply, type Snapshot } from '../core/snapshot/format.js';
import { importSnapshot } from '../core/snapshot/import-snapshot.js';
import { Lru } from '../core/storage/lru.js';
import type { Finished } from './execution/outcome.js';
import { sizeOfFinished, type ResponseTier } from './execution/response-tier.js';
import type { Limits } from './guards/limits.js';
import { readParameters } from './request/parameters.js';
import type { Prepared, Preparer } from './request/preparer.js';
import type { ReadSchema } from './schema/read-schema.js';

interface Tagged {
  readonly request: Omit<ExportedReply, 'data' | 'hints'>;
  readonly finished: Finished;
}

export interface SnapshotParts {
  readonly engine: Engine;
  readonly preparer: Preparer;
  readonly limits: Limits;
  readonly responses: ResponseTier;
  readonly digest: string;
  readonly rekeyed: ReadSchema['rekeyed'];
}

/** Long enough to render a page. */
const KEEP_TAGGED_MS = 5 * 60_000;

/** Export and import. A tag's export is made of the answers that were given under it, so it holds nothing else. */
export class Snapshots {
  readonly #parts: SnapshotParts;
  readonly #tagged: Lru<ReadonlyMap<string, Tagged>>;

  constructor(parts: SnapshotParts, maxBytes: number) {
    this.#parts = parts;
    this.#tagged = new Lru(maxBytes);
  }

  keep(
    tag: string,
    { key, text, operation, given }: Prepared,
    partition: Partition,
    finished: Finished,
  ): void {
    if (!finished.tags || key === undefined) return;
    const now = Date.now();
    this.#tagged.sweep(now);
    const before = new Map(this.#tagged.get(tag));
    if ([...before.values()].some(({ request }) => request.partition.own !== partition.own)) {
      throw new TypeError(
        `QuellCache: the tag ${JSON.stringify(tag)} is in use for another caller. Give each request its own.`,
      );
    }
    const declared = (operation.definition.variableDefinitions ?? []).map(
      ({ variable }) => variable.name.value,
    );
    const variables = copyJson(
      Object.fromEntries(Object.entries(given ?? {}).filter(([name]) => declared.includes(name))),
    );
    before.set(key, {
      request: { query: text, operationName: operation.name, variables, partition },
      finished,
    });
    const bytes = [...before].reduce(
      (sum, [name, each]) =>
        sum + name.length * 4 + each.request.query.length * 2 + sizeOfFinished(each.finished),
      0,
    );
    this.#tagged.set(tag, before, bytes, now + KEEP_TAGGED_MS);
  }

  async export(tag: string | undefined): Promise<Snapshot> {
    const { engine, digest: source } = this.#parts;
    const { ledger, records } = engine;
    // With no log there is no telling what is valid. A page can be sent without its data; a backup cannot.
    const isTrusted = await ledger.catchUp();
    if (tag === undefined) {
      if (!isTrusted) throw unreachable('exported');
      const storedKeys = (await records.backing?.keys()) ?? [];
      return createSnapshot({ source, records: await exportRecords(engine, { storedKeys }), replies: [] });
    }
    const replies = [...((isTrusted && this.#tagged.get(tag)?.values()) || [])]
      .filter(({ finished }) => ledger.marks.isValid(finished.stamp, finished.tags))
      .map(({ request, finished }) => ({
        ...request,
        data: (JSON.parse(finished.body.toString()) as { data: JsonObject }).data,
        hints: { ...(JSON.parse(finished.hints!) as Hints), ageMs: Date.now() - finished.finishedAt },
      }));
    return createSnapshot({ source, records: {}, replies });
  }

  async import(given: unknown): Promise<void> {
    const { engine, preparer, limits, digest, rekeyed, responses } = this.#parts;
    const read = readSnapshot(given, digest, rekeyed.digest);
    const snapshot = read.source === digest ? read : withoutLinksTo(rekeyed.types, read);
    if (!(await engine.ledger.catchUp())) throw unreachable('imported');
    await importSnapshot(engine, snapshot, {
      parse: (reply) => preparer.prepareText(reply.query, readParameters(reply), limits, true).operation,
    });
    responses.held.clear();
  }
}

/** A record that names an entity by a part of its key may hold the values of several. */
function withoutLinksTo(types: readonly string[], snapshot: Snapshot): Snapshot {
  const link = new RegExp(`[":](${types.join('|')}):`);
  const records = Object.entries(snapshot.records).filter((record) => !link.test(JSON.stringify(record)));
  return { ...snapshot, records: Object.fromEntries(records) };
}

function unreachable(done: string): Error {
  return new Error(`QuellCache: nothing can be ${done} while the store is out of reach.`);
}
