import { Kind, type DocumentNode, type ExecutableDefinitionNode } from 'graphql';
import { tooLarge } from '../bounds.js';
import {
  collectFields,
  createNamer,
  fragmentsOf,
  isIntrospection,
  subselections,
  type Fragments,
  type Merged,
} from '../selections.js';

/** A point is one value in the reply of a schema with 100 types. The standard query has under half of this. */
const MAX_POINTS = 75_000;
const MAX_ALIASES = 3;
const MEMBER_LISTS: readonly string[] = [
  'fields',
  'inputFields',
  'enumValues',
  'interfaces',
  'possibleTypes',
];

/** Where a selection stands: outside introspection, directly under `types`, or elsewhere within it. */
type Place = 'outside' | 'everyType' | 'inside';

/** How many objects a field is taken to return. */
function fanOut(name: string, place: Place): number {
  if (place === 'outside') return 1;
  // Most types have few members, but a caller who chooses the type can choose the largest.
  if (MEMBER_LISTS.includes(name)) return place === 'everyType' ? 4 : 25;
  if (name === 'types') return 100;
  if (name === 'directives') return 10;
  if (name === 'args') return 2;
  // A chain of wrappers soon ends in null, however far a tool asks for it.
  return name === 'ofType' ? 0.5 : 1;
}

/** Refuses introspection that multiplies its reply by aliases or recursion. Fragments must have no cycle. */
export function checkIntrospection(
  definitions: readonly ExecutableDefinitionNode[],
  fragments: Fragments,
): void {
  const nameOf = createNamer();
  const known = new Map<string, number>();

  function pointsOf(sets: Merged, place: Place): number {
    if (sets.length === 0) return 0;
    const key = place + nameOf(sets);
    let points = known.get(key);
    if (points !== undefined) return points;
    points = 0;
    const aliases = new Map<string, number>();
    for (const group of collectFields(sets, fragments).values()) {
      const field = group[0]!;
      const name = field.name.value;
      if (place === 'outside' && !isIntrospection(field)) {
        points += pointsOf(subselections(group), 'outside');
        continue;
      }
      const count = (aliases.get(name) ?? 0) + 1;
      aliases.set(name, count);
      // Tools look up several types at once, and each needs an alias.
      if (count > MAX_ALIASES && name !== '__type') {
        throw tooLarge('introspection', count, MAX_ALIASES, 'aliases of one introspection field');
      }
      const below = name === 'types' ? 'everyType' : 'inside';
      points += 1 + fanOut(name, place) * pointsOf(subselections(group), below);
    }
    if (points > MAX_POINTS) throw tooLarge('introspection', Math.ceil(points), MAX_POINTS);
    known.set(key, points);
    return points;
  }

  for (const { kind, selectionSet } of definitions) {
    if (kind === Kind.OPERATION_DEFINITION) pointsOf([selectionSet], 'outside');
  }
}

/** Whether the document's operations ask for the schema's description and nothing else. */
export function isOnlyIntrospection(document: DocumentNode): boolean {
  const roots = document.definitions.flatMap((definition) =>
    definition.kind === Kind.OPERATION_DEFINITION ? [definition.selectionSet] : [],
  );
  const fields = [...collectFields(roots, fragmentsOf(document)).values()].flat();
  return (
    fields.some(isIntrospection) &&
    fields.every((field) => isIntrospection(field) || field.name.value === '__typename')
  );
}
