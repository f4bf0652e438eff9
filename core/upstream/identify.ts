import type { FieldNode, SelectionNode, SelectionSetNode } from 'graphql';
import { keyAlias } from '../plan/aliases.js';
import type { Operation } from '../plan/operation.js';
import { fieldNode, hidden, inlineFragment, isHidden } from '../syntax/nodes.js';
import { namedType } from '../types/description.js';
import type { Identity } from '../types/identity.js';
import type { SchemaTypes } from '../types/schema-types.js';
import { addTypename, type Identify, type Owner } from './instrument.js';

/** What an upstream can do. */
export interface Abilities {
  /** Its objects may state their lifetimes in `_metadata`. */
  readonly metadata: boolean;
  /** It keeps hidden fields from resolvers that look ahead. Otherwise an id that may group rows is not added. */
  readonly canHide: boolean;
  /** If given, only the key fields that it accepts are added, and all of them are hidden. */
  readonly isPassive?: (type: string, field: string) => boolean;
}

/** Adds the key fields of each type that a field can return, and `__typename` where there may be several. */
export function addIdentity(
  types: SchemaTypes,
  identity: Identity,
  { metadata, canHide, isPassive }: Abilities,
): Identify {
  const hasMetadata = (type: string): boolean => {
    const field = metadata && types.describe(type, '_metadata');
    return !!field && types.canIdentify(namedType(field.type), 'cacheControl');
  };

  const selectionsFor = (operation: Operation, type: string, field: FieldNode): SelectionNode[] => {
    const mayGroup = identity.mayGroup(type);
    const isUseless =
      (mayGroup && !canHide) || (operation.kind === 'query' && identity.goesByPath(type, field.name.value));
    const selections = ((!isUseless && types.keyFields(type)) || [])
      .filter((name) => !alwaysSelects(field.selectionSet!, name) && isPassive?.(type, name) !== false)
      .map((name) => fieldNode(name, keyAlias(operation, name, types.field(type, name))))
      .map((node) => (mayGroup || isPassive ? hidden(node) : node));
    if (operation.kind === 'query' && hasMetadata(type)) {
      selections.push(fieldNode('_metadata', operation.metadataAlias, [fieldNode('cacheControl')]));
    }
    return selections;
  };

  return (operation, owners) => {
    const type = typeWithin(types, owners);
    const field = owners.at(-1) as FieldNode;
    const objectTypes = type === undefined ? undefined : types.objectTypes(type);
    if (!objectTypes || type?.startsWith('__')) return addTypename(operation, owners);
    if (objectTypes[0] === type) return selectionsFor(operation, type!, field);

    const byType = objectTypes.map((name) => ({ name, selections: selectionsFor(operation, name, field) }));
    const [first] = byType;
    // An interface such as Relay's Node may have hundreds of types, all with the key that it declares itself.
    const isUniform =
      first?.selections.every((node) => node.kind === 'Field' && types.declares(type!, node.name.value)) &&
      byType.every(({ selections }) => aliasesOf(selections) === aliasesOf(first.selections));
    const keys = isUniform
      ? first!.selections
      : byType
          .filter((each) => each.selections.length > 0)
          .map((each) => inlineFragment(each.name, each.selections));
    const typename = addTypename(operation, owners);
    return [...(isPassive ? typename.map(hidden) : typename), ...keys];
  };
}

/** Where a key field that failed would null the result of a write, which cannot be run again, none is added to one. */
export function inQueriesOnly(identify: Identify): Identify {
  return (operation, owners) => (operation.kind === 'query' ? identify : addTypename)(operation, owners);
}

/** The type that the last of the owners selects from. Undefined if the schema lacks a field on the way. */
function typeWithin(types: SchemaTypes, owners: readonly Owner[]): string | undefined {
  let type: string | undefined;
  for (const owner of owners) {
    if (owner.kind === 'OperationDefinition') type = types.root(owner.operation);
    else if (owner.kind === 'Field') type &&= types.field(type, owner.name.value).type;
    else type = owner.typeCondition?.name.value ?? type;
  }
  return type;
}

function alwaysSelects({ selections }: SelectionSetNode, name: string): boolean {
  return selections.some(
    (node) =>
      node.kind === 'Field' &&
      node.name.value === name &&
      !node.arguments?.length &&
      !node.directives?.length,
  );
}

function aliasesOf(selections: readonly SelectionNode[]): string {
  return selections.map((node) => node.kind === 'Field' && `${node.alias?.value} ${isHidden(node)}`).join();
}
