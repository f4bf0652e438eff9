import { useEffect, useMemo, useReducer, useRef } from 'react';
import type { Client } from '../types.js';
import { onUserChange } from '../user-changes.js';
import type { OperationState } from './state.js';

/** A state that, while it waits for its first result, has the data of the one before it. Never another user's. */
export function usePrevious<State extends OperationState<unknown>>(
  client: Client,
  state: State,
  isWanted: boolean,
): State & { readonly isPrevious: boolean } {
  const kept = useRef<{ client: Client; data: unknown }>(undefined);
  const [, render] = useReducer((count: number) => count + 1, 0);
  const isWaiting = state.loading && state.data === undefined;
  useEffect(() => {
    if (isWanted && !isWaiting) kept.current = { client, data: state.data };
  }, [client, state, isWaiting, isWanted]);
  useEffect(() => {
    if (!isWanted) return undefined;
    const stop = onUserChange(client, () => {
      kept.current = undefined;
      render();
    });
    return () => {
      stop();
      // It hears of no logout from now on.
      kept.current = undefined;
    };
  }, [client, isWanted]);

  const data = isWanted && isWaiting && kept.current?.client === client ? kept.current.data : undefined;
  return useMemo(
    () => (data ? { ...state, data, isPrevious: true } : { ...state, isPrevious: false }),
    [state, data],
  );
}
