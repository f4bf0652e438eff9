import {
  isNonNullType,
  isObjectType,
  isSelectionNode,
  Kind,
  TypeInfo,
  visit,
  visitWithTypeInfo,
  type ExecutableDefinitionNode,
  type FieldNode,
  type GraphQLSchema,
  type OperationDefinitionNode,
  type SelectionNode,
} from 'graphql';
import { getOwn, type JsonObject } from '../../core/json.js';
import { entryOf } from '../../core/maps.js';
import { objectWeight } from '../../core/plan/object-weight.js';
import type { Outgoing } from '../../core/upstream/instrument.js';
import { isSkipped } from './cost/skipping.js';
import {
  collectFields,
  createNamer,
  fragmentsOf,
  subselections,
  type Fragments,
  type Merged,
} from './selections.js';

/** An error has a stack, a path and locations, and takes about as long as so many objects. */
const ERROR_WEIGHT = 50;

/** For each selection, the variables that stand where its arguments or directives take no null. */
type RequiredVariables = Map<SelectionNode, Set<string>>;

const requiredByOperation = new WeakMap<OperationDefinitionNode, RequiredVariables>();

/**
 * What each object of a field counts as under `maxObjects`, in one execution. It is read from the selection, since
 * no resolver is called for `__typename`, nor for a field whose arguments fail.
 */
export class RowWeights {
  readonly #schema: GraphQLSchema;
  readonly #fragments: Fragments;
  readonly #variables: JsonObject;
  readonly #addedPrefix: string;
  /** Undefined where no variable is null. */
  readonly #required: RequiredVariables | undefined;
  readonly #nameOf = createNamer();
  readonly #weights = new Map<string, number>();

  constructor(schema: GraphQLSchema, outgoing: Outgoing, variables: JsonObject, addedPrefix: string) {
    const { document, definition } = outgoing;
    this.#schema = schema;
    this.#fragments = fragmentsOf(document);
    this.#variables = variables;
    this.#addedPrefix = addedPrefix;
    this.#required = Object.values(variables).includes(null)
      ? entryOf(requiredByOperation, definition, () =>
          findRequired(schema, [definition, ...this.#fragments.values()]),
        )
      : undefined;
  }

  of(group: readonly FieldNode[]): number {
    const sets = subselections(group);
    return entryOf(this.#weights, this.#nameOf(sets), () => {
      // An object has one type, so of the fragments on object types only the heaviest type's count.
      const types = new Set<string | undefined>([undefined]);
      let weight = 0;
      for (const type of types) weight = Math.max(weight, this.#weigh(sets, type, types));
      return weight;
    });
  }

  /** Adds the other object types that it meets to `types`. */
  #weigh(sets: Merged, type: string | undefined, types: Set<string | undefined>): number {
    let errors = 0;
    const groups = collectFields(sets, this.#fragments, (selection) => {
      if (isSkipped(selection, this.#variables)) return false;
      if (this.#fails(selection)) errors++;
      const condition = this.#objectTypeOf(selection);
      types.add(condition);
      return !condition || condition === type;
    });
    const fields = [...groups.keys()].filter((key) => !key.startsWith(this.#addedPrefix));
    return objectWeight(fields.length) + errors * ERROR_WEIGHT;
  }

  #fails(selection: SelectionNode): boolean {
    const names = this.#required?.get(selection);
    return !!names && [...names].some((name) => getOwn(this.#variables, name) === null);
  }

  #objectTypeOf(selection: SelectionNode): string | undefined {
    if (selection.kind === Kind.FIELD) return undefined;
    const fragment =
      selection.kind === Kind.INLINE_FRAGMENT ? selection : this.#fragments.get(selection.name.value);
    const name = fragment?.typeCondition?.name.value;
    return name && isObjectType(this.#schema.getType(name)) ? name : undefined;
  }
}

/** A nullable variable is valid there if it or the argument has a default. A null then fails at each use. */
function findRequired(
  schema: GraphQLSchema,
  definitions: readonly ExecutableDefinitionNode[],
): RequiredVariables {
  const required: RequiredVariables = new Map();
  const typeInfo = new TypeInfo(schema);
  let selection: SelectionNode | undefined;
  const visitor = visitWithTypeInfo(typeInfo, {
    enter(node) {
      if (isSelectionNode(node)) selection = node;
      else if (selection && node.kind === Kind.VARIABLE && isNonNullType(typeInfo.getInputType()))
        entryOf(required, selection, () => new Set<string>()).add(node.name.value);
    },
  });
  for (const definition of definitions) visit(definition, visitor);
  return required;
}
