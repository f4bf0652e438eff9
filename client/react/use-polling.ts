import { useEffect } from 'react';
import { startTimer } from '../timer.js';

/** Calls `poll` this long after its last call ended. In a hidden tab it rests, and makes up for that on return. */
export function usePolling(poll: () => Promise<unknown>, intervalMs: number | undefined): void {
  if (intervalMs !== undefined && !(typeof intervalMs === 'number' && intervalMs >= 0))
    throw new TypeError('"pollInterval" must be a number of milliseconds, 0 or more.');
  useEffect(() => {
    if (!intervalMs) return undefined;
    // React Native has none.
    const page = globalThis.document as Document | undefined;
    let timer: ReturnType<typeof setTimeout>;
    let isDue = false;
    let isOver = false;
    const pollIfDue = (): void => {
      if (!isDue || page?.visibilityState === 'hidden') return;
      isDue = false;
      void poll().then(wait, wait);
    };
    const wait = (): void => {
      if (isOver) return;
      timer = startTimer(() => {
        isDue = true;
        pollIfDue();
      }, intervalMs);
    };
    wait();
    page?.addEventListener('visibilitychange', pollIfDue);
    return () => {
      isOver = true;
      clearTimeout(timer);
      page?.removeEventListener('visibilitychange', pollIfDue);
    };
  }, [poll, intervalMs]);
}
