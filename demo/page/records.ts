import type { Snapshot } from 'quellkit/client';

export interface HeldField {
  value: unknown;
  storedAt: number;
}

/** Key → field name → what is held. A record of a root field has the one field `_`. */
export type Records = Map<string, Map<string, HeldField>>;

export interface RecordChange {
  key: string;
  fields: Map<string, HeldField>;
  state: 'dropped' | 'refetched' | 'extended' | 'new' | 'kept';
}

const STATES: RecordChange['state'][] = ['dropped', 'refetched', 'extended', 'new', 'kept'];

type Entry<Value> = [value: Value, epoch: string, position: number, storedAt: number];

/** A field as an export spells it, newest entry first. Version 2, which can hold dependencies, has the value in a list. */
type ExportedField = [version: 1, newest: Entry<unknown>] | [version: 2, newest: Entry<[unknown]>];

/** An export has only what is valid, so a record that is missing from it was invalidated, cleared or has expired. */
export function readRecords({ records }: Snapshot): Records {
  const readField = ([name, field]: [string, unknown]): [string, HeldField] => {
    const [version, newest] = field as ExportedField;
    return [name, { value: version === 1 ? newest[0] : newest[0][0], storedAt: newest[3] }];
  };
  return new Map(
    Object.entries(records).map(([key, fields]) => [key, new Map(Object.entries(fields).map(readField))]),
  );
}

/** What became of each record, those that changed first. */
export function compareRecords(before: Records, after: Records): RecordChange[] {
  return [...new Map([...before, ...after])]
    .map(([key, fields]) => ({ key, fields, state: stateOf(before.get(key), after.get(key)) }))
    .sort((a, b) => STATES.indexOf(a.state) - STATES.indexOf(b.state) || a.key.localeCompare(b.key));
}

function stateOf(before?: Map<string, HeldField>, after?: Map<string, HeldField>): RecordChange['state'] {
  if (!after) return 'dropped';
  if (!before) return 'new';
  const isRefetched = [...before].every(([name, { storedAt }]) => after.get(name)?.storedAt !== storedAt);
  if (isRefetched) return 'refetched';
  return [...after.keys()].some((name) => !before.has(name)) ? 'extended' : 'kept';
}
