import { isObject } from '../../../core/json.js';
import { usesOf, type Element } from '../../schema/directives.js';

/** Declares `@cost` and `@listSize`; put it beside the type definitions that use them. */
export const costDirectives = `
"The weight of a field, or of each field that returns a type."
directive @cost(weight: Float!) on FIELD_DEFINITION | OBJECT | INTERFACE | UNION | SCALAR | ENUM

"How many items a field returns."
directive @listSize(assumedSize: Int, slicingArguments: [String!], sizedFields: [String!]) on FIELD_DEFINITION
`;

export interface ListSize {
  readonly assumedSize: number | undefined;
  readonly slicingArguments: readonly string[] | undefined;
  readonly sizedFields: readonly string[] | undefined;
}

export function declaredWeight(element: Element): number | undefined {
  const [cost] = usesOf(element, 'cost');
  return toAmount(isObject(cost) ? cost.weight : cost);
}

export function declaredListSize(element: Element): ListSize | undefined {
  const [listSize] = usesOf(element, 'listSize');
  if (!isObject(listSize)) return undefined;
  return {
    assumedSize: toAmount(listSize.assumedSize),
    slicingArguments: toNames(listSize.slicingArguments),
    sizedFields: toNames(listSize.sizedFields),
  };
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
