import type { Intent, Log } from '../../core/storage/log.js';
import { refuse } from '../refusal.js';
import { Announcement } from './announcement.js';

export interface AnnouncerParts {
  readonly log: Log;
  readonly version: string;
  /** Whether a mutation that cannot be announced is refused. */
  readonly isStrict: boolean;
  readonly onError: (error: unknown) => void;
}

/** One mutation's dealings with the log's intents. */
export interface Announced {
  /** To be awaited before any resolver runs. Throws a refusal if the mutation must not run. */
  readonly announce: (tags: readonly string[]) => Promise<void>;
  /** Hands over the intents, for the mutation's entry to settle. */
  readonly take: () => readonly Intent[];
}

/** Tells the other instances of each mutation before it runs, so that its write is not lost with this one. */
export class Announcer {
  readonly #parts: AnnouncerParts;

  constructor(parts: AnnouncerParts) {
    this.#parts = parts;
  }

  /** Runs a mutation. Intents that it has not taken by its end stood for no write, and are withdrawn. */
  async around<T>(mutate: (announced: Announced) => Promise<T>): Promise<T> {
    const { log, version, isStrict, onError } = this.#parts;
    const { intents } = log;
    let announcement: Announcement | undefined;
    const take = (): readonly Intent[] => announcement?.end() ?? [];
    const announce = async (tags: readonly string[]): Promise<void> => {
      announcement = intents && new Announcement(intents, tags, version);
      await announcement?.send().catch((cause: unknown) => {
        onError(cause);
        if (!isStrict) return;
        const message = 'The mutation was not run, because the cache could not announce it. Try again.';
        throw refuse(503, 'WRITE_NOT_ANNOUNCED', message, { cause, headers: { 'Retry-After': '1' } });
      });
    };
    try {
      return await mutate({ announce, take });
    } finally {
      void this.#withdraw(take());
    }
  }

  /** Whether any instance has announced a mutation that is not in the log yet. True if the log cannot say. */
  async isAnyWriting(): Promise<boolean> {
    try {
      return (await this.#parts.log.intents?.isAnyOpen()) ?? false;
    } catch {
      return true;
    }
  }

  async #withdraw(intents: readonly Intent[]): Promise<void> {
    try {
      if (intents.length > 0) await this.#parts.log.intents!.withdraw(intents);
    } catch {
      // They expire, which costs only hits.
    }
  }
}
