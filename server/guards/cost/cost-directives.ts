import { valueFromASTUntyped, type ConstDirectiveNode } from 'graphql';
import { isObject, type JsonObject } from '../../../core/json.js';

/** Declares `@cost` and `@listSize`; put it beside the type definitions that use them. */
export const costDirectives = `
"The weight of a field, or of each field that returns a type."
directive @cost(weight: Float!) on FIELD_DEFINITION | OBJECT | INTERFACE | UNION | SCALAR | ENUM

"How many items a field returns."
directive @listSize(assumedSize: Int, slicingArguments: [String!], sizedFields: [String!]) on FIELD_DEFINITION
`;

interface Directed {
  readonly directives?: readonly ConstDirectiveNode[] | undefined;
}

/** A type or a field of the schema. */
interface Element {
  readonly astNode?: Directed | null | undefined;
  readonly extensionASTNodes?: readonly Directed[];
  readonly extensions?: Readonly<JsonObject> | null | undefined;
}

export interface ListSize {
  readonly assumedSize: number | undefined;
  readonly slicingArguments: readonly string[] | undefined;
  readonly sizedFields: readonly string[] | undefined;
}

export function declaredWeight(element: Element): number | undefined {
  const cost = declared(element, 'cost');
  return toAmount(isObject(cost) ? cost.weight : cost);
}

export function declaredListSize(element: Element): ListSize | undefined {
  const listSize = declared(element, 'listSize');
  if (!isObject(listSize)) return undefined;
  return {
    assumedSize: toAmount(listSize.assumedSize),
    slicingArguments: toNames(listSize.slicingArguments),
    sizedFields: toNames(listSize.sizedFields),
  };
}

/** A directive's arguments: from `extensions`, from `extensions.directives` as graphql-tools has it, or from SDL. */
function declared({ astNode, extensionASTNodes = [], extensions }: Element, name: string): unknown {
  const directives = extensions?.directives;
  const coded = extensions?.[name] ?? (isObject(directives) ? directives[name] : undefined);
  if (coded !== undefined) return Array.isArray(coded) ? coded[0] : coded;
  for (const node of [astNode, ...extensionASTNodes]) {
    const directive = node?.directives?.find((candidate) => candidate.name.value === name);
    if (!directive) continue;
    return Object.fromEntries(
      (directive.arguments ?? []).map((argument) => [
        argument.name.value,
        valueFromASTUntyped(argument.value),
      ]),
    );
  }
  return undefined;
}

/** Some schemas declare the weight as a string. A negative one would let a field pay for others, so it is 0. */
function toAmount(value: unknown): number | undefined {
  const amount = typeof value === 'string' ? Number.parseFloat(value) : value;
  if (typeof amount !== 'number' || Number.isNaN(amount)) return undefined;
  return Math.min(Math.max(amount, 0), Number.MAX_SAFE_INTEGER);
}

function toNames(value: unknown): string[] | undefined {
  const names = [value].flat().filter((name) => typeof name === 'string');
  return names.length > 0 ? names : undefined;
}
