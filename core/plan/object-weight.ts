const FIELDS_PER_OBJECT = 5;

/** How many objects one counts as under `maxObjects`. Aliases can make a row as dear as a thousand. */
export function objectWeight(fields: number): number {
  return Math.ceil(fields / FIELDS_PER_OBJECT) || 1;
}
