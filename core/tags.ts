/*
 * A tag names something that can be invalidated. Tags are written to the log and sent as hints, so their
 * spelling is a stored format. GraphQL names hold no punctuation and ids are escaped, so no two collide.
 *
 *   *            everything         Lamp:1        an entity; also its link and its record's key
 *   Lamp         a type             Lamp:1.name   a field of an entity
 *   Lamp.name    a field            .name         every field of that name
 *
 * Three more are implied by those, and never written: `Lamp#` and `?#` by any tag of a Lamp entity, and `?` by any
 * type. A tag that starts with `$` is a source's, and implies none.
 */

export const EVERYTHING = '*';

/** Carried by a field that may return types that we do not know of. */
export const ANY_TYPE = '?';

/** Carried by an object that is stored without its identity, and so may be any entity of its type. */
export function anyEntityTag(type: string): string {
  return `${type}#`;
}

/** Those that are invalidated along with a tag. */
export function impliedTags(tag: string): string[] {
  if (isSourceTag(tag)) return [];
  if (tag.includes(':')) return [anyEntityTag(typeOfLink(tag)), anyEntityTag(ANY_TYPE)];
  return tag.includes('.') ? [] : [ANY_TYPE];
}

export function isSourceTag(tag: string): boolean {
  return tag.startsWith('$');
}

/** The tags with, for each of a type in one of `groups`, the same tag of the other types there. */
export function withNamesakes(tags: Iterable<string>, groups: readonly (readonly string[])[] = []): string[] {
  const all = new Set(tags);
  for (const tag of groups.length > 0 ? all : []) {
    const type = /^\w*/.exec(tag)![0];
    for (const group of groups)
      if (group.includes(type)) for (const name of group) all.add(name + tag.slice(type.length));
  }
  return all.has(EVERYTHING) ? [EVERYTHING] : [...all];
}

/** A null may stand for an entity that a write has since made or shown, so it has `nullTags` too. */
export function fieldTags(
  type: string,
  field: string,
  returns: readonly string[],
): { tags: string[]; nullTags: string[] } {
  return { tags: [type, `${type}.${field}`, `.${field}`, ...returns], nullTags: returns.map(anyEntityTag) };
}

export function linkTo(type: string, id: string): string {
  if (!/[^\w-]/.test(id)) return `${type}:${id}`;
  const escaped = id.replace(/[^\w-]/g, (unit) => `%${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return `${type}:${escaped}`;
}

export function typeOfLink(link: string): string {
  return link.slice(0, link.indexOf(':'));
}

export function idOfLink(link: string): string {
  return link
    .slice(link.indexOf(':') + 1)
    .replace(/%(.{4})/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}

/** The id that the values of a type's key fields make. `1` and `"1"` are one id; a null makes none. */
export function idOf(values: readonly unknown[]): string | undefined {
  if (values.some((value) => value === null || value === undefined)) return undefined;
  const parts = values.map((value) => {
    // A scalar may serialize to an object such as a Date, which a reply then shows as a string.
    const sent: unknown = (value as { toJSON?: () => unknown }).toJSON?.() ?? value;
    return typeof sent === 'object' ? JSON.stringify(sent) : String(sent);
  });
  return parts.length === 1 ? parts[0] : JSON.stringify(parts);
}
