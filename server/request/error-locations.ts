import { Source, visit, type ASTNode, type DocumentNode, type GraphQLError, type Location } from 'graphql';

// graphql-js finds each error's line by scanning the document from its start. With an error in each row of a list,
// a document of many lines would stall the process for many seconds, though every token knows its own line.

/** What a line costs that scan, in characters. */
const LINE_COST = 100;
/** A shorter scan costs about as much as making the error. */
const CHEAP_SCAN = 30_000;
/** What one document's errors may scan in one turn of the event loop. */
const SCAN_BUDGET = 20_000_000;

const BLANK = new Source('');
const sources = new WeakMap<Location, Source>();

/** Makes a long document's fields and arguments show a blank source, for the rest of a turn, once it is much asked for. */
export function spareScans(document: DocumentNode): void {
  const { source, endToken } = document.loc!;
  const scanCost = source.body.length + LINE_COST * endToken.line;
  if (scanCost <= CHEAP_SCAN) return;
  let spent = 0;
  const get = (): Source => {
    if (spent === 0) setImmediate(() => (spent = 0));
    return (spent += scanCost) > SCAN_BUDGET ? BLANK : source;
  };
  const spare = ({ loc }: ASTNode): void => {
    sources.set(Object.defineProperty(loc!, 'source', { get }), source);
  };
  visit(document, { Field: spare, Argument: ({ value }) => spare(value) });
}

/** Gives an error that met a blank source the locations that graphql-js would have. */
export function restoreLocations(error: GraphQLError): GraphQLError {
  // A pruned operation may hold a node twice.
  const places = new Set(error.nodes?.flatMap(({ loc }) => loc ?? []));
  const source = [...places].map((place) => sources.get(place)).find(Boolean);
  if (!source || (error.source !== source && error.source !== BLANK)) return error;
  const locations = [...places].map(({ startToken: { line, column } }) => ({ line, column }));
  return Object.assign(error, { source, locations });
}
