import { getOwn, isObject, type JsonObject } from '../../core/json.js';
import { aText, checkOptions } from '../../core/option-checks.js';

/** Where a query's list is, and which of its variables choose a page. */
export type Paging = {
  /** The response keys that lead to a Relay connection, or for offsets to the list, joined by dots. */
  readonly path: string;
  /** The field that tells rows apart, if not `id` or `_id`. */
  readonly key?: string | undefined;
} & (
  | { readonly after: string }
  | { readonly before: string }
  | { readonly offset: string; readonly limit: string }
);

/** One page's rows, and the way on. */
export interface Slice {
  /** The connection, or the list. */
  readonly value: unknown;
  /** One for each row. */
  readonly keys: readonly string[];
  /** The variables of the next page. Undefined at the end. */
  readonly next: JsonObject | undefined;
}

/** One way of cutting a list into pages. */
export interface Scheme {
  /** Undefined if the data has no list, as under a null. */
  slice(data: unknown, variables: JsonObject): Slice | undefined;
  /** False if two neighbours show that they were cut from different states of the list. */
  fits(earlier: Slice, later: Slice): boolean;
  /** The first page's data, with the rows of all the pages. */
  join(data: JsonObject, slices: readonly Slice[]): JsonObject;
}

const CHECKS = { path: aText, key: aText, after: aText, before: aText, offset: aText, limit: aText };

export function schemeOf(paging: Paging, first: JsonObject): Scheme {
  checkOptions('paging', paging, CHECKS);
  const { path, key, after, before, offset, limit } = paging as Partial<Record<keyof typeof CHECKS, string>>;
  if (!path || [after, before, offset].filter(Boolean).length !== 1 || !offset !== !limit)
    throw new TypeError('paging: give "path", and one of "after", "before", or "offset" with "limit".');
  const steps = path.split('.');
  const idOf = (row: unknown): string | undefined => {
    const id = isObject(row) ? (key ? getOwn(row, key) : (row.id ?? row._id)) : undefined;
    return (id ?? null) === null ? undefined : JSON.stringify([(row as JsonObject).__typename, id]);
  };
  const kind = offset ? offsets(offset, limit!, first, idOf) : cursors(after ?? before!, !!before, idOf);
  return {
    ...kind,
    slice(data, variables) {
      const value = steps.reduce((parent, step) => {
        if (isObject(parent) ? !Object.hasOwn(parent, step) : parent)
          throw new TypeError(`paging: the result has no "${step}" of the path "${path}".`);
        return (parent as JsonObject | null | undefined)?.[step];
      }, data);
      return value ? { value, ...kind.read(value, variables) } : undefined;
    },
    join: (data, slices) => replaced(data, steps, kind.joined(slices)) as JsonObject,
  };
}

/** A page with its own rows in their own order, each as a `newer` one has it. */
export function withRowsOf(page: Slice, newer: Slice): Slice {
  const swap = (rows: unknown, others: unknown): unknown =>
    Array.isArray(rows) && Array.isArray(others)
      ? rows.map(
          (row: unknown, at) =>
            (page.keys[at] && (others[newer.keys.indexOf(page.keys[at])] as unknown)) || row,
        )
      : rows;
  if (Array.isArray(page.value)) return { ...page, value: swap(page.value, newer.value) };
  const value = { ...(page.value as JsonObject) };
  for (const name of ['edges', 'nodes'])
    if (name in value) value[name] = swap(value[name], (newer.value as JsonObject)[name]);
  return { ...page, value };
}

interface Kind extends Pick<Scheme, 'fits'> {
  read(value: unknown, variables: JsonObject): Omit<Slice, 'value'>;
  joined(slices: readonly Slice[]): unknown;
}

type IdOf = (row: unknown) => string | undefined;

function cursors(variable: string, isBackward: boolean, idOf: IdOf): Kind {
  const [hasMore, cursorName] = isBackward
    ? ['hasPreviousPage', 'startCursor']
    : ['hasNextPage', 'endCursor'];
  const idOfEdge: IdOf = (edge) => idOf((edge as JsonObject | null)?.node);
  const listOf = (value: unknown, name: string): (JsonObject | null)[] =>
    ((value as JsonObject)[name] ?? []) as (JsonObject | null)[];
  return {
    read(value, variables) {
      const { pageInfo } = value as JsonObject;
      const edges = listOf(value, 'edges');
      const cursor =
        (pageInfo as JsonObject | undefined)?.[cursorName] ?? edges.at(isBackward ? 0 : -1)?.cursor;
      if (
        !isObject(pageInfo) ||
        !(hasMore in pageInfo) ||
        (pageInfo[hasMore] && cursor === undefined && !(cursorName in pageInfo))
      )
        throw new TypeError(`paging: the connection must select pageInfo { ${hasMore} ${cursorName} }.`);
      const ids = edges.length > 0 ? edges.map(idOfEdge) : listOf(value, 'nodes').map(idOf);
      // A cursor that stands still would give the same page for ever.
      const goesOn = pageInfo[hasMore] && (cursor ?? null) !== null && cursor !== variables[variable];
      return {
        keys: ids.map((id) => id ?? ''),
        next: goesOn ? { ...variables, [variable]: cursor } : undefined,
      };
    },
    fits: (earlier, later) => !later.keys.some((key) => key && earlier.keys.includes(key)),
    joined(slices) {
      const values = slices.map(({ value }) => value as JsonObject);
      const joined = { ...values[0] };
      const far = values.at(-1)!.pageInfo as JsonObject;
      const ends = [hasMore, cursorName].filter((name) => name in far).map((name) => [name, far[name]]);
      joined.pageInfo = { ...(joined.pageInfo as JsonObject), ...(Object.fromEntries(ends) as JsonObject) };
      if (isBackward) values.reverse();
      for (const [name, identify] of [
        ['edges', idOfEdge],
        ['nodes', idOf],
      ] as const) {
        if (joined[name])
          joined[name] = distinct(
            values.flatMap((value) => listOf(value, name)),
            identify,
          );
      }
      return joined;
    },
  };
}

/** Each page after the first begins with the last row of the one before, which shows whether the list has shifted. */
function offsets(offset: string, limit: string, first: JsonObject, idOf: IdOf): Kind {
  const size = first[limit] as number;
  if (!Number.isInteger(size) || size < 1)
    throw new TypeError(`paging: the variable "${limit}" must be a whole number above 0.`);
  return {
    read(value, variables) {
      if (!Array.isArray(value)) throw new TypeError('paging: with "offset", "path" must lead to a list.');
      const last = Number(variables[offset] ?? 0) + value.length - 1;
      // A server that allows no more than `size` rows gives one less than was asked for.
      const isFull = value.length >= size && (value.length > 1 || variables[limit] === size);
      return {
        keys: value.map((row) => idOf(row) ?? JSON.stringify(row)),
        next: isFull ? { ...variables, [offset]: last, [limit]: size + 1 } : undefined,
      };
    },
    fits: (earlier, later) => earlier.keys.at(-1) === later.keys[0],
    joined: (slices) =>
      distinct(
        slices.flatMap(({ value, keys }, index) =>
          (value as unknown[]).slice(index > 0 && slices[index - 1]!.keys.at(-1) === keys[0] ? 1 : 0),
        ),
        idOf,
      ),
  };
}

function distinct(rows: readonly unknown[], idOf: IdOf): unknown[] {
  const seen = new Set<string>();
  return rows.filter((row) => {
    const id = idOf(row);
    return id === undefined || seen.size < seen.add(id).size;
  });
}

function replaced(parent: unknown, [step, ...rest]: readonly string[], value: unknown): unknown {
  if (step === undefined) return value;
  return { ...(parent as JsonObject), [step]: replaced((parent as JsonObject)[step], rest, value) };
}
