import { GraphQLError } from 'graphql';
import { DEFAULT_LIMITS, type Limits } from './limits.js';

const MEASURES = {
  maxTokens: 'tokens in the document',
  maxNesting: 'levels of nesting',
  maxRepeats: 'repeats of one response key in a selection',
  maxBatch: 'operations in the batch',
  maxBatchTokens: 'tokens in the documents of the batch',
  maxObjects: 'objects and lists in its variables, where a long one counts as several',
  introspection: 'points of introspection',
} as const;

export type SizeParameter = keyof typeof MEASURES;

/** The refusal for a size limit. Counting stops early, so `measured` may be less than the whole. */
export function tooLarge(
  parameter: SizeParameter,
  measured: number,
  limit: number,
  what: string = MEASURES[parameter],
): GraphQLError {
  return new GraphQLError(`The request is too large: it has more than ${limit} ${what} (${parameter}).`, {
    extensions: { code: 'REQUEST_TOO_LARGE', parameter, measured, limit },
  });
}

/** Parsing and execution recurse, so the stack sets a limit even where `maxNesting` is off. */
export function nestingBound(limits: Limits): number {
  return Math.min(limits.maxNesting, 500);
}

// The bounds below protect the process from work that no parameter counts directly. Each grows with
// its parameter, but does not shrink with it: a lower parameter should refuse only what it names.

const tokenScale = (limits: Limits): number => Math.max(limits.maxTokens, DEFAULT_LIMITS.maxTokens);

/** Characters in a document: comments and white space are no tokens, and a string of any length is one. */
export function lengthBound(limits: Limits): number {
  return 16 * tokenScale(limits);
}

/** Lines in a document: the lexer makes an object of each comment, and of each line of a block string. */
export function lineBound(limits: Limits): number {
  return tokenScale(limits);
}

/** Characters in an alias, which the reply repeats for each object. */
export function aliasBound(limits: Limits): number {
  return Math.floor(tokenScale(limits) / 60);
}

/** Selections in a definition once each spread is replaced by its fragment. */
export function expansionBound(limits: Limits): number {
  return 4 * tokenScale(limits);
}

/** Comparisons that validation would make. */
export function comparisonBound(limits: Limits): number {
  return 15 * Math.max(limits.maxRepeats, DEFAULT_LIMITS.maxRepeats) ** 2;
}

/** Objects and lists in a request's variables, each of which is coerced, copied and written into a key. */
export function inputObjectBound(limits: Limits): number {
  return Math.max(limits.maxObjects, 10_000);
}

/** Steps taken to find an operation's cost. */
export function costStepBound(limits: Limits): number {
  return 5 * tokenScale(limits);
}
