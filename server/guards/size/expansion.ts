import { Kind, type ExecutableDefinitionNode, type SelectionSetNode } from 'graphql';
import { aliasBound, expansionBound, nestingBound, tooLarge } from '../bounds.js';
import type { Limits } from '../limits.js';
import { responseKey, type Fragments } from '../selections.js';

interface Extent {
  readonly nesting: number;
  readonly size: number;
}

const NOTHING: Extent = { nesting: 0, size: 0 };
const IN_PROGRESS: Extent = { nesting: 0, size: 0 };

/** A long name counts as several selections, since each use of it is compared and copied. */
const CHARACTERS_PER_SELECTION = 64;

/**
 * Refuses a document that would be too deep or too large with its fragments written out, without
 * writing them out. A document with a cycle has no such size: it is left for validation to refuse.
 */
export function checkExpansion(
  definitions: readonly ExecutableDefinitionNode[],
  fragments: Fragments,
  limits: Limits,
): { circular: boolean } {
  const maxNesting = nestingBound(limits);
  const maxAlias = aliasBound(limits);
  const extents = new Map<ExecutableDefinitionNode, Extent>();
  let circular = false;

  function ofDefinition(definition: ExecutableDefinitionNode | undefined, above: number): Extent {
    if (!definition) return NOTHING;
    let extent = extents.get(definition);
    if (extent === IN_PROGRESS) circular = true;
    if (!extent) {
      extents.set(definition, IN_PROGRESS);
      extent = ofSet(definition.selectionSet, above);
      extents.set(definition, extent);
    }
    if (above + extent.nesting > maxNesting) throw tooLarge('maxNesting', above + extent.nesting, maxNesting);
    return extent;
  }

  function ofSet(set: SelectionSetNode | undefined, above: number): Extent {
    if (!set) return NOTHING;
    if (above >= maxNesting) throw tooLarge('maxNesting', above + 1, maxNesting);
    let nesting = 0;
    let size = 0;
    for (const selection of set.selections) {
      const isSpread = selection.kind === Kind.FRAGMENT_SPREAD;
      const name = isSpread
        ? selection.name.value
        : selection.kind === Kind.FIELD
          ? responseKey(selection)
          : '';
      if (selection.kind === Kind.FIELD && selection.alias && name.length > maxAlias)
        throw tooLarge('maxTokens', name.length, maxAlias, 'characters in an alias');
      const inner = isSpread
        ? ofDefinition(fragments.get(name), above + 1)
        : ofSet(selection.selectionSet, above + 1);
      nesting = Math.max(nesting, inner.nesting);
      size += 1 + Math.floor(name.length / CHARACTERS_PER_SELECTION) + inner.size;
    }
    return { nesting: nesting + 1, size: Math.min(size, Number.MAX_SAFE_INTEGER) };
  }

  let size = 0;
  for (const definition of definitions) size = Math.max(size, ofDefinition(definition, 0).size);
  const maxSize = expansionBound(limits);
  if (size > maxSize && !circular) {
    throw tooLarge('maxTokens', size, maxSize, 'selections once its fragments are expanded');
  }
  return { circular };
}
