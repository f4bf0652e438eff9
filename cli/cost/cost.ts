import { isObject, type JsonObject } from '../../core/json.js';
import { didYouMean, kindOf } from '../../core/option-checks.js';
import { listSizeWarnings } from '../../server/guards/cost/list-sizes.js';
import { BadInput, EXIT, type Command } from '../command.js';
import { readText } from '../files/read-text.js';
import { parseJson } from '../files/syntax.js';
import { readFlags } from '../flags.js';
import { loadSchema, type LoadedSchema } from '../schema/load-schema.js';
import { findFiles } from './find-files.js';
import { judge } from './judge.js';
import { LIMIT_FLAGS, LIMITS_HELP, readLimits } from './limit-flags.js';
import { readOperations, type Sendable } from './operations.js';
import { report } from './report.js';

export const cost: Command = {
  help: `Usage: quellkit cost --schema FILE [OPTIONS] FILES...

Gives the cost and depth of each operation in FILES, and the verdict of the server's guards.
A directory stands for its .graphql and .gql files. Fragments are shared between all files.

Options:
  -s, --schema FILE      SDL, introspection JSON, or a JavaScript or TypeScript module
                         that exports the schema. Repeat it for SDL in several files
  --variables JSON|FILE  Variables, for every operation that declares them. A required one may
                         be left out unless it is a list's size; a @skip or @include on it
                         then leaves nothing out
  --operation NAME       Judge only this operation. May be repeated
  --json                 Print JSON in place of a table

Limits, as in the server's costParameters. Infinity turns a maximum or a rate off:
  --recommended          Start from recommendedLimits, in place of the defaults
${LIMITS_HELP}

Exit codes: 0 all are within the limits, 1 one is above a limit, 2 bad input or an invalid operation.
`,

  async run(args, terminal) {
    const { values, positionals } = readFlags(args, {
      ...LIMIT_FLAGS,
      schema: { type: 'string', short: 's', multiple: true },
      variables: { type: 'string' },
      operation: { type: 'string', multiple: true },
      recommended: { type: 'boolean' },
      json: { type: 'boolean' },
    });
    if (!values.schema) throw new BadInput('Give the schema, as --schema FILE.');
    if (positionals.length === 0) throw new BadInput('Give one or more files or directories of operations.');
    const limits = readLimits(values);
    const variables = await readVariables(values.variables);
    const operations = await readOperations(await findFiles(positionals, values.schema));
    if (operations.length === 0) throw new BadInput(`There is no operation in ${positionals.join(', ')}.`);
    const chosen = choose(operations, values.operation);
    const loaded = await loadSchema(values.schema);

    for (const warning of warningsOf(loaded, operations, variables))
      await terminal.err(`warning: ${warning}\n`);
    const verdicts = chosen.map((operation) => judge(loaded.schema, operation, variables, limits));
    await terminal.out(
      values.json ? `${JSON.stringify({ operations: verdicts }, null, 2)}\n` : report(verdicts),
    );
    if (verdicts.some(({ status }) => status === 'invalid')) return EXIT.badInput;
    return verdicts.some(({ status }) => status === 'above') ? EXIT.aboveLimit : EXIT.ok;
  },
};

async function readVariables(given = '{}'): Promise<JsonObject> {
  const { path, text } = /^\s*[{[]/.test(given)
    ? { path: '--variables', text: given }
    : await readText(given);
  const variables = parseJson(path, text);
  if (isObject(variables)) return variables;
  throw new BadInput(`${path}: The variables must be a JSON object, not ${kindOf(variables)}.`);
}

function choose(operations: Sendable[], names: readonly string[] | undefined): Sendable[] {
  if (!names) return operations;
  const known = operations.flatMap(({ definition }) => definition.name?.value ?? []);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown) throw new BadInput(`There is no operation named "${unknown}".${didYouMean(unknown, known)}`);
  return operations.filter(({ definition }) => definition.name && names.includes(definition.name.value));
}

/** The ways in which a figure could come out lower than the server's, with no error to show it. */
function* warningsOf(
  { schema, introspection }: LoadedSchema,
  operations: readonly Sendable[],
  variables: JsonObject,
): Iterable<string> {
  if (introspection && (schema.getDirective('cost') ?? schema.getDirective('listSize'))) {
    yield 'Introspection does not say where @cost and @listSize are used, so they are not counted. Give SDL or a module.';
  }
  for (const { message } of listSizeWarnings(schema)) yield message;
  const declared = operations
    .flatMap(({ definition }) => definition.variableDefinitions ?? [])
    .map(({ variable }) => variable.name.value);
  for (const name of Object.keys(variables)) {
    if (!declared.includes(name))
      yield `No operation has the variable "${name}".${didYouMean(name, declared)}`;
  }
}
