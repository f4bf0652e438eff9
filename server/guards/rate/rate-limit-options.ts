import { isObject } from '../../../core/json.js';
import {
  aBoolean,
  aFunction,
  anything,
  aPositive,
  aText,
  checkOptions,
  either,
  type Check,
} from '../../../core/option-checks.js';

const aLimit = either(aPositive, aFunction);
const aPrefixLength: Check = [
  'a whole number from 1 to 128',
  (value) => Number.isInteger(value) && Number(value) >= 1 && Number(value) <= 128,
];
const aDraft: Check = [
  '"draft-6", "draft-7" or "draft-8"',
  (value) => typeof value === 'string' && /^draft-[678]$/.test(value),
];

/** The options of express-rate-limit that make sense over our counter. */
const CHECKS: Readonly<Record<string, Check>> = {
  keyGenerator: aFunction,
  skip: aFunction,
  ipv6Subnet: either(aPrefixLength, aFunction, ['false', (value) => value === false]),
  windowMs: aPositive,
  limit: aLimit,
  max: aLimit,
  handler: aFunction,
  legacyHeaders: aBoolean,
  standardHeaders: either(aBoolean, aDraft),
  identifier: either(aText, aFunction),
  requestPropertyName: aText,
  skipFailedRequests: aBoolean,
  skipSuccessfulRequests: aBoolean,
  requestWasSuccessful: aFunction,
  validate: anything,
  logger: anything,
};

/** Leaves out each key that is `undefined`: spread over our defaults, it would bring back the library's. */
export function readRateLimitOptions<Options extends { validate?: unknown }>(given: Options): Options {
  checkOptions('QuellCache rateLimitOptions', given, CHECKS);
  const options = defined(given);
  return isObject(options.validate) ? { ...options, validate: defined(options.validate) } : options;
}

function defined<T extends object>(object: T): T {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T;
}
