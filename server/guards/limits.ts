import { GraphQLError } from 'graphql';
import { getOwn, isObject } from '../../core/json.js';
import { aNonNegative, aPositive, checkOptions, kindOf, type Check } from '../../core/option-checks.js';

/** What the guards allow, and how they weigh an operation. `Infinity` turns a maximum or a rate off. */
export interface CostParameters {
  /** The highest cost of one operation. Default 5000. */
  maxCost?: number;
  /** The weight of a field that has a selection. Default 2. */
  objectCost?: number;
  /** The weight of a scalar or enum field. Default 1. */
  scalarCost?: number;
  /** Added for each root field of a mutation. Default 5. */
  mutationCost?: number;
  /** Multiplies a weight once for each level below the root. Default 1.5. */
  depthCostFactor?: number;
  /** The arguments that give a list's size, by name or dotted path. Default `first`, `last`, `limit`, `take`. */
  sizeArguments?: readonly string[];
  /** The size assumed of a list that has no size argument. Default 1. */
  defaultListSize?: number;
  /** The most fields with a selection on one path. Default 10. */
  depthMax?: number;
  /** Another name for `depthMax`. */
  maxDepth?: number;
  /** Operations a second from one caller. Default 3. */
  ipRate?: number;
  /** Cost points a second from one caller. Off by default. */
  costRate?: number;
  /** The most tokens in a document. Default 15000. */
  maxTokens?: number;
  /** The deepest nesting of a document's brackets and fragments, and of a variable's value. Default 100. */
  maxNesting?: number;
  /** How often one response key may occur in one selection. Default 100. */
  maxRepeats?: number;
  /** The most operations in one request. Default 50. */
  maxBatch?: number;
  /** The most tokens in all the documents of a batch. Off by default. */
  maxBatchTokens?: number;
  /** The most objects that one execution may produce. A wide one counts as several. Off by default. */
  maxObjects?: number;
}

/** Cost parameters that have been checked and completed. A `costRate` that is off is `undefined`. */
export type Limits = Readonly<
  Required<Omit<CostParameters, 'maxDepth' | 'costRate'>> & { costRate: number | undefined }
>;

export const DEFAULT_LIMITS: Limits = Object.freeze({
  maxCost: 5000,
  objectCost: 2,
  scalarCost: 1,
  mutationCost: 5,
  depthCostFactor: 1.5,
  sizeArguments: Object.freeze(['first', 'last', 'limit', 'take']),
  defaultListSize: 1,
  depthMax: 10,
  ipRate: 3,
  costRate: undefined,
  maxTokens: 15_000,
  maxNesting: 100,
  maxRepeats: 100,
  maxBatch: 50,
  maxBatchTokens: Infinity,
  maxObjects: Infinity,
});

/** For `costParameters`: limits that real apps pass. The defaults are Quell's, and refuse an ordinary page load. */
export const recommendedLimits: Readonly<CostParameters> = Object.freeze({
  depthCostFactor: 1,
  sizeArguments: Object.freeze([...DEFAULT_LIMITS.sizeArguments, 'representations']),
  maxCost: 50_000,
  depthMax: 11,
  ipRate: 50,
  maxBatchTokens: 15_000,
  maxObjects: 25_000,
});

const OWNER = 'QuellCache costParameters';
const ARGUMENT_PATH = /^[_a-z]\w*(\.[_a-z]\w*)*$/i;

const aMaximum: Check = ['a number, 0 or more', (value) => typeof value === 'number' && value >= 0];
const aRate: Check = ['a number above 0', (value) => typeof value === 'number' && value > 0];
const aCount: Check = [
  'a whole number above 0, or Infinity',
  (value) => value === Infinity || (Number.isInteger(value) && (value as number) > 0),
];
const argumentPaths: Check = [
  'an array of argument names or dotted paths, such as "page.size"',
  (value) =>
    Array.isArray(value) && value.every((path) => typeof path === 'string' && ARGUMENT_PATH.test(path)),
];

const CHECKS: Readonly<Record<keyof CostParameters, Check>> = {
  maxCost: aMaximum,
  objectCost: aNonNegative,
  scalarCost: aNonNegative,
  mutationCost: aNonNegative,
  depthCostFactor: aPositive,
  sizeArguments: argumentPaths,
  defaultListSize: aPositive,
  depthMax: aMaximum,
  maxDepth: aMaximum,
  ipRate: ['a number, 1 or more', (value) => typeof value === 'number' && value >= 1],
  costRate: aRate,
  maxTokens: aCount,
  maxNesting: aCount,
  maxRepeats: aCount,
  maxBatch: aCount,
  maxBatchTokens: aCount,
  maxObjects: aCount,
};

const TIGHTENABLE = ['maxCost', 'depthMax', 'maxDepth', 'ipRate', 'costRate'] as const;

/** Checks an operator's parameters, and takes those that are left out from `base`. */
export function resolveLimits(parameters: unknown, base: Limits = DEFAULT_LIMITS): Limits {
  if (parameters === undefined) return base;
  checkOptions(OWNER, parameters, CHECKS);
  const given = Object.entries(parameters as CostParameters).filter(([, value]) => value !== undefined);
  const { maxDepth, ...named } = Object.fromEntries(given) as CostParameters;
  if (maxDepth !== undefined && (named.depthMax ??= maxDepth) !== maxDepth) {
    throw new TypeError(`${OWNER}: "depthMax" and "maxDepth" are one option, and were given two values.`);
  }
  const limits = { ...base, ...named };
  return Object.freeze({
    ...limits,
    sizeArguments: Object.freeze([...limits.sizeArguments]),
    costRate: limits.costRate === Infinity ? undefined : limits.costRate,
  });
}

/**
 * Applies a request's `costOptions`, which can only lower a maximum or a rate. Other keys are no
 * error, because Quell's clients send their weights along.
 */
export function tighten(limits: Limits, costOptions: unknown): Limits {
  if (costOptions === undefined || costOptions === null) return limits;
  if (!isObject(costOptions)) throw badOption('costOptions', 'an object', costOptions);
  let tightened = limits;
  for (const option of TIGHTENABLE) {
    const value = getOwn(costOptions, option);
    if (value === undefined || value === null) continue;
    const [expected, accepts] = CHECKS[option];
    if (!accepts(value)) throw badOption(`costOptions.${option}`, expected, value);
    const name = option === 'maxDepth' ? 'depthMax' : option;
    if ((value as number) < (tightened[name] ?? Infinity)) {
      tightened = Object.freeze({ ...tightened, [name]: value });
    }
  }
  return tightened;
}

function badOption(name: string, expected: string, value: unknown): GraphQLError {
  return new GraphQLError(`"${name}" must be ${expected}, not ${kindOf(value)}.`, {
    extensions: { code: 'BAD_REQUEST' },
  });
}
