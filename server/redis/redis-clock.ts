/** How fast two machines' clocks may run apart: 100 parts in a million. */
const DRIFT = 1e-4;

/**
 * Redis's clock, as far as its replies prove it. A time that Redis took between two moments of ours bounds the
 * offset between its clock and `performance.now()`. The tightest bounds are kept, and widen as they age.
 */
export class RedisClock {
  #lowMs = -Infinity;
  #highMs = Infinity;
  #boundsAt = 0;
  /** Earlier times are of a clock that has since been set, or of another server's. */
  #steadySinceMs = -Infinity;

  /** Redis's clock showed `redisMs` at some moment between `after` and now. */
  note(redisMs: number, after: number): void {
    const now = performance.now();
    const driftMs = (now - this.#boundsAt) * DRIFT;
    const [lowMs, highMs] = [redisMs - now, redisMs - after];
    this.#boundsAt = now;
    this.#lowMs = Math.max(this.#lowMs - driftMs, lowMs);
    this.#highMs = Math.min(this.#highMs + driftMs, highMs);
    if (this.#lowMs <= this.#highMs) return;
    this.#lowMs = lowMs;
    this.#highMs = highMs;
    this.#steadySinceMs = redisMs;
  }

  /** At least this much time has passed since Redis's clock showed `redisMs`. */
  ageMs(redisMs: number): number {
    const now = performance.now();
    const redisNowMs = now + this.#lowMs - (now - this.#boundsAt) * DRIFT;
    return Math.max(0, redisNowMs - Math.max(redisMs, this.#steadySinceMs));
  }
}
