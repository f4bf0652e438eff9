import { isHints, type Hints } from '../hints.js';
import { isObject, type JsonObject } from '../json.js';
import { kindOf } from '../option-checks.js';

const SNAPSHOT_FORMAT = 1;

/** What `export` gives and `import` takes. It is plain JSON. */
export interface Snapshot {
  readonly format: 'quellkit';
  readonly version: typeof SNAPSHOT_FORMAT;
  /** In milliseconds since 1970. Lifetimes keep running from then. */
  readonly exportedAt: number;
  /** What the keys of `records` depend on: a server's schema digest, or a kind of client. */
  readonly source: string;
  /** Key → field name → the field in the record format. */
  readonly records: Readonly<Record<string, JsonObject>>;
  /** Requests with their answers, which any cache can flatten in its own way. */
  readonly replies: readonly ExportedReply[];
  /** What a client had learned of the schema. */
  readonly facts?: JsonObject | undefined;
}

export interface ExportedReply {
  readonly query: string;
  readonly operationName?: string | undefined;
  readonly variables: JsonObject;
  readonly data: JsonObject;
  readonly hints: Hints;
  /** The server's partitions, as digests. */
  readonly partition: { readonly own: string; readonly shared: string };
}

export function createSnapshot(parts: Pick<Snapshot, 'source' | 'records' | 'replies' | 'facts'>): Snapshot {
  const snapshot: Snapshot = {
    format: 'quellkit',
    version: SNAPSHOT_FORMAT,
    exportedAt: Date.now(),
    ...parts,
  };
  return JSON.parse(JSON.stringify(snapshot)) as Snapshot;
}

export function damaged(reason: string, cause?: unknown): Error {
  return Object.assign(new Error(`The snapshot cannot be imported: ${reason}.`, { cause }), {
    code: 'BAD_SNAPSHOT',
  });
}

/** Takes a snapshot or its JSON text, and gives a copy that is the caller's no longer. */
export function readSnapshot(given: unknown, ...sources: string[]): Snapshot {
  let snapshot: unknown;
  try {
    snapshot = JSON.parse(typeof given === 'string' ? given.trim() : JSON.stringify(given ?? null));
    if (typeof snapshot === 'string') snapshot = JSON.parse(snapshot);
  } catch (cause) {
    throw damaged('it is not JSON', cause);
  }
  if (!isObject(snapshot) || snapshot.format !== 'quellkit')
    throw damaged('it is not the result of export()');
  if (snapshot.version !== SNAPSHOT_FORMAT) {
    throw damaged(
      `its format version is ${kindOf(snapshot.version)}, and this release reads ${SNAPSHOT_FORMAT}`,
    );
  }
  const { exportedAt, records, replies } = snapshot;
  if (!Number.isFinite(exportedAt)) throw damaged('"exportedAt" is damaged');
  if (!isObject(records) || !Object.values(records).every(isObject)) throw damaged('"records" is damaged');
  if (!Array.isArray(replies) || !replies.every(isReply)) throw damaged('"replies" is damaged');
  if (Object.keys(records).length > 0 && !sources.includes(snapshot.source as string)) {
    throw damaged(
      'its records are from another schema or kind of cache; a server exports for a client by tag',
    );
  }
  return snapshot as unknown as Snapshot;
}

function isReply(reply: unknown): boolean {
  return (
    isObject(reply) &&
    typeof reply.query === 'string' &&
    isObject(reply.variables) &&
    isObject(reply.data) &&
    isHints(reply.hints) &&
    isObject(reply.partition) &&
    typeof reply.partition.own === 'string' &&
    typeof reply.partition.shared === 'string'
  );
}

/** A snapshot as JSON that can stand inside a `<script type="application/json">` element, or any other script. */
export function serializeSnapshot(snapshot: Snapshot): string {
  const json = JSON.stringify(snapshot);
  // In a script of code, a `__proto__` key would set a prototype. A string that holds the JSON is safe in both kinds.
  return (json.includes('"__proto__"') ? JSON.stringify(json) : json).replace(
    /[<>&\u2028\u2029]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
