import { replyCode } from './faults.js';
import type { Watchdog, Watched } from './watchdog.js';

/** How many commands may sit on the socket of a frozen server. */
const MAX_IN_FLIGHT = 4;

interface Waiter extends Watched {
  readonly demand: number;
  resolve(): void;
  reject(error: unknown): void;
}

/** A log's debt of a new epoch. Demands are numbered, and a command pays only those made before it was sent. */
export class Rotation {
  readonly #watchdog: Watchdog;
  readonly #send: (isDemanded: boolean) => Promise<void> | undefined;
  readonly #waiters = new Set<Waiter>();
  #demanded = 0;
  /** The last demand that was more than a doubt. */
  #firm = 0;
  #sent = 0;
  #paid = 0;
  #inFlight = 0;

  /**
   * `send` starts a new epoch or, if none is demanded, may find that none is needed. It has no deadline, and gives
   * undefined if it has no socket to write to.
   */
  constructor(watchdog: Watchdog, send: (isDemanded: boolean) => Promise<void> | undefined) {
    this.#watchdog = watchdog;
    this.#send = send;
  }

  get isOwed(): boolean {
    return this.#paid < this.#demanded;
  }

  get isDemanded(): boolean {
    return this.#paid < this.#firm;
  }

  demand(): void {
    this.#firm = this.#demanded + 1;
    this.doubt();
  }

  /** Owes a new epoch only if the server turns out to be another. */
  doubt(): void {
    this.#demanded++;
    this.retry();
  }

  /** Sends a command unless one that would pay every demand is on its way. */
  retry(): void {
    if (!this.isOwed || this.#sent === this.#demanded || this.#inFlight >= MAX_IN_FLIGHT) return;
    const demand = this.#demanded;
    const reply = this.#send(this.isDemanded);
    if (!reply) return;
    this.#sent = demand;
    this.#inFlight++;
    reply.then(
      () => {
        this.#inFlight--;
        this.#paid = Math.max(this.#paid, demand);
        this.#settle(demand, (waiter) => waiter.resolve());
        this.retry();
      },
      (error: unknown) => {
        this.#inFlight--;
        if (this.#sent === demand) this.#sent = 0;
        // A lost connection may be back before the deadline. A refusal is an answer.
        if (replyCode(error)) this.#settle(demand, (waiter) => waiter.reject(error));
      },
    );
  }

  /** Resolves when the demands so far are paid. Rejects with `lateError()` at the deadline that began at `since`. */
  paid(since: number, lateError: () => Error): Promise<void> {
    if (!this.isOwed) return Promise.resolve();
    if (this.#watchdog.isLate(since)) return Promise.reject(lateError());
    this.retry();
    return new Promise((resolve, reject) => {
      const expire = (): void => {
        this.#waiters.delete(waiter);
        reject(lateError());
      };
      const waiter = { demand: this.#demanded, since, resolve, reject, expire };
      this.#waiters.add(waiter);
      this.#watchdog.watch(waiter);
    });
  }

  #settle(demand: number, settle: (waiter: Waiter) => void): void {
    for (const waiter of this.#waiters) {
      if (waiter.demand > demand) continue;
      this.#waiters.delete(waiter);
      this.#watchdog.watched.delete(waiter);
      settle(waiter);
    }
  }
}
