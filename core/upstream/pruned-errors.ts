import type { DocumentNode, GraphQLFormattedError, NameNode, SourceLocation } from 'graphql';
import type { Operation } from '../plan/operation.js';
import { LINE_END, TOKEN } from '../syntax/tokens.js';
import { nodesIn } from '../syntax/walk.js';
import type { Outgoing } from './instrument.js';

/**
 * The errors of a pruned operation, with their locations moved into the caller's text. Undefined unless each is the
 * error of a field that the caller wrote.
 */
export function relocatePruned(
  errors: readonly GraphQLFormattedError[],
  text: string,
  sent: Outgoing,
  operation: Operation,
): GraphQLFormattedError[] | undefined {
  // Pruning copies a field's node, but not that of its name.
  const written = new Map(placesOfFields(operation.text, operation.document));
  const places = placesOfFields(text, sent.document);
  const move = (from: SourceLocation | null): SourceLocation | undefined =>
    written.get(places.find(([, at]) => at.line === from?.line && at.column === from.column)?.[0]);

  const moved = errors.map((error) => {
    if (!error.path || error.path.some((step) => String(step).startsWith(operation.prefix))) return undefined;
    if (!Array.isArray(error.locations)) return error;
    const locations = [...new Set(error.locations.map(move))];
    return locations.includes(undefined) ? undefined : { ...error, locations };
  });
  return moved.includes(undefined) ? undefined : (moved as GraphQLFormattedError[]);
}

/** The parser keeps no locations, but a document has its fields in the order of its text. */
function placesOfFields(text: string, document: DocumentNode): [NameNode | undefined, SourceLocation][] {
  const names = nodesIn(document).flatMap((node) => (node.kind === 'Field' ? node.name : []));
  const places: [NameNode | undefined, SourceLocation][] = [];
  let [braces, parentheses, last, line, lineStart, counted] = [0, 0, '', 1, 0, 0];
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (token[0] === '#') continue;
    braces += Number(token === '{') - Number(token === '}');
    parentheses += Number(token === '(') - Number(token === ')');
    if (braces && !parentheses && /^\w/.test(token) && !/^([:@]|\.\.\.(on)?)$/.test(last)) {
      const lines = text.slice(counted, index).split(LINE_END);
      line += lines.length - 1;
      if (lines.length > 1) lineStart = index - lines.at(-1)!.length;
      counted = index;
      places.push([names[places.length], { line, column: index - lineStart + 1 }]);
    }
    last = last === '...' && token === 'on' ? '...on' : token;
  }
  return places;
}
