import { isExecutableDefinitionNode, parse, type DocumentNode } from 'graphql';
import { nestingBound, tooLarge } from '../bounds.js';
import { checkExpansion } from './expansion.js';
import { checkIntrospection, isOnlyIntrospection } from './introspection.js';
import { DEFAULT_LIMITS, type Limits } from '../limits.js';
import { checkRepeats } from './repeats.js';
import { fragmentsOf } from '../selections.js';
import { checkTokens } from './tokens.js';

export { tooLarge, type SizeParameter } from '../bounds.js';
export { validateDocument } from './validation.js';

const MENTIONS_INTROSPECTION = /\b__(schema|type)\b/;

/** Room for the standard introspection query with all its options, 100 levels of `ofType` among them. */
const INTROSPECTION_LIMITS: Limits = { ...DEFAULT_LIMITS, maxTokens: 1000, maxNesting: 120, maxRepeats: 10 };
const INTROSPECTION_MAX_LENGTH = 64_000;

/**
 * Parses a document that is then safe to give to `validateDocument`. Throws graphql-js's syntax error,
 * or a `REQUEST_TOO_LARGE` refusal.
 */
export function parseWithinLimits(text: string, limits: Limits): DocumentNode {
  try {
    return parseAndCheck(text, limits);
  } catch (refusal) {
    const document = parseAsIntrospection(text);
    if (document) return document;
    throw refusal;
  }
}

function parseAndCheck(text: string, limits: Limits): DocumentNode {
  checkTokens(text, limits);
  const document = parse(text);
  const definitions = document.definitions.filter(isExecutableDefinitionNode);
  const fragments = fragmentsOf(document);
  if (checkExpansion(definitions, fragments, limits).circular) return document;
  checkRepeats(definitions, fragments, limits);
  if (MENTIONS_INTROSPECTION.test(text)) checkIntrospection(definitions, fragments);
  return document;
}

/** Tools must be able to load the schema, however low the limits are set. */
function parseAsIntrospection(text: string): DocumentNode | undefined {
  if (text.length > INTROSPECTION_MAX_LENGTH || !text.includes('__schema')) return undefined;
  try {
    const document = parseAndCheck(text, INTROSPECTION_LIMITS);
    return isOnlyIntrospection(document) ? document : undefined;
  } catch {
    // The first refusal names the operator's own limit, so that one is reported.
    return undefined;
  }
}

/** Refuses a variable whose value is nested too deeply, or holds itself. Class instances are not looked into. */
export function checkVariableNesting(variables: unknown, limits: Limits): void {
  const maxNesting = nestingBound(limits);
  const check = (value: unknown, nesting: number): void => {
    if (!isPlain(value)) return;
    if (nesting > maxNesting) {
      throw tooLarge('maxNesting', nesting, maxNesting, 'levels of nesting in a variable');
    }
    for (const item of Array.isArray(value) ? value : Object.values(value)) check(item, nesting + 1);
  };
  check(variables, 0);
}

export function isPlain(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return Array.isArray(value) || prototype === null || prototype === Object.prototype;
}
