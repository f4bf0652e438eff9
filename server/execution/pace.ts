import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_MS = 20;

/** Makes a function for one request to call between its steps. It lets other requests run if this one has had its share. */
export function pace(): () => Promise<void> | void {
  let resumedAt = performance.now();
  return () => {
    if (performance.now() - resumedAt > SLICE_MS)
      return nextTurn().then(() => void (resumedAt = performance.now()));
  };
}
