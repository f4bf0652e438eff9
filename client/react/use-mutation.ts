import { useCallback, useMemo, useRef, useState } from 'react';
import type { JsonObject } from '../../core/json.js';
import type { Query } from '../cache/documents.js';
import type { Client, ClientResult, RequestOptions } from '../types.js';
import { mergeOptions } from './merge-options.js';
import { useClient } from './provider.js';
import { answered, failed, IDLE, LOADING, type OperationState } from './state.js';
import type { Completing, NameIn } from './typed-variables.js';
import { useLatest } from './use-latest.js';

/** The hook's options and a call's are merged, and so are their variables and headers. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- options that name no data must fit every document
export type MutationOptions<Variables = JsonObject, Data = any> = Omit<
  RequestOptions<Partial<Variables>, Data>,
  'refresh'
>;

/** Settles as `client.request` does. A rejection need not be handled, since the state shows it too. */
export type Mutate<Data = JsonObject, Variables = JsonObject> = (
  options?: MutationOptions<Variables, Data>,
) => Promise<ClientResult<Data>>;

type Mutating<Data, Variables, Given extends keyof Variables> = [
  mutate: Completing<MutationOptions<Variables, Data>, Variables, Given, Promise<ClientResult<Data>>>,
  state: MutationState<Data>,
];

export interface MutationState<Data = JsonObject> extends OperationState<Data> {
  /** Back to the state before any call. A call that is under way still runs. */
  readonly reset: () => void;
}

/** A function that sends the mutation, and the state of its latest call. Unmounting aborts nothing. */
export function useMutation<Data = JsonObject, Variables = JsonObject>(
  mutation: Query<Data, Variables>,
  options?: MutationOptions<NoInfer<Variables>, NoInfer<Data>> & { variables?: undefined },
): Mutating<Data, Variables, never>;
export function useMutation<
  Data = JsonObject,
  Variables = JsonObject,
  Given extends NameIn<Variables> = NameIn<Variables>,
>(
  mutation: Query<Data, Variables>,
  options?: MutationOptions<NoInfer<Variables>, NoInfer<Data>> & {
    variables?: { [Name in Given]?: unknown } | null;
  },
): Mutating<Data, Variables, Given>;
export function useMutation(
  mutation: Query,
  options: MutationOptions = {},
): [unknown, MutationState<unknown>] {
  const client = useClient();
  const latest = useLatest({ client, mutation, options });
  const lastCall = useRef(0);
  const [shown, setShown] = useState<{ client: Client; state: OperationState<unknown> }>();

  const mutate = useCallback<Mutate<unknown>>(
    (given = {}) => {
      const { client, mutation, options } = latest.current;
      const call = ++lastCall.current;
      const show = (state: OperationState<unknown>): void => {
        if (call === lastCall.current) setShown({ client, state });
      };
      show(LOADING);
      const promise = client.request(mutation, mergeOptions(options, given) as RequestOptions<never>);
      promise.then(
        (result) => show(answered(result)),
        (error) => show(failed(error)),
      );
      return promise;
    },
    [latest],
  );
  const reset = useCallback(() => {
    lastCall.current++;
    setShown(undefined);
  }, []);

  const state = shown?.client === client ? shown.state : IDLE;
  return [mutate, useMemo(() => ({ ...state, reset }), [state, reset])];
}
