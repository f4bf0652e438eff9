import type { Query } from '../cache/documents.js';

type Nothing = Record<never, never>;

/** A document that can be sent with no variables. */
export type Unvaried<Data, Variables> = Query<Data, Variables> &
  ([Variables] extends [never] ? unknown : Query<unknown, Nothing>);

/**
 * Options that name `variables` or `skip`. `Named` is inferred as the names that they have. Asking for no more than
 * the name lets a wrapper pass on options whose `variables` are optional.
 */
export type Varied<Variables, Named extends PropertyKey> = { [Name in Named]?: unknown } & ([
  Extract<Named, 'variables' | 'skip'>,
] extends [never]
  ? { variables: Variables }
  : unknown);

/** With a plain `keyof`, the variables of an untyped document would be inferred from those that its hook is given. */
export type NameIn<Variables> = Extract<keyof Variables, string>;

/** A function whose call must bring the required variables that its hook was not `Given`. */
export interface Completing<Options, Variables, Given extends keyof Variables, Result> {
  (options: Options & { variables: Omit<Variables, Given> }): Result;
  /** No call can give `never` as its `this`, so this is only for a function that lacks nothing. */
  (this: Nothing extends Omit<Variables, Given> ? unknown : never, options?: Options): Result;
}
