import {
  getLocation,
  parse,
  visit,
  type ASTNode,
  type DocumentNode,
  type GraphQLFormattedError,
  type SourceLocation,
} from 'graphql';

/**
 * Moves errors from the text that a document was printed as into the document itself. A node with no location of
 * its own gives none, as in graphql-js.
 */
export function locateIn(
  document: DocumentNode,
  printed: string,
  errors: readonly GraphQLFormattedError[],
): GraphQLFormattedError[] {
  if (!errors.some(({ locations }) => locations)) return [...errors];
  const own = nodesOf(document);
  const places = new Map<string, SourceLocation | undefined>();
  nodesOf(parse(printed)).forEach(({ loc }, index) => {
    const place = `${loc!.startToken.line}:${loc!.startToken.column}`;
    const at = own[index]?.loc;
    if (!places.has(place)) places.set(place, at && getLocation(at.source, at.start));
  });
  return errors.map((error) => {
    if (!Array.isArray(error.locations)) return error;
    const locations = error.locations.flatMap(({ line, column }) => places.get(`${line}:${column}`) ?? []);
    const moved: { locations?: unknown } = { ...error, locations };
    if (locations.length === 0) delete moved.locations;
    return moved as GraphQLFormattedError;
  });
}

/** Parents first. */
function nodesOf(document: DocumentNode): ASTNode[] {
  const nodes: ASTNode[] = [];
  visit(document, { enter: (node) => void (node !== document && nodes.push(node)) });
  return nodes;
}
