import type { MutationMap } from '../../core/invalidation/targets.js';
import { getOwn } from '../../core/json.js';
import { EVERYTHING, isSourceTag } from '../../core/tags.js';
import type { SchemaTypes } from '../../core/types/schema-types.js';
import type { ServerEvents } from '../../server/events.js';
import type { Fix, InvalidationRow } from '../protocol.js';
import { detached, Tally } from './tally.js';

type Event = ServerEvents['invalidate'];

interface Row extends Pick<InvalidationRow, 'kind' | 'name'> {
  count: number;
  everything: number;
  readonly targets: Set<string>;
}

const SHOWN = 100;
const MAX_TARGETS = 8;

/** For an entry that names no cause. */
const CALLERS: Readonly<Record<Event['source'], readonly [Row['kind'], string]>> = {
  mutation: ['call', 'writes of unknown effect'],
  subscription: ['subscription', 'events'],
  invalidate: ['call', 'invalidate()'],
  clearCache: ['call', 'clearCache()'],
  verify: ['call', 'repairs of wrong answers'],
  poll: ['call', 'a source that started or lost its place'],
};

/** What invalidates, and how often. It keeps no id and no key of a row. */
export class Invalidations {
  readonly #rows = new Tally<Row>(SHOWN, ({ count }) => count);

  /** `causes` are a mutation's root fields as `Type.field`, or a source's tables. */
  see({ source, tags }: Event, causes: readonly string[]): void {
    const isPoll = source === 'poll';
    const named = [...new Set(causes)].map((cause): readonly [Row['kind'], string] =>
      isPoll ? ['table', cause] : ['mutation', cause.slice(cause.indexOf('.') + 1)],
    );
    for (const [kind, name] of named.length > 0 ? named : [CALLERS[source]]) {
      const make = (): Row => ({ kind, name: detached(name), count: 0, everything: 0, targets: new Set() });
      const row = this.#rows.at(`${kind} ${name}`, make);
      row.count++;
      for (const tag of tags) {
        if (tag === EVERYTHING) row.everything++;
        else if (!isSourceTag(tag) && row.targets.size < MAX_TARGETS)
          row.targets.add(detached(tag.replace(/:[^.]*/, ':<id>')));
      }
    }
  }

  report(types: SchemaTypes, map: MutationMap): InvalidationRow[] {
    return this.#rows.top().map((row) => {
      const isUnmapped = row.kind === 'mutation' && row.everything > 0 && getOwn(map, row.name) === undefined;
      return { ...row, targets: [...row.targets], unmapped: isUnmapped ? entryFor(types, row.name) : null };
    });
  }
}

/** An empty entry would be the least safe. Where no type can be guessed, the name is one that the cache refuses. */
function entryFor(types: SchemaTypes, mutation: string): Fix {
  const returned = types.objectTypes(types.field(types.root('mutation'), mutation).type ?? '') ?? [];
  const entities = returned.flatMap((type) =>
    types.keyFields(type) ? type : (types.unselectedEntities(type, []) ?? []),
  );
  const targets =
    entities.length > 0 ? [...new Set(entities)].slice(0, MAX_TARGETS) : ['TheTypeThatItChanges'];
  return {
    reason: `List every type that ${mutation} can change. Shadow mode and verify report what an entry leaves out.`,
    setting: `mutationMap: { ${mutation}: [${targets.map((type) => `'${type}'`).join(', ')}] }`,
  };
}
