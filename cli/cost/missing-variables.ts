import { GraphQLError, Kind, print, type GraphQLSchema, type VariableDefinitionNode } from 'graphql';
import type { JsonObject } from '../../core/json.js';
import type { Operation } from '../../core/plan/operation.js';
import { measure, type Measurement } from '../../server/guards/cost/measure.js';
import type { Limits } from '../../server/guards/limits.js';
import { invalid } from '../../server/refusal.js';
import { coerceVariables } from '../../server/request/coerce-variables.js';

const nameOf = ({ variable }: VariableDefinitionNode): string => variable.name.value;

/**
 * Measures an operation that may lack required variables. Most have no bearing on the cost. A condition with no
 * value leaves nothing out, which gives an upper bound. A size has no such bound, so it must be given.
 */
export function measureWithGiven(
  schema: GraphQLSchema,
  { document, definition: operation }: Operation,
  given: JsonObject,
  limits: Limits,
): Measurement & { openConditions: string[] } {
  const definitions = operation.variableDefinitions ?? [];
  const missing = definitions.filter(
    (node) =>
      node.type.kind === Kind.NON_NULL_TYPE && !node.defaultValue && !Object.hasOwn(given, nameOf(node)),
  );
  const variables = coerceVariables(
    schema,
    definitions.filter((node) => !missing.includes(node)),
    given,
  );
  // Measuring reads a variable only where it is a size or a condition.
  const needed = new Set<VariableDefinitionNode>();
  for (const node of missing)
    Object.defineProperty(variables, nameOf(node), { get: () => void needed.add(node) });
  const measurement = measure({ schema, document, operation, variables }, limits);

  const sizes = [...needed].filter(({ type }) => print(type) !== 'Boolean!');
  if (sizes.length > 0) throw invalid('BAD_USER_INPUT', sizes.map(sizeIsMissing));
  return { ...measurement, openConditions: [...needed].map(nameOf) };
}

function sizeIsMissing(node: VariableDefinitionNode): GraphQLError {
  return new GraphQLError(
    `The cost depends on the size in "$${nameOf(node)}". Give the largest value that you send, in --variables.`,
    { nodes: node },
  );
}
