import { GraphQLError } from 'graphql';
import type { MaybePromise } from '../core/json.js';
import { aFunction, checkOptions, type Check } from '../core/option-checks.js';

/** The paging arguments of a Relay connection field. Null counts as left out. */
export interface ConnectionArguments {
  readonly first?: number | null;
  readonly after?: string | null;
  readonly last?: number | null;
  readonly before?: string | null;
}

export interface Connection<Node> {
  edges: { cursor: string; node: Node }[];
  nodes: Node[];
  pageInfo: {
    hasPreviousPage: boolean;
    hasNextPage: boolean;
    startCursor: string | null;
    endCursor: string | null;
  };
}

export interface PageSizes {
  /** The size of a page that has neither `first` nor `last`; 20, or `maxPageSize` if that is less. */
  readonly defaultPageSize?: number;
  /** A larger `first` or `last` is refused; 100. */
  readonly maxPageSize?: number;
}

export interface OffsetSource<Node> extends PageSizes {
  /** Up to `limit` nodes, after skipping `offset`. */
  fetch(page: { offset: number; limit: number }): MaybePromise<readonly Node[]>;
  /** The number of nodes in all. Called only for `last`, which counts from the end. */
  count(): MaybePromise<number>;
}

export interface KeyRange {
  /** Only nodes whose key comes after this one. */
  after: string | undefined;
  /** Only nodes whose key comes before this one. */
  before: string | undefined;
  limit: number;
  /** Take the nodes from the end of the range, last first, as `ORDER BY key DESC` does. */
  backward: boolean;
}

export interface CursorSource<Node> extends PageSizes {
  fetch(range: KeyRange): MaybePromise<readonly Node[]>;
  /** A node's place in the source's order. A cursor encodes it, and does not hide it. */
  keyOf(node: Node): string;
  /** Callers can make up cursors. One whose key fails this test is refused before `fetch` sees it. */
  isKey?(key: string): boolean;
}

// The digit is the format's version: cursors outlive deploys, in bookmarks and in caches.
const OFFSET_PREFIX = 'o1:';
const KEY_PREFIX = 'k1:';

const aPageSize: Check = ['a whole number above 0', (value) => Number.isInteger(value) && Number(value) > 0];

/** Builds one page of a Relay connection from a source that pages by offset, with one fetch. */
export async function connectionFromOffsets<Node>(
  args: ConnectionArguments,
  source: OffsetSource<Node>,
): Promise<Connection<Node>> {
  checkSource('connectionFromOffsets', source, ['fetch', 'count']);
  const { size, backward } = readPage(args, source);
  const isOffset = (text: string): boolean => /^(0|[1-9]\d{0,14})$/.test(text);
  const start = Number(readCursor(args, 'after', OFFSET_PREFIX, isOffset) ?? -1) + 1;
  const before = Number(readCursor(args, 'before', OFFSET_PREFIX, isOffset) ?? Infinity);
  const fetch = async (offset: number, limit: number): Promise<readonly Node[]> =>
    limit > 0 ? source.fetch({ offset, limit }) : [];

  if (backward) {
    const total = await source.count();
    const end = Math.min(before, total);
    const offset = Math.max(start, end - size);
    const nodes = await fetch(offset, end - offset);
    return toConnection(nodes, (_, index) => OFFSET_PREFIX + (offset + index), offset > start, end < total);
  }
  // One node more than the page tells whether another page follows, without a count.
  const nodes = await fetch(start, Math.min(size + 1, before - start));
  const page = nodes.slice(0, size);
  return toConnection(page, (_, index) => OFFSET_PREFIX + (start + index), start > 0, nodes.length > size);
}

/**
 * Builds one page of a Relay connection from a source that pages by key, with one fetch. Its cursors stay right
 * while nodes come and go. As the Relay specification allows, `pageInfo` looks only in the direction of travel.
 */
export async function connectionFromCursors<Node>(
  args: ConnectionArguments,
  source: CursorSource<Node>,
): Promise<Connection<Node>> {
  checkSource('connectionFromCursors', source, ['fetch', 'keyOf']);
  const { size, backward } = readPage(args, source);
  const isKey = (key: string): boolean => source.isKey?.(key) ?? true;
  const after = readCursor(args, 'after', KEY_PREFIX, isKey);
  const before = readCursor(args, 'before', KEY_PREFIX, isKey);

  const nodes = await source.fetch({ after, before, limit: size + 1, backward });
  const hasMore = nodes.length > size;
  const page = nodes.slice(0, size);
  if (backward) page.reverse();
  return toConnection(
    page,
    (node) => KEY_PREFIX + source.keyOf(node),
    backward && hasMore,
    !backward && hasMore,
  );
}

function checkSource<Source extends PageSizes>(
  owner: string,
  source: Source,
  methods: (keyof Source)[],
): void {
  const [expected, isFunction] = aFunction;
  const missing = methods.find((name) => !isFunction(source?.[name]));
  if (missing) throw new TypeError(`${owner}: the source's "${String(missing)}" must be ${expected}.`);
  const { defaultPageSize, maxPageSize } = source;
  checkOptions(
    owner,
    { defaultPageSize, maxPageSize },
    { defaultPageSize: aPageSize, maxPageSize: aPageSize },
  );
}

function readPage(
  { first, last }: ConnectionArguments,
  { defaultPageSize = 20, maxPageSize = 100 }: PageSizes,
): { size: number; backward: boolean } {
  if (first != null && last != null) throw badInput('Give "first" or "last", not both.');
  const backward = last != null;
  const size = last ?? first ?? Math.min(defaultPageSize, maxPageSize);
  if (!Number.isInteger(size) || size < 0 || size > maxPageSize) {
    throw badInput(
      `"${backward ? 'last' : 'first'}" must be a whole number from 0 to ${maxPageSize}, not ${size}.`,
    );
  }
  return { size, backward };
}

function readCursor(
  args: ConnectionArguments,
  name: 'after' | 'before',
  prefix: string,
  accepts: (place: string) => boolean,
): string | undefined {
  const cursor = args[name];
  if (cursor == null) return undefined;
  const text = Buffer.from(cursor, 'base64url').toString();
  const place = text.slice(prefix.length);
  // Node skips what it cannot decode, so only encoding again shows that the cursor is whole.
  if (encode(prefix + place) === cursor && accepts(place)) return place;
  throw badInput(`"${name}" is not a cursor of this connection. Use one from its edges or its pageInfo.`);
}

function toConnection<Node>(
  nodes: readonly Node[],
  placeOf: (node: Node, index: number) => string,
  hasPreviousPage: boolean,
  hasNextPage: boolean,
): Connection<Node> {
  const edges = nodes.map((node, index) => ({ cursor: encode(placeOf(node, index)), node }));
  const startCursor = edges[0]?.cursor ?? null;
  const endCursor = edges.at(-1)?.cursor ?? null;
  return { edges, nodes: [...nodes], pageInfo: { hasPreviousPage, hasNextPage, startCursor, endCursor } };
}

function encode(text: string): string {
  return Buffer.from(text).toString('base64url');
}

function badInput(message: string): GraphQLError {
  return new GraphQLError(message, { extensions: { code: 'BAD_USER_INPUT' } });
}
