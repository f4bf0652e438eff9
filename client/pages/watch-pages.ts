import { callSafely } from '../../core/emitter.js';
import type { JsonObject } from '../../core/json.js';
import type { Query } from '../cache/documents.js';
import { copyVariables } from '../requests/variables.js';
import type { Client, RequestOptions } from '../types.js';
import { onUserChange } from '../user-changes.js';
import { Pager, type PagedResult } from './pager.js';
import { schemeOf, type Paging } from './paging.js';

export interface PagesOptions<Variables = JsonObject> extends Omit<RequestOptions<Variables>, 'optimistic'> {
  paging: Paging;
}

/** A failure rejects these promises and goes to `onError`, so it need not be caught. */
export interface Pages {
  /** Adds a page, unless there is no more or one is being added. Resolves once that has been reported. */
  readonly loadMore: () => Promise<void>;
  /** Asks the server for all the pages again. */
  readonly refresh: () => Promise<void>;
  readonly stop: () => void;
}

/** As `client.watch`, for a list that comes in pages. It reports one result that has the rows of all of them. */
export function watchPages<Data = JsonObject, Variables = JsonObject>(
  client: Client,
  query: Query<Data, Variables>,
  { paging, signal, refresh = false, ...options }: PagesOptions<NoInfer<Variables>>,
  onResult: (result: PagedResult<Data>) => unknown,
  onError: (error: Error) => unknown = () => {},
): Pages {
  if (typeof onResult !== 'function')
    throw new TypeError('watchPages: a function must be given for the results.');
  const variables = copyVariables('watchPages', options.variables);
  const pager = new Pager({
    scheme: schemeOf(paging, variables),
    variables,
    watch: (own, ...listeners) =>
      client.watch(query as Query<JsonObject, JsonObject>, { ...options, ...own }, ...listeners),
    onResult: onResult as (result: PagedResult) => unknown,
    onError: (error) => callSafely(onError, error),
  });
  // Another user's list starts at its first page.
  const stopListening = onUserChange(client, () => {
    pager.stop();
    pager.start(false);
  });
  let isStopped = false;
  const stop = (): void => {
    isStopped = true;
    pager.stop();
    stopListening();
    signal?.removeEventListener('abort', stop);
  };
  signal?.addEventListener('abort', stop);
  if (signal?.aborted) stop();
  else pager.start(refresh);
  return {
    loadMore: () => pager.loadMore(),
    refresh: () => (isStopped ? Promise.resolve() : pager.refresh()),
    stop,
  };
}
