import { anyEntityTag } from '../invalidation/tags.js';
import type { Plan, PlanField } from '../plan/plan.js';
import { Reader } from '../records/reader.js';
import type { Memory, PlainEntry } from './memory.js';
import type { PlainWriter } from './plain-writer.js';

export class PlainReader extends Reader<PlanField, PlainEntry> {
  /** When the first of the values that were read expires. */
  expiresAt = Infinity;
  readonly #memory: Memory;
  readonly #writer: PlainWriter | undefined;
  readonly #now = Date.now();

  /** A held value that the reply in `writer` contradicts is not served. */
  constructor(plan: Plan, memory: Memory, writer?: PlainWriter) {
    super(plan);
    this.#memory = memory;
    this.#writer = writer;
  }

  protected entries(link: string, field: PlanField): readonly PlainEntry[] {
    return this.#memory.get(link, field.key);
  }

  protected take(field: PlanField, entry: PlainEntry, value: unknown, link?: string): unknown {
    const isServed =
      this.#isValid(entry, field.info.tags) &&
      (!link ||
        (this.#isValid(entry, [link, `${link}.${field.name}`]) &&
          !this.#writer?.contradicts(link, field, entry)));
    return isServed ? this.select(field, entry, value) : undefined;
  }

  protected isIntact(entry: PlainEntry, type: string): boolean {
    return this.#isValid(entry, [type, anyEntityTag(type)]);
  }

  protected exists(link: string): boolean {
    return [...(this.#memory.records.get(link)?.values() ?? [])]
      .flat()
      .some((entry) => this.#isValid(entry, [link]));
  }

  #isValid({ stamp, expiresAt }: PlainEntry, tags: readonly string[]): boolean {
    const isValid =
      expiresAt > this.#now && (stamp === this.#memory.position || this.#memory.isValid(stamp, tags));
    if (isValid) this.expiresAt = Math.min(this.expiresAt, expiresAt);
    return isValid;
  }
}
