import { getOwn, isObject, type JsonObject } from './json.js';
import { idOfLink, typeOfLink } from './tags.js';

export const HINTS_FORMAT = 1;

/** What a quellkit server puts in `extensions.quell` for a client that asks. A path is response keys joined by dots. */
export interface Hints {
  readonly version: typeof HINTS_FORMAT;
  readonly requestID?: string;
  /** How long ago `lifetimes` were reckoned. */
  readonly ageMs?: number;
  readonly queryType: string;
  /** Path → the objects there, in the order of the data: a link, or for one with no identity its type. */
  readonly objects: Readonly<Record<string, readonly string[]>>;
  /** Path → the milliseconds that its values have left, or null for `no-store`. */
  readonly lifetimes: Readonly<Record<string, number | null>>;
  /** `Type.field` → the types that it can return. */
  readonly returns: Readonly<Record<string, readonly string[]>>;
  /** `Type Condition` → whether a fragment on the condition applies to the type. */
  readonly matches: Readonly<Record<string, boolean>>;
  /** Type → its key field, where that is not `id` and an argument of the operation is named after it. */
  readonly keys?: Readonly<Record<string, string>> | undefined;
  /** Path → the selected id that may have grouped the rows there. */
  readonly groupedBy?: Readonly<Record<string, string>> | undefined;
  /** The tags of a mutation that the server's map names, or of a subscription's event. */
  readonly invalidated?: readonly string[] | undefined;
}

const isTextList = (value: unknown): boolean =>
  Array.isArray(value) && value.every((item) => typeof item === 'string');
const isObjectOf = (value: unknown, accepts: (item: unknown) => boolean): boolean =>
  isObject(value) && Object.values(value).every(accepts);

export function isHints(value: unknown): value is Hints {
  return (
    isObject(value) &&
    value.version === HINTS_FORMAT &&
    Number.isFinite(value.ageMs ?? 0) &&
    typeof value.queryType === 'string' &&
    isObjectOf(value.objects, isTextList) &&
    isObjectOf(value.returns, isTextList) &&
    isObjectOf(value.lifetimes, (ms) => ms === null || typeof ms === 'number') &&
    isObject(value.matches) &&
    [value.keys, value.groupedBy].every((names) =>
      isObjectOf(names ?? {}, (name) => typeof name === 'string'),
    ) &&
    isTextList(value.invalidated ?? [])
  );
}

/** Writes each object's type and id into the data, as if the operation had asked for them. */
export function graftIdentities(
  { typenameAlias, idAlias }: { readonly typenameAlias: string; readonly idAlias: string },
  data: JsonObject,
  hints: Hints,
): void {
  for (const [path, links] of Object.entries(hints.objects)) {
    const objects = path.split('.').reduce(
      (found, key) =>
        found
          .map((object) => getOwn(object, key))
          .flat(Infinity)
          .filter(isObject),
      [data],
    );
    if (objects.length !== links.length) continue;
    links.forEach((link, index) => {
      const hasId = link.includes(':');
      objects[index]![typenameAlias] = hasId ? typeOfLink(link) : link;
      objects[index]![idAlias] = hasId ? idOfLink(link) : null;
    });
  }
}

/** The milliseconds that the values at a path have left. Null is `no-store`; undefined leaves it to the reader. */
export function hintedMs(hints: Hints, path: string, name: string): number | null | undefined {
  const leftMs = getOwn(hints.lifetimes, path);
  if (typeof leftMs === 'number') return leftMs - (hints.ageMs ?? 0);
  // A server that says nothing of a field has not looked at its lifetime.
  return name === '__typename' ? undefined : null;
}
