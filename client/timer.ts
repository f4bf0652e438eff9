/** A longer delay would overflow, and the timer fire at once. */
const LONGEST_MS = 2 ** 31 - 1;

/** A timer that does not keep a Node process alive. */
export function startTimer(run: () => void, ms: number): ReturnType<typeof setTimeout> {
  const timer = setTimeout(run, Math.min(ms, LONGEST_MS));
  (timer as { unref?: () => void }).unref?.();
  return timer;
}
