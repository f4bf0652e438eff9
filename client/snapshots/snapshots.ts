import { entryOf } from '../../core/maps.js';
import type { CacheOptions } from '../../core/options/cache-options.js';
import type { Model } from '../../core/plan/model.js';
import { placeOf, type Entry } from '../../core/records/entry.js';
import { Records } from '../../core/records/records.js';
import type { StoreBacking } from '../../core/records/store-backing.js';
import { exportRecords } from '../../core/snapshot/export-records.js';
import { createSnapshot, damaged, readSnapshot, type Snapshot } from '../../core/snapshot/format.js';
import { importSnapshot } from '../../core/snapshot/import-snapshot.js';
import { Lru } from '../../core/storage/lru.js';
import { LearnedTypes } from '../../core/types/learned-types.js';
import type { ClientCache } from '../cache/client-cache.js';
import type { Ask } from '../requests/asks.js';
import type { Callers } from '../requests/callers.js';
import type { Requests } from '../requests/requests.js';
import type { Turns } from '../requests/turns.js';
import { encodeFacts, isFacts, mergeFacts, type KeptFacts } from './kept-facts.js';

const TAGGED_BYTES = 1024 * 1024;
const MAX_LABELS = 8;

export interface SnapshotsParts {
  readonly cache: ClientCache;
  readonly callers: Callers;
  readonly turns: Turns;
  readonly requests: Requests;
  readonly backing: StoreBacking | undefined;
  readonly source: string;
  readonly facts: KeptFacts | undefined;
  readonly options: Pick<CacheOptions, 'cacheExpiration' | 'keyFields' | 'typeIDKey'>;
}

/** Export and import, for the present caller alone. */
export class Snapshots {
  readonly #parts: SnapshotsParts;
  /** What a tagged query stores is labelled at once. What it only reads is labelled when the tag is exported. */
  readonly #tagged = new Lru<ReadonlyMap<string, Ask>>(TAGGED_BYTES);

  constructor(parts: SnapshotsParts) {
    this.#parts = parts;
  }

  /** Takes each query that has been answered. */
  note(ask: Ask): void {
    if (ask.tag === undefined) return;
    const asks = new Map(this.#tagged.get(ask.tag)).set(JSON.stringify(ask), ask);
    this.#tagged.set(ask.tag, asks, [...asks.keys()].join().length * 4);
  }

  forget(): void {
    this.#tagged.clear();
  }

  async export(tag: string | undefined): Promise<Snapshot> {
    const { cache, callers, backing, source, turns } = this.#parts;
    const { types } = cache.engine.model;
    const { settled } = turns;
    const { partition } = await callers.current();
    await settled;
    const storedKeys = (await backing?.keys()) ?? [];
    await this.#catchUp();
    for (const ask of (tag !== undefined && this.#tagged.get(tag)?.values()) || [])
      await this.#label(ask, tag!);
    const records = await exportRecords(cache.engine, { storedKeys, partition, label: tag });
    return createSnapshot({
      source,
      records,
      replies: [],
      facts: types instanceof LearnedTypes ? encodeFacts(types.facts) : undefined,
    });
  }

  async import(given: unknown): Promise<void> {
    const { cache, callers, source, turns, facts, options } = this.#parts;
    const { types } = cache.engine.model;
    const snapshot = readSnapshot(given, source);
    if (snapshot.facts !== undefined && !isFacts(snapshot.facts)) throw damaged('"facts" is damaged');
    const caller = callers.current();
    caller.catch(() => {});

    await turns.run(async () => {
      const { partition } = await caller;
      await this.#catchUp();
      const load = (model: Model, records: Records): Promise<void> => {
        const learned = model.types;
        if (learned instanceof LearnedTypes && snapshot.facts) mergeFacts(learned, snapshot.facts);
        for (const { hints } of snapshot.replies) learned.learner?.sawHints(hints);
        return importSnapshot({ model, records, ledger: cache.ledger }, snapshot, {
          partition: { own: partition, shared: partition },
          parse: ({ query, operationName }) => cache.documents.operation(query, operationName)!,
          longestMs: (options.cacheExpiration ?? Infinity) * 1000,
        });
      };
      // A damaged snapshot must not teach the client anything either, so it is first tried on a cache of no size.
      const { model, records } = cache.engine;
      if (types instanceof LearnedTypes)
        await load({ ...model, types: new LearnedTypes(options) }, new Records(0));
      await load(model, records);
      await facts?.save();
    });
  }

  async #label(ask: Ask, tag: string): Promise<void> {
    const { cache, requests } = this.#parts;
    const { records } = cache.engine;
    const job = cache.jobIfCacheable(await requests.call(ask));
    if (!job) return;
    const labelled = new Map<string, Map<string, readonly Entry[]>>();
    for (const { place, field, entry } of (await cache.engine.read(job, { listsHits: true })).hits) {
      if (entry.labels?.includes(tag)) continue;
      const { path, name } = placeOf(place, field.key);
      const key = job.partition.own + path;
      const fields = entryOf(labelled, key, () => new Map<string, readonly Entry[]>());
      const entries = fields.get(name) ?? records.peek(key, Date.now())?.get(name) ?? [entry];
      const labels = [tag, ...(entry.labels ?? [])].slice(0, MAX_LABELS);
      fields.set(
        name,
        entries.map((each) => (each === entry ? { ...each, labels } : each)),
      );
    }
    await records.write(labelled);
  }

  async #catchUp(): Promise<void> {
    if (!(await this.#parts.cache.ledger.catchUp()))
      throw new Error('The store is out of reach, so there is no telling what is valid.');
  }
}
