import { DEFAULT_LIMITS, recommendedLimits, resolveLimits, type Limits } from '../../server/guards/limits.js';
import { BadInput, messageOf } from '../command.js';

/** Those that concern a whole batch, or the data, are missing. */
const MEANINGS: Readonly<
  Record<Exclude<keyof Limits, 'maxBatch' | 'maxBatchTokens' | 'maxObjects'>, string>
> = {
  maxCost: 'The highest cost',
  depthMax: 'The greatest depth (also --max-depth)',
  objectCost: 'The weight of a field with a selection',
  scalarCost: 'The weight of a scalar or enum field',
  mutationCost: 'Added for each root field of a mutation',
  depthCostFactor: 'Multiplies a weight for each level',
  sizeArguments: "The arguments that give a list's size",
  defaultListSize: 'The size of a list that is given none',
  ipRate: "Operations a second, so a mutation's root fields",
  costRate: 'Cost points a second',
  maxTokens: 'Tokens in a document',
  maxNesting: 'Levels of brackets and fragments',
  maxRepeats: 'Uses of one response key in a selection',
};

const PARAMETERS = [...Object.keys(MEANINGS), 'maxDepth'];
const NUMBER = /^(-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|Infinity)$/;

const flagOf = (parameter: string): string =>
  parameter.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

export const LIMIT_FLAGS = Object.fromEntries(
  PARAMETERS.map((parameter) => [flagOf(parameter), { type: 'string' } as const]),
);

export const LIMITS_HELP = Object.entries(MEANINGS)
  .map(([parameter, meaning]) => {
    const standard = DEFAULT_LIMITS[parameter as keyof Limits] ?? 'off';
    const flag = `--${flagOf(parameter)} ${Array.isArray(standard) ? 'A,B' : 'N'}`;
    return `  ${flag.padEnd(23)}${meaning}. Default ${String(standard)}`;
  })
  .join('\n');

export function readLimits(flags: Readonly<Record<string, unknown>>): Limits {
  if (flags['max-depth'] && flags['depth-max']) {
    throw new BadInput('--max-depth and --depth-max are one option. Give one of them.');
  }
  let limits = resolveLimits(flags.recommended ? recommendedLimits : undefined);
  for (const parameter of PARAMETERS) {
    const given = flags[flagOf(parameter)];
    if (typeof given !== 'string') continue;
    const number = NUMBER.test(given) ? Number(given) : NaN;
    const value = parameter === 'sizeArguments' ? given.split(/[\s,]+/).filter(Boolean) : number;
    try {
      limits = resolveLimits({ [parameter]: value }, limits);
    } catch (error) {
      const expected = /must be (?:an array of )?(.*), not /.exec(messageOf(error))?.[1];
      throw new BadInput(`--${flagOf(parameter)} must be ${expected}, not "${given}".`);
    }
  }
  return limits;
}
