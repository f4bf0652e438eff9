import { isSchema, validateSchema } from 'graphql';
import { CACHE_OPTION_CHECKS, checkDirectives } from '../../core/options/cache-options.js';
import { isObject } from '../../core/json.js';
import {
  aBoolean,
  aFunction,
  aNonNegative,
  anObject,
  anything,
  aPositive,
  aText,
  aTextList,
  checkOptions,
  either,
  type Check,
} from '../../core/option-checks.js';
import { readRateLimitOptions } from '../guards/rate/rate-limit-options.js';
import { readTarget } from '../remote/upstream-options.js';
import type { QuellOptions } from './options.js';

export const OWNER = 'QuellCache';

const aString: Check = ['a string', (value) => typeof value === 'string'];
const aPort: Check = [
  'a port from 1 to 65535',
  (value) =>
    value === '' || (/^\s*\d+\s*$/.test(String(value)) && Number(value) >= 1 && Number(value) <= 65535),
];

const isSource = (value: unknown): boolean =>
  isObject(value) && ['watch', 'poll'].every((name) => typeof value[name] === 'function');

export const CHECKS: Readonly<Record<keyof QuellOptions, Check>> = {
  ...CACHE_OPTION_CHECKS,
  schema: ['a GraphQLSchema', isSchema],
  rootValue: anything,
  execute: aFunction,
  upstream: either(['a URL', aText[1]], ['an object with a "url"', isObject]),
  sources: ['an array of sources', (value) => Array.isArray(value) && value.every(isSource)],
  redis: either(['a URL', aString[1]], ['a node-redis client', isObject]),
  redisPort: aPort,
  redisHost: aString,
  redisPassword: aString,
  namespace: aText,
  redisTimeout: aPositive,
  maxStaleness: aNonNegative,
  writeLag: aNonNegative,
  strictWrites: aBoolean,
  context: aFunction,
  session: either(aFunction, ['false', (value) => value === false]),
  vary: aFunction,
  varyHeaders: [
    'an array of header names',
    (value) => aTextList[1](value) && (value as string[]).every((name) => /^[\w-]+$/.test(name)),
  ],
  bypass: aFunction,
  costParameters: anObject,
  rateLimitOptions: anObject,
  passErrors: aBoolean,
  formatError: aFunction,
  validationRules: ['an array of functions', (value) => Array.isArray(value) && value.every(aFunction[1])],
  introspection: aBoolean,
  persistedQueries: aBoolean,
  allowList: [
    'an array of documents, or an object whose values are documents',
    (value) => aTextList[1](isObject(value) ? Object.values(value) : value),
  ],
  hints: aBoolean,
  verify: ['a number from 0 to 1', (value) => typeof value === 'number' && value >= 0 && value <= 1],
  // A share of 0 would read as "check nothing" to some and as "switch the cache on" to others.
  shadow: either(aBoolean, [
    'a number above 0, up to 1',
    (value) => typeof value === 'number' && value > 0 && value <= 1,
  ]),
};

/** Takes either constructor's arguments. Checks all that can be checked without looking into the schema. */
export function readOptions(
  first: unknown,
  [redisPort, cacheExpiration, costParameters]: unknown[],
): QuellOptions {
  const given = isSchema(first) ? { schema: first, redisPort, cacheExpiration, costParameters } : first;
  checkOptions(OWNER, given, CHECKS);
  const options = { ...(given as QuellOptions) };

  if (!options.schema) throw new TypeError(`${OWNER}: the option "schema" is required.`);
  const [fault] = validateSchema(options.schema);
  if (fault) throw new TypeError(`${OWNER}: the option "schema" is not a valid schema. ${fault.message}`);
  if (options.context && options.session === undefined) {
    throw new TypeError(
      `${OWNER}: the option "context" needs "session" too, or one caller could be served another's data. ` +
        'Pass session: (req) => an id or null, or session: false if all callers see the same.',
    );
  }
  if (options.upstream) {
    const local = (['execute', 'sources'] as const).find((name) => options[name]);
    if (local) throw new TypeError(`${OWNER}: pass either "upstream" or "${local}", not both.`);
    // A CDN must tell replies apart by what the upstream may have.
    const { listedHeaders } = readTarget(options.upstream);
    if (options.varyHeaders || !options.vary)
      options.varyHeaders = [...(options.varyHeaders ?? []), ...listedHeaders];
  }
  const part = (['redisPort', 'redisHost', 'redisPassword'] as const).find((name) => options[name]);
  if (options.redis && part) throw new TypeError(`${OWNER}: pass either "redis" or "${part}", not both.`);
  if (options.rateLimitOptions) options.rateLimitOptions = readRateLimitOptions(options.rateLimitOptions);
  checkDirectives(OWNER, options.typeCacheDirectives ?? {});
  return options;
}
