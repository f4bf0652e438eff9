import type { ClientResult, RequestOptions } from './types.js';

type WatchArguments = [
  options: RequestOptions,
  onResult: (result: ClientResult) => unknown,
  onError: ((error: Error) => unknown) | undefined,
];

/** What `watch` takes after the query, where the options may be left out. */
export function watchArguments(given: readonly unknown[]): WatchArguments {
  const [options = {}, onResult, onError] = typeof given[0] === 'function' ? [{}, ...given] : given;
  if (typeof onResult !== 'function') throw new TypeError('watch: a function must be given for the results.');
  return [options, onResult, onError] as WatchArguments;
}
