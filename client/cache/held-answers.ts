import type { Answer } from '../../core/engine/job.js';
import { sizeOf, type JsonObject } from '../../core/json.js';
import { Lru } from '../../core/storage/lru.js';

interface Held {
  readonly answer: Answer;
  readonly expiresAt: number;
}

/** A position of the plan that an answer keeps, with its fields and shapes. */
const POSITION_BYTES = 1100;
const VISIT_BYTES = 80;

/** The client's response tier: hits that have been read since the last write, so that a repeat is only a copy. */
export class HeldAnswers {
  readonly #held: Lru<Held>;
  #clears = 0;

  constructor(maxBytes: number) {
    this.#held = new Lru(maxBytes);
  }

  /** A copy of the answer that is held for a key, which must hold the log's position. */
  get(key: string): Answer | undefined {
    const held = this.#held.get(key);
    return held && held.expiresAt > Date.now() ? copyOf(held.answer) : undefined;
  }

  /** Gives what `read` answers, and holds it if it is a hit. */
  async keep(key: string, read: () => Promise<Answer>): Promise<Answer> {
    const clears = this.#clears;
    const answer = await read();
    if (answer.cache !== 'hit' || clears !== this.#clears) return answer;
    const positions = answer.plan!.position.all();
    const expiresAt = Math.min(...positions.map((position) => position.expiresAt));
    const planBytes = positions.length * POSITION_BYTES + answer.objects!.length * VISIT_BYTES;
    const bytes = sizeOf(answer.data) + sizeOf(answer.tags!.at(-1)) + planBytes;
    this.#held.set(key, { answer, expiresAt }, bytes);
    return copyOf(answer);
  }

  /** For any write, invalidation or change of the rules. */
  clear(): void {
    this.#clears++;
    this.#held.clear();
  }
}

function copyOf(answer: Answer): Answer {
  return { ...answer, data: copyPlain(answer.data!) as JsonObject };
}

/** `copyJson`, less its checks for what is not plain data: a hit has none, and they would be much of its time. */
function copyPlain(value: object): object {
  if (Array.isArray(value))
    return value.map((item: unknown) => (typeof item === 'object' && item ? copyPlain(item) : item));
  const copy: JsonObject = { ...value };
  for (const key in copy) {
    const inner = copy[key];
    // The key is already the copy's own, so even `__proto__` is assigned like any other.
    if (typeof inner === 'object' && inner) copy[key] = copyPlain(inner);
  }
  return copy;
}
