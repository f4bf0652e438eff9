import { valueFromASTUntyped, type ConstDirectiveNode } from 'graphql';
import { isObject, type JsonObject } from '../../core/json.js';

interface Directed {
  readonly directives?: readonly ConstDirectiveNode[] | undefined;
}

/** A type or a field of the schema. */
export interface Element {
  readonly astNode?: Directed | null | undefined;
  readonly extensionASTNodes?: readonly Directed[];
  readonly extensions?: Readonly<JsonObject> | null | undefined;
}

/** The arguments of each use of a directive: from `extensions`, from `extensions.directives` as graphql-tools has it, or from SDL. */
export function usesOf({ astNode, extensionASTNodes = [], extensions }: Element, name: string): unknown[] {
  const directives = extensions?.directives;
  const coded = extensions?.[name] ?? (isObject(directives) ? directives[name] : undefined);
  if (coded !== undefined) return [coded].flat();
  return [astNode, ...extensionASTNodes]
    .flatMap((node) => node?.directives ?? [])
    .filter((directive) => directive.name.value === name)
    .map(({ arguments: args = [] }) =>
      Object.fromEntries(args.map((argument) => [argument.name.value, valueFromASTUntyped(argument.value)])),
    );
}
