import type { Engine } from '../engine/engine.js';
import { anyEntityTag } from '../tags.js';
import { isObject, type JsonObject } from '../json.js';
import { longestMs } from '../records/lifetime.js';
import { PATH_FIELD, type Entry } from '../records/entry.js';
import { encodeApart } from '../records/record-format.js';
import type { Types } from '../types/types.js';

export interface ExportFilter {
  /** The keys that the store has, besides those in the process. */
  readonly storedKeys: readonly string[];
  /** Takes only this partition, and leaves it off the keys. */
  readonly partition?: string | undefined;
  readonly label?: string | undefined;
}

/** Partition, owner's type, owner's id, and the name of a path's field. */
const KEY = /^(@[^:]*:|)(\w*)(:[^.]*)?(?:\.(\w+))?/;
const LOAD_BATCH = 500;

/** The entries that are valid now. An import restamps, so no other may leave. The caller has caught up on the log. */
export async function exportRecords(
  engine: Engine,
  filter: ExportFilter,
): Promise<Record<string, JsonObject>> {
  const { records } = engine;
  const { partition, label } = filter;
  const keys = [...new Set([...records.memory.held.keys(), ...filter.storedKeys])].filter(
    (key) => partition === undefined || KEY.exec(key)![1] === partition,
  );
  const exported: [string, JsonObject][] = [];

  for (let start = 0; start < keys.length; start += LOAD_BATCH) {
    const batch = keys.slice(start, start + LOAD_BATCH);
    const loaded = await records.backing?.load(batch, records.memory);
    (loaded ?? batch.map((key) => records.peek(key, Date.now()))).forEach((record, index) => {
      const key = batch[index]!;
      const fields = new Map<string, unknown>();
      for (const [name, entries] of record ?? []) {
        const kept = entries.filter(
          (entry) =>
            (label === undefined || entry.labels?.includes(label)) && isValid(engine, key, name, entry),
        );
        if (kept.length > 0) fields.set(name, encodeApart(kept));
      }
      if (fields.size > 0) exported.push([key.slice(partition?.length), Object.fromEntries(fields)]);
    });
  }
  return Object.fromEntries(exported);
}

/** With no plan to say where a field is, its tags are worked out from its key. */
function isValid({ model, ledger }: Engine, key: string, name: string, entry: Entry): boolean {
  const [, , owner = '', id, pathField] = KEY.exec(key)!;
  const field = name === PATH_FIELD && pathField ? pathField : name;
  const type = id === undefined ? model.types.root('query') : owner;
  const own = id === undefined ? [] : [owner + id, `${owner}${id}.${field}`];
  return (
    !entry.dispute &&
    entry.storedAt + longestMs(entry.life) > Date.now() &&
    own.every((tag) => ledger.marks.of(tag).whole <= entry.stamp.position) &&
    ledger.marks.isValid(entry.stamp, [
      entry.dependencies ?? [],
      ...tagsOf(model.types, type, field, entry.value),
    ])
  );
}

function tagsOf(types: Types, type: string, field: string, value: unknown): (readonly string[])[] {
  const { tags, nullTags } = types.field(type, field, mayBeComposite(value));
  return [tags, [value].flat(Infinity).includes(null) ? nullTags : [], ...embeddedTags(types, value)];
}

/** A custom scalar that looks like an object of ours only adds tags, which can do no harm. */
function embeddedTags(types: Types, value: unknown): (readonly string[])[] {
  if (Array.isArray(value)) return value.flatMap((item) => embeddedTags(types, item));
  if (!isObject(value) || typeof value.__typename !== 'string') return [];
  const type = value.__typename;
  return Object.entries(value).flatMap(([key, inner]) =>
    key === '__typename' ? [[type, anyEntityTag(type)]] : tagsOf(types, type, /^\w*/.exec(key)![0], inner),
  );
}

function mayBeComposite(value: unknown): boolean {
  return typeof value === 'object' || (typeof value === 'string' && /^\w+:[\w%?-]*$/.test(value));
}
