import type { GraphQLFormattedError, SourceLocation } from 'graphql';
import { isObject } from '../json.js';
import type { Outgoing } from './instrument.js';
import { print } from '../syntax/print.js';
import { LINE_END, TOKEN } from '../syntax/tokens.js';

/**
 * A pruned operation is printed. A whole one is the caller's own text, with what was added set in before the
 * closing braces: its lines stay where they were, so that a server's errors can be placed.
 */
export function textOf(text: string, { document, added }: Outgoing, spell = (own: string) => own): string {
  if (!added) return print(document);
  let depth = 0;
  let sets = 0;
  return text.replace(TOKEN, (token) => {
    depth += token === '(' ? 1 : token === ')' ? -1 : 0;
    const nodes = token === '}' && depth === 0 ? added[sets++] : undefined;
    return nodes?.length ? spell(` ${print(nodes).replace(/\s+/g, ' ')} `) + token : token;
  });
}

/** Moves an error's locations into the caller's text. Undefined if one of them is in what was added to that. */
export function relocate(
  error: GraphQLFormattedError,
  text: string,
  sent: Outgoing,
): GraphQLFormattedError | undefined {
  if (!Array.isArray(error.locations) || !error.locations.every(isObject)) return error;
  const lines = textOf(text, sent, (own) => '\0'.repeat(own.length)).split(LINE_END);
  let isAdded = false;
  const locations = (error.locations as unknown as SourceLocation[]).map(({ line, column }) => {
    const before = (lines[line - 1] ?? '').slice(0, column);
    isAdded ||= before.endsWith('\0');
    return { line, column: column - (before.split('\0').length - 1) };
  });
  return isAdded ? undefined : { ...error, locations };
}
