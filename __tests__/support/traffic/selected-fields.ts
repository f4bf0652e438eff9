import {
  getNamedType,
  isCompositeType,
  isObjectType,
  type GraphQLCompositeType,
  type GraphQLField,
} from 'graphql';

/** What validation compares when two fields have one response key. */
export interface SelectedField {
  key: string;
  parent: GraphQLCompositeType;
  definition: GraphQLField<unknown, unknown>;
  argumentText: string;
  children: SelectedField[];
}

export function isLeaf(field: GraphQLField<unknown, unknown>): boolean {
  return !isCompositeType(getNamedType(field.type));
}

export function depthOf(fields: SelectedField[]): number {
  return Math.max(0, ...fields.map(({ children }) => (children.length ? 1 + depthOf(children) : 0)));
}

/** The rule that fields must be able to merge, applied while writing so that no document is thrown away. */
export function haveConflict(
  ours: SelectedField[],
  theirs: SelectedField[],
  parentsExclusive = false,
): boolean {
  return ours.some((a) =>
    theirs.some((b) => {
      if (a.key !== b.key) return false;
      const exclusive =
        parentsExclusive || (a.parent !== b.parent && isObjectType(a.parent) && isObjectType(b.parent));
      const isSameCall = a.definition.name === b.definition.name && a.argumentText === b.argumentText;
      if (!exclusive && !isSameCall) return true;
      return shapeOf(a) !== shapeOf(b) || haveConflict(a.children, b.children, exclusive);
    }),
  );
}

function shapeOf({ definition }: SelectedField): string {
  return isLeaf(definition) ? String(definition.type) : String(definition.type).replace(/\w+/, '{}');
}

/** Whether the two select one field of one type, under whichever keys. */
export function overlap(ours: SelectedField[], theirs: SelectedField[]): boolean {
  return ours.some((a) => theirs.some((b) => a.definition === b.definition));
}
