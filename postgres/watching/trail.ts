import type { Statement } from './session.js';

/** The first `count` statements of a list that only grows. */
export interface Knowledge {
  readonly statements: readonly Statement[];
  readonly count: number;
  /** False if there were too many to keep. */
  readonly isComplete: boolean;
}

const MAX_STATEMENTS = 5000;

/** The statements whose rows may have reached one request. */
export class Trail {
  /** Its life, by the tracker's clock. */
  readonly beganAt: number;
  endedAt = 0;
  holds = 0;
  /** Those that it sent itself. */
  readonly own = new Set<Statement>();
  #overheard: Trail | undefined;
  readonly #statements: Statement[] = [];
  readonly #known = new Set<Statement>();
  #isComplete = true;
  #knowledge: Knowledge | undefined;

  constructor(beganAt: number) {
    this.beganAt = beganAt;
  }

  get isOpen(): boolean {
    return this.endedAt === Infinity;
  }

  /** What code outside every trail has come to know since this one began, and may yet pass on to it. */
  get overheard(): Trail {
    return (this.#overheard ??= new Trail(this.beganAt));
  }

  /** As of now; undefined while there is none. */
  get knowledge(): Knowledge | undefined {
    const count = this.#statements.length;
    if (count === 0) return undefined;
    return (this.#knowledge ??= { statements: this.#statements, count, isComplete: this.#isComplete });
  }

  add(statement: Statement, isOwn: boolean): void {
    if (!this.#known.has(statement)) {
      this.#knowledge = undefined;
      if (this.#known.size === MAX_STATEMENTS) return void (this.#isComplete = false);
      this.#known.add(statement);
      this.#statements.push(statement);
    }
    if (isOwn) this.own.add(statement);
  }

  learn(knowledge: Knowledge | undefined): void {
    if (!knowledge) return;
    for (let index = 0; index < knowledge.count; index++) this.add(knowledge.statements[index]!, false);
    if (knowledge.isComplete) return;
    this.#isComplete = false;
    this.#knowledge = undefined;
  }

  recallOverheard(): void {
    this.learn(this.#overheard?.knowledge);
    this.#overheard = undefined;
  }

  end(at: number): void {
    this.endedAt = at;
    this.#overheard = undefined;
  }
}
