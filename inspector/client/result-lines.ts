/** A scalar, a null, or a list of those. An item of a list has no key. */
export interface Leaf {
  readonly key: string | undefined;
  readonly path: string;
  readonly value: unknown;
}

export interface Line {
  readonly depth: number;
  readonly parts: readonly (string | Leaf)[];
}

/** Lays out a result's data. An item that has only leaves goes on one line, so that its list reads like a table. */
export function linesOf(data: object): Line[] {
  const lines: Line[] = [];
  const add = (value: unknown, key: string | undefined, path: string, depth: number): void => {
    if (isLeaf(value)) return void lines.push({ depth, parts: [{ key, path, value }] });
    const isList = Array.isArray(value);
    const inner = Object.entries(value as object).map(([name, each]): Leaf => ({
      key: isList ? undefined : name,
      path: `${path}.${name}`,
      value: each,
    }));
    if (key === undefined && !isList && inner.every((each) => isLeaf(each.value)))
      return void lines.push({ depth, parts: ['{ ', ...inner.flatMap((each) => [each, ' ']), '}'] });

    lines.push({ depth, parts: [`${key === undefined ? '' : `${key}: `}${isList ? '[' : '{'}`] });
    for (const each of inner) add(each.value, each.key, each.path, depth + 1);
    lines.push({ depth, parts: [isList ? ']' : '}'] });
  };
  for (const [key, value] of Object.entries(data)) add(value, key, key, 0);
  return lines;
}

function isLeaf(value: unknown): boolean {
  return Array.isArray(value) ? value.every(isLeaf) : typeof value !== 'object' || value === null;
}
