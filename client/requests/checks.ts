import { isObject } from '../../core/json.js';
import {
  aBoolean,
  aFunction,
  anObject,
  anything,
  aText,
  checkOptions,
  either,
  type Check,
} from '../../core/option-checks.js';
import type { RequestOptions } from '../types.js';

const aNull: Check = ['null', (value) => value === null];
export const aString: Check = ['a string', (value) => typeof value === 'string'];
export const aSession = either(aString, ['a number', Number.isFinite], aNull, aFunction);

const REQUEST_CHECKS: Readonly<Record<keyof RequestOptions, Check>> = {
  variables: either(anObject, aNull),
  fragments: anything,
  operationName: either(aString, aNull),
  signal: ['an AbortSignal', (value) => isObject(value) && aFunction[1](value.addEventListener)],
  costOptions: anObject,
  refresh: aBoolean,
  tag: aText,
  headers: anObject,
  optimistic: anObject,
};

export function checkRequestOptions(owner: string, options: RequestOptions<unknown>): void {
  checkOptions(owner, options, REQUEST_CHECKS);
  if (options.optimistic && owner !== 'request')
    throw new TypeError(`${owner}: "optimistic" is for the request of a mutation.`);
  if (options.headers && owner === 'subscribe')
    throw new TypeError('subscribe: a socket has no "headers" for one operation. Use its connectionParams.');
}
