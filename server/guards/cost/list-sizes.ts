import {
  getNamedType,
  isAbstractType,
  isObjectType,
  Kind,
  parse,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
  type OperationDefinitionNode,
  type SelectionSetNode,
} from 'graphql';
import type { Warning } from '../../../core/storage/store.js';
import { declaredListSize } from './cost-directives.js';

type Field = GraphQLField<unknown, unknown>;

/** The names of the fields on the way down to one. */
export type FieldPath = readonly string[];

/** A field's `@listSize`, less what names nothing in the schema: a misspelling must not make a size free. */
export interface CheckedListSize {
  readonly assumedSize: number | undefined;
  /** Undefined where the `sizeArguments` of the limits apply. */
  readonly slicingArguments: readonly string[] | undefined;
  readonly sizedFields: readonly FieldPath[] | undefined;
  /** What was left out, and with what result. */
  readonly faults: readonly string[];
}

const checked = new WeakMap<Field, CheckedListSize | undefined>();

/** The field's own directive, or else that of an interface's field. */
export function listSizeOf(
  schema: GraphQLSchema,
  parent: GraphQLObjectType,
  field: Field,
): CheckedListSize | undefined {
  if (!checked.has(field)) checked.set(field, check(schema, parent, field));
  return checked.get(field);
}

export function listSizeWarnings(schema: GraphQLSchema): Warning[] {
  return Object.values(schema.getTypeMap())
    .filter(isObjectType)
    .flatMap((type) =>
      Object.values(type.getFields()).flatMap((field) =>
        (listSizeOf(schema, type, field)?.faults ?? []).map((fault) => ({
          code: 'BAD_LIST_SIZE',
          message: `In the @listSize of ${type.name}.${field.name}, ${fault}.`,
        })),
      ),
    );
}

function check(schema: GraphQLSchema, parent: GraphQLObjectType, field: Field): CheckedListSize | undefined {
  let declared = declaredListSize(field);
  for (const implemented of parent.getInterfaces()) {
    const inherited = implemented.getFields()[field.name];
    declared ??= inherited && declaredListSize(inherited);
  }
  if (!declared) return undefined;
  const { assumedSize, slicingArguments, sizedFields } = declared;
  const faults: string[] = [];

  const isArgument = (dotted: string): boolean =>
    field.args.some(({ name }) => name === dotted.split('.')[0]);
  const slicesNothing = slicingArguments && !slicingArguments.some(isArgument) && field.args.length > 0;
  if (slicesNothing)
    faults.push('slicingArguments names no argument, so those of sizeArguments give the size');

  const paths = sizedFields?.map((text) => {
    const found = pathsOf(text);
    if (found?.every((path) => leadsSomewhere(schema, getNamedType(field.type), path))) return found;
    faults.push(
      `${JSON.stringify(text)} in sizedFields matches no field, so the size multiplies the whole selection`,
    );
    return undefined;
  });
  return {
    assumedSize,
    slicingArguments: slicesNothing
      ? undefined
      : (slicingArguments ?? (assumedSize === undefined ? undefined : [])),
    sizedFields: paths?.every((each) => each !== undefined) ? paths.flat() : undefined,
    faults,
  };
}

/** The paths to the leaves of a selection such as `page { hits }`. Undefined if the text is no selection. */
function pathsOf(text: string): FieldPath[] | undefined {
  const leavesOf = (set: SelectionSetNode): FieldPath[] =>
    set.selections.flatMap((node) => {
      if (node.kind === Kind.INLINE_FRAGMENT) return leavesOf(node.selectionSet);
      const below = node.kind === Kind.FIELD && node.selectionSet ? leavesOf(node.selectionSet) : [[]];
      return below.map((path) => [node.name.value, ...path]);
    });
  try {
    return leavesOf((parse(`{${text}}`).definitions[0] as OperationDefinitionNode).selectionSet);
  } catch {
    return undefined;
  }
}

function leadsSomewhere(schema: GraphQLSchema, type: GraphQLNamedType, [name, ...rest]: FieldPath): boolean {
  if (name === undefined) return true;
  return (isAbstractType(type) ? schema.getPossibleTypes(type) : [type]).some((each) => {
    const field = isObjectType(each) ? each.getFields()[name] : undefined;
    return field && leadsSomewhere(schema, getNamedType(field.type), rest);
  });
}
