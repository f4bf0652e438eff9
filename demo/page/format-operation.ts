import { parse, print, visit, type SelectionNode } from 'graphql';

const ALIAS_PREFIX = /^_q\d+_/;

/**
 * An operation without what the caches added to `written`, and with each innermost selection on one line.
 * A cache gives all that it adds an alias whose prefix is not in the text that it was given.
 */
export function formatOperation(text: string, written: string): string {
  const hasAddedAlias = (selection: SelectionNode): boolean => {
    const prefix = selection.kind === 'Field' && ALIAS_PREFIX.exec(selection.alias?.value ?? '')?.[0];
    return !!prefix && !written.includes(prefix);
  };
  const isAdded = (selection: SelectionNode): boolean =>
    selection.kind === 'InlineFragment'
      ? selection.selectionSet.selections.every(isAdded)
      : selection.kind === 'Field' && !selection.selectionSet && hasAddedAlias(selection);

  try {
    const own = visit(parse(text), {
      SelectionSet({ selections, ...set }) {
        const asked = selections.filter((selection) => !isAdded(selection));
        // A selection cannot be empty.
        return { ...set, selections: asked.length > 0 ? asked : selections.slice(0, 1) };
      },
      Field: { leave: (field) => (hasAddedAlias(field) ? { ...field, alias: undefined } : undefined) },
    });
    return print(own).replace(
      /\{\n([^{}"]*)\}/g,
      (_, leaves: string) => `{ ${leaves.trim().replace(/\s+/g, ' ')} }`,
    );
  } catch {
    // The client sends what it cannot parse as it stands, for the server to judge.
    return text;
  }
}
