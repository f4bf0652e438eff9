import {
  GraphQLError,
  isEnumType,
  Kind,
  NoFragmentCyclesRule,
  specifiedRules,
  validate,
  type DocumentNode,
  type GraphQLSchema,
  type ValidationRule,
} from 'graphql';

/** Work allowed for describing errors, in characters scanned. */
const ERROR_BUDGET = 200_000;
/** What it takes to compare a misspelt name with one valid name, in the same unit. */
const SPELLING_COST = 50;

/**
 * graphql-js's validation, for a document from `parseWithinLimits`. The verdict is the same; of a large
 * document or schema, fewer errors are listed.
 */
export function validateDocument(
  schema: GraphQLSchema,
  document: DocumentNode,
  extraRules: readonly ValidationRule[] = [],
  mostErrors = Infinity,
): readonly GraphQLError[] {
  // The size limits cannot bound the work on circular fragments, so no other rule may meet them.
  if (document.definitions.some(({ kind }) => kind === Kind.FRAGMENT_DEFINITION)) {
    const cycles = runRules(schema, document, [NoFragmentCyclesRule], mostErrors);
    if (cycles.length > 0) return cycles;
  }
  return runRules(schema, document, [...specifiedRules, ...extraRules], mostErrors);
}

function runRules(
  schema: GraphQLSchema,
  document: DocumentNode,
  rules: readonly ValidationRule[],
  mostErrors: number,
): readonly GraphQLError[] {
  const reported: GraphQLError[] = [];
  let maxErrors: number | undefined;
  // The `maxErrors` option would have to be worked out for valid documents too.
  const stopEarly: ValidationRule = (context) => {
    const report = context.reportError.bind(context);
    context.reportError = (error) => {
      if (reported.length >= (maxErrors ??= Math.min(mostErrors, affordableErrors(schema, document)))) {
        throw new GraphQLError('Too many validation errors, error limit reached. Validation aborted.');
      }
      reported.push(error);
      report(error);
    };
    return {};
  };
  try {
    return validate(schema, document, [stopEarly, ...rules]);
  } catch (error) {
    // graphql 16 itself throws one where a subscription's root field is skipped by a variable.
    if (error instanceof GraphQLError) return [...reported, error];
    throw error;
  }
}

/** Each error scans the text for its line, and may search a list of the schema's names for a suggestion. */
function affordableErrors(schema: GraphQLSchema, document: DocumentNode): number {
  const types = Object.values(schema.getTypeMap());
  let names = types.length;
  for (const type of types) {
    if (isEnumType(type)) names = Math.max(names, type.getValues().length);
    else if ('getFields' in type) names = Math.max(names, Object.keys(type.getFields()).length);
  }
  return Math.ceil(ERROR_BUDGET / ((document.loc?.end ?? 0) + names * SPELLING_COST));
}
