/** An operation's measure, or why it has none. */
export type Measure = { cost: number; depth: number } | { problem: string };

/** What a mutation can be given, as the database stands. */
export interface Choices {
  /** The countries of the tour's list. */
  ids: string[];
  /** A code that no country has. */
  freeId: string;
}
