import type { FieldPath } from './list-sizes.js';
import type { Price } from './prices.js';
import type { GivenSize } from './size-arguments.js';

/** What the fields above a selection say about the sizes in it. */
export interface Sizing {
  /** A connection's size has multiplied the whole selection, so it does not count again at the lists in it. */
  readonly isPaid: boolean;
  /** The sizes that `sizedFields` hands down. */
  readonly handed: readonly { readonly path: FieldPath; readonly size: number }[];
}

export const UNSIZED: Sizing = { isPaid: false, handed: [] };
const PAID: Sizing = { isPaid: true, handed: [] };

export function nameOfSizing({ isPaid, handed }: Sizing): string {
  return `${isPaid} ${handed.map(({ path, size }) => `${path.join('.')}=${size}`).join()}`;
}

/** How many times a field's items or its selection count, and what it says about the sizes in that selection. */
export function applySize(
  name: string,
  price: Price,
  given: GivenSize,
  above: Sizing,
  defaultListSize: number,
): { times: number; below: Sizing } {
  let fromAbove = above.isPaid && price.isList ? 1 : undefined;
  const handed = [];
  for (const { path, size } of above.handed) {
    if (path[0] !== name) continue;
    if (path.length > 1) handed.push({ path: path.slice(1), size });
    else fromAbove = Math.max(fromAbove ?? 0, size);
  }
  let size = given.size ?? fromAbove ?? price.assumedSize;
  if (given.isOpen && given.size !== undefined)
    size = Math.max(given.size, fromAbove ?? price.assumedSize ?? defaultListSize);

  // Scalars come with their row, so a list of them that nothing sizes is one value.
  const unsized = price.isList && price.type ? defaultListSize : 1;
  if (price.sizedFields) {
    for (const path of price.sizedFields) handed.push({ path, size: size ?? defaultListSize });
    return { times: unsized, below: { isPaid: false, handed } };
  }
  const isPaid = size !== undefined && !price.isList;
  return { times: size ?? unsized, below: handed.length > 0 ? { isPaid, handed } : isPaid ? PAID : UNSIZED };
}
