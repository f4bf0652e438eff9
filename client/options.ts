import { CACHE_OPTION_CHECKS, checkDirectives } from '../core/options/cache-options.js';
import { isObject } from '../core/json.js';
import {
  aBoolean,
  aFunction,
  aNonNegative,
  anObject,
  aPositive,
  aText,
  checkOptions,
  either,
  type Check,
} from '../core/option-checks.js';
import { aSession, aString } from './requests/checks.js';
import type { ClientOptions } from './types.js';

export const OWNER = 'createClient';

const aUrl = either(aText, ['a URL', (value) => value instanceof URL]);
const aCount: Check = ['a whole number above 0', (value) => Number.isInteger(value) && aPositive[1](value)];

const CHECKS: Readonly<Record<keyof ClientOptions, Check>> = {
  ...CACHE_OPTION_CHECKS,
  url: aUrl,
  fetch: aFunction,
  headers: either(anObject, aFunction),
  credentials: [
    '"omit", "same-origin" or "include"',
    (value) => ['omit', 'same-origin', 'include'].includes(value as string),
  ],
  fetchTimeout: [
    'a number above 0 and below 2^31',
    (value) => aPositive[1](value) && (value as number) < 2 ** 31,
  ],
  batch: either(aBoolean, anObject),
  costOptions: anObject,
  introspection: anObject,
  hints: aBoolean,
  vary: either(aString, aFunction),
  session: aSession,
  subscriptions: [
    'a graphql-ws client',
    (value) => isObject(value) && aFunction[1](value.subscribe) && aFunction[1](value.on),
  ],
  logUrl: aUrl,
  name: aText,
};

export function checkClientOptions(options: ClientOptions): void {
  checkOptions(OWNER, options, CHECKS);
  if (!options.url) throw new TypeError(`${OWNER}: the option "url" is required.`);
  if (isObject(options.batch))
    checkOptions(`${OWNER} batch`, options.batch, { intervalMs: aNonNegative, max: aCount });
  if (options.lookups === true && !options.introspection) {
    throw new TypeError(`${OWNER}: "lookups: true" needs "introspection" to infer them from.`);
  }
  checkDirectives(OWNER, options.typeCacheDirectives ?? {});
}
