/** One mutation of this client's, from its call until its caller has the outcome. */
export interface Write {
  /** The server has answered, or never will. */
  readonly onReply: () => void;
  readonly end: () => void;
}

/** Knows which of the client's mutations are under way. */
export class Writes {
  readonly #tick: () => number;
  readonly #ending = new Set<Promise<void>>();
  #underWay = 0;
  #lastEnd = 0;

  constructor(tick: () => number) {
    this.#tick = tick;
  }

  begin(): Write {
    let resolve: () => void;
    let isOver = false;
    const ended = new Promise<void>((given) => (resolve = given));
    this.#underWay++;
    return {
      onReply: () => void (isOver || this.#ending.add(ended)),
      end: () => {
        isOver = true;
        this.#underWay--;
        this.#lastEnd = this.#tick();
        this.#ending.delete(ended);
        resolve();
      },
    };
  }

  /** Whether a mutation has been under way since a request began, which may then have been run before or after it. */
  overlap(order: number): boolean {
    return this.#underWay > 0 || this.#lastEnd > order;
  }

  /**
   * Waits until the callers of the mutations that have been answered have had a turn. After a login, that is when
   * the token is put in place: a refetch before it would be for the old user, and be made again.
   */
  async delivered(): Promise<void> {
    await Promise.all(this.#ending);
    await new Promise((resolve) => setTimeout(resolve));
  }
}
