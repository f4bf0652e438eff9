import type { FullAnswer } from '../../core/full/full-engine.js';
import { copyJson, sizeOf } from '../../core/json.js';
import { Lru } from '../../core/storage/lru.js';

interface Held {
  readonly answer: FullAnswer;
  readonly expiresAt: number;
}

/** A position of the plan that an answer keeps, with its fields and shapes. */
const POSITION_BYTES = 1100;

/** The client's response tier: hits that have been read since the last write, so that a repeat is only a copy. */
export class HeldAnswers {
  readonly #held: Lru<Held>;
  #clears = 0;

  constructor(maxBytes: number) {
    this.#held = new Lru(maxBytes);
  }

  /** `key` must hold the log's position. */
  async through(key: string, read: () => Promise<FullAnswer>): Promise<FullAnswer> {
    const held = this.#held.get(key);
    if (held && held.expiresAt > Date.now()) return copyOf(held.answer);
    const clears = this.#clears;
    const answer = await read();
    if (answer.cache === 'hit' && clears === this.#clears) {
      const positions = answer.plan!.position.all();
      const expiresAt = Math.min(...positions.map((position) => position.expiresAt));
      const bytes = sizeOf(answer.data) + sizeOf(answer.tags!.at(-1)) + positions.length * POSITION_BYTES;
      this.#held.set(key, { answer: copyOf(answer), expiresAt }, bytes);
    }
    return answer;
  }

  /** For any write, invalidation or change of the rules. */
  clear(): void {
    this.#clears++;
    this.#held.clear();
  }
}

function copyOf(answer: FullAnswer): FullAnswer {
  return { ...answer, data: copyJson(answer.data) };
}
