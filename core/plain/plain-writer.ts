import { hintedMs } from '../hints.js';
import { DEFAULT_EXPIRATION_SECONDS } from '../plan/lifetime.js';
import type { PlanField } from '../plan/plan.js';
import { withHeld, Writer, type Draft } from '../records/writer.js';
import type { Reply } from '../reply.js';
import type { Memory, PlainEntry } from './memory.js';

/** Keeps each value for as long as the server says, or else for the default lifetime. */
export class PlainWriter extends Writer<PlanField, PlainEntry> {
  /** Some of the reply is `no-store`. */
  noStore = false;
  readonly #reply: Reply;
  readonly #stamp: number;
  readonly #now = Date.now();
  /** The positions of the errors. That of one with no path is the root's, which is empty. */
  readonly #failed: string[];

  constructor(isWhole: boolean, reply: Reply, stamp: number) {
    super(isWhole);
    this.#reply = reply;
    this.#stamp = stamp;
    const paths = reply.errors?.map(({ path }) =>
      (path ?? []).filter((step) => typeof step === 'string').join('.'),
    );
    this.#failed = [...new Set(paths)];
  }

  commit(memory: Memory): void {
    for (const [link, fields] of this.batch) {
      for (const [key, written] of fields) memory.set(link, key, withHeld(written, memory.get(link, key)));
    }
  }

  protected draft({ position, name }: PlanField): PlainEntry {
    const { hints, statedMs } = this.#reply;
    const ms = hints ? hintedMs(hints, position.path, name) : statedMs;
    this.noStore ||= ms === null;
    const expiresAt = this.#now + (ms === undefined ? DEFAULT_EXPIRATION_SECONDS * 1000 : (ms ?? 0));
    return { value: undefined, stamp: this.#stamp, expiresAt };
  }

  protected narrow(entry: Draft<PlainEntry>, other: PlainEntry): void {
    entry.expiresAt = Math.min(entry.expiresAt, other.expiresAt);
  }

  /** Nothing is stored at an error's position, nor a leaf above it, nor a null that the error may have bubbled into. */
  protected admits({ value, expiresAt }: PlainEntry, { position: { path }, isLeaf }: PlanField): boolean {
    const spoils = (failed: string): boolean =>
      !failed ||
      failed === path ||
      (failed.startsWith(`${path}.`) && (isLeaf || [value].flat(Infinity).includes(null)));
    return expiresAt > this.#now && !this.#failed.some(spoils);
  }
}
