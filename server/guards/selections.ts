import {
  Kind,
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type SelectionNode,
  type SelectionSetNode,
} from 'graphql';

export type Fragments = ReadonlyMap<string, FragmentDefinitionNode>;

/** Selection sets that execution merges into one, because their fields share a response key. */
export type Merged = readonly SelectionSetNode[];

/** Sees each selection, with the set that holds it and the inline fragments around it; false leaves it out. */
export type Admit = (selection: SelectionNode, set: SelectionSetNode, inlineDepth: number) => boolean;

export function fragmentsOf(document: DocumentNode): Fragments {
  const fragments = new Map<string, FragmentDefinitionNode>();
  for (const definition of document.definitions) {
    if (definition.kind === Kind.FRAGMENT_DEFINITION) fragments.set(definition.name.value, definition);
  }
  return fragments;
}

/** Groups fields by response key. As in execution, a fragment counts once, and an unknown one not at all. */
export function collectFields(sets: Merged, fragments: Fragments, admit?: Admit): Map<string, FieldNode[]> {
  const groups = new Map<string, FieldNode[]>();
  let spread: Set<FragmentDefinitionNode> | undefined;
  const collect = (set: SelectionSetNode, inlineDepth: number): void => {
    for (const selection of set.selections) {
      if (admit && !admit(selection, set, inlineDepth)) continue;
      if (selection.kind === Kind.FIELD) {
        const key = responseKey(selection);
        const group = groups.get(key);
        if (group) group.push(selection);
        else groups.set(key, [selection]);
      } else if (selection.kind === Kind.INLINE_FRAGMENT) {
        collect(selection.selectionSet, inlineDepth + 1);
      } else {
        const fragment = fragments.get(selection.name.value);
        if (!fragment || spread?.has(fragment)) continue;
        (spread ??= new Set()).add(fragment);
        collect(fragment.selectionSet, 0);
      }
    }
  };
  for (const set of sets) collect(set, 0);
  return groups;
}

export function responseKey(field: FieldNode): string {
  return (field.alias ?? field.name).value;
}

export function subselections(group: readonly FieldNode[]): Merged {
  const sets: SelectionSetNode[] = [];
  for (const { selectionSet } of group) if (selectionSet) sets.push(selectionSet);
  return sets;
}

/** By name, never by alias: anything can be aliased `__schema`. */
export function isIntrospection(field: FieldNode): boolean {
  return field.name.value === '__schema' || field.name.value === '__type';
}

/** Returns a function that names merged selections, so that a walk can remember those it has seen. */
export function createNamer(): (sets: Merged) => string {
  const ids = new Map<SelectionSetNode, number>();
  return (sets) => {
    let name = '';
    for (const set of sets) {
      if (!ids.has(set)) ids.set(set, ids.size);
      name += `${ids.get(set)},`;
    }
    return name;
  };
}
