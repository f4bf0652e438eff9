/** Rows by key, of which only the most frequent are kept. */
export class Tally<Row> {
  #rows = new Map<string, Row>();
  readonly #shown: number;
  readonly #countOf: (row: Row) => number;

  /** It holds up to twice the rows that are `shown`, so that a new one has time to earn its place. */
  constructor(shown: number, countOf: (row: Row) => number) {
    this.#shown = shown;
    this.#countOf = countOf;
  }

  at(key: string, make: () => Row): Row {
    let row = this.#rows.get(key);
    if (row) return row;
    if (this.#rows.size >= 2 * this.#shown) {
      this.#rows = new Map(this.#sorted().slice(0, this.#shown));
    }
    this.#rows.set(detached(key), (row = make()));
    return row;
  }

  /** The largest count first. */
  top(): Row[] {
    return this.#sorted()
      .slice(0, this.#shown)
      .map(([, row]) => row);
  }

  #sorted(): [string, Row][] {
    return [...this.#rows].sort(([, one], [, other]) => this.#countOf(other) - this.#countOf(one));
  }
}

/** A copy of a text. A name that was cut from a document would keep all of that document alive. */
export function detached(text: string): string {
  return Buffer.from(text).toString();
}
