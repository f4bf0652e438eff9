import {
  Kind,
  TokenKind,
  type ExecutableDefinitionNode,
  type FieldNode,
  type SelectionSetNode,
  type Token,
} from 'graphql';
import { comparisonBound, tooLarge } from '../bounds.js';
import type { Limits } from '../limits.js';
import {
  collectFields,
  createNamer,
  responseKey,
  subselections,
  type Fragments,
  type Merged,
} from '../selections.js';

type Charge = (comparisons: number) => void;

/** Clients add these to every fragment, so their first use in each is no repeat. */
const ADDED_KEYS: readonly string[] = ['id', '__typename'];

/** What a spread, a variable or a walk through a selection takes, as so many comparisons of two fields. */
const STEP_WEIGHT = 3;

/**
 * Refuses a response key that is repeated too often, and a document in which validation would compare
 * too many pairs. Its fragments must have no cycle.
 */
export function checkRepeats(
  definitions: readonly ExecutableDefinitionNode[],
  fragments: Fragments,
  limits: Limits,
): void {
  const maxComparisons = comparisonBound(limits);
  let comparisons = 0;
  const charge: Charge = (more) => {
    comparisons += Math.ceil(more);
    if (comparisons <= maxComparisons) return;
    throw tooLarge('maxRepeats', comparisons, maxComparisons, 'pairs of fields and fragments to compare');
  };
  const nameOf = createNamer();
  const seen = new Set<string>();
  const reached = new Set<ExecutableDefinitionNode | undefined>();

  function check(sets: Merged): void {
    const name = nameOf(sets);
    if (seen.has(name)) return;
    seen.add(name);

    let fields = 0;
    let spreads = 0;
    let deepestInline = 0;
    const holders = new Map<string, Set<SelectionSetNode>>();
    const groups = collectFields(sets, fragments, (selection, set, inlineDepth) => {
      deepestInline = Math.max(deepestInline, inlineDepth);
      charge(1);
      if (selection.kind === Kind.FRAGMENT_SPREAD) {
        spreads++;
        reached.add(fragments.get(selection.name.value));
      } else if (selection.kind === Kind.FIELD) {
        fields++;
        const key = responseKey(selection);
        if (ADDED_KEYS.includes(key)) holders.set(key, (holders.get(key) ?? new Set()).add(set));
      }
      return true;
    });

    // Each set or fragment is matched with each other one, key by key; then fields are, within a key.
    const parts = sets.length + spreads;
    let pairs = ((parts - 1) * (parts * STEP_WEIGHT + fields)) / 2;
    for (const [key, group] of groups) {
      if (group.length === 1) continue;
      const repeats = group.length + 1 - (holders.get(key)?.size ?? 1);
      if (repeats > limits.maxRepeats) throw tooLarge('maxRepeats', repeats, limits.maxRepeats);
      for (const field of group) pairs += ((group.length - 1) / 2) * (1 + argumentsLength(field) / 2);
    }
    // Early releases of graphql 16 start again at each inline fragment.
    charge(STEP_WEIGHT + pairs * Math.max(1, deepestInline / 2));

    for (const group of groups.values()) {
      const below = subselections(group);
      if (below.length > 0) check(below);
    }
  }

  const operations = definitions.filter(({ kind }) => kind === Kind.OPERATION_DEFINITION);
  for (const operation of operations) check([operation.selectionSet]);
  // An unused fragment is an error, but validation compares its fields all the same.
  for (const definition of definitions) if (!reached.has(definition)) check([definition.selectionSet]);
  if (operations.length > 1) chargeSharedFragments(operations, fragments, charge);
}

function argumentsLength({ arguments: list }: FieldNode): number {
  return list?.length ? list.at(-1)!.loc!.end - list[0]!.loc!.start : 0;
}

/** For each operation anew, validation goes through the spreads and variables of all that it reaches. */
function chargeSharedFragments(
  operations: readonly ExecutableDefinitionNode[],
  fragments: Fragments,
  charge: Charge,
): void {
  const known = new Map<ExecutableDefinitionNode, Uses>();
  for (const operation of operations) {
    const reached = new Set([operation]);
    for (const definition of reached) {
      const uses = known.get(definition) ?? usesOf(definition, fragments);
      known.set(definition, uses);
      charge(STEP_WEIGHT * uses.count);
      for (const fragment of uses.fragments) reached.add(fragment);
    }
  }
}

interface Uses {
  /** Spreads and variables. */
  count: number;
  fragments: ExecutableDefinitionNode[];
}

function usesOf({ loc }: ExecutableDefinitionNode, fragments: Fragments): Uses {
  const uses: Uses = { count: 0, fragments: [] };
  let afterSpread = false;
  for (let token: Token = loc!.startToken; token !== loc!.endToken; token = token.next!) {
    if (token.kind === TokenKind.COMMENT) continue;
    const fragment = afterSpread && token.kind === TokenKind.NAME && fragments.get(token.value);
    if (fragment) uses.fragments.push(fragment);
    afterSpread = token.kind === TokenKind.SPREAD;
    if (afterSpread || token.kind === TokenKind.DOLLAR) uses.count++;
  }
  return uses;
}
