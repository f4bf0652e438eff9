import { byId } from './dom.js';

const INTERVAL_MS = 2000;

/** Calls `refresh` now and then at intervals, never twice at once, unless the tab is hidden or the visitor has paused. */
export function poll(refresh: () => Promise<void>): void {
  let isPaused = false;
  let isBusy = false;
  const tick = (): void => {
    if (isBusy) return;
    isBusy = true;
    void refresh().finally(() => (isBusy = false));
  };
  const tickIfWatched = (): void => {
    if (!isPaused && !document.hidden) tick();
  };

  byId('pause').onclick = () => {
    isPaused = !isPaused;
    byId('pause').textContent = isPaused ? 'Resume' : 'Pause';
    tickIfWatched();
  };
  document.addEventListener('visibilitychange', tickIfWatched);
  setInterval(tickIfWatched, INTERVAL_MS);
  tick();
}
