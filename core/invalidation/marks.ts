import type { LogPage, Stamp } from '../storage/log.js';
import { EVERYTHING, impliedTags, isSourceTag } from '../tags.js';

export interface Mark {
  /** The last position that invalidated the tag. */
  readonly whole: number;
  /** The last position that invalidated the tag or, for an entity, any one of its fields. */
  readonly part: number;
}

const UNMARKED: Mark = { whole: 0, part: 0 };
const MARK_BYTES = 120;

/** What one instance knows of the log: where each tag was last invalidated, back to a floor. */
export class Marks {
  epoch = '';
  position = 0;
  /** The oldest stamp that can still be judged. */
  floor = 0;
  /** Counts what has been invalidated: while it stands still, whatever was valid still is. */
  changes = 0;
  /** Oldest first. */
  readonly #marks = new Map<string, Mark>();
  readonly #version: string;
  readonly #maxBytes: number;
  readonly #hasSources: boolean;
  #bytes = 0;

  /** A cache that has no sources holds nothing by their tags, so to it each of them means everything. */
  constructor(version: string, maxBytes: number, hasSources = false) {
    this.#hasSources = hasSources;
    this.#version = version;
    this.#maxBytes = maxBytes;
  }

  of(tag: string): Mark {
    return this.#marks.get(tag) ?? UNMARKED;
  }

  /** The last position that touched any of the tags. */
  latest(tags: readonly string[]): number {
    let latest = 0;
    if (this.#marks.size > 0) for (const tag of tags) latest = Math.max(latest, this.of(tag).part);
    return latest;
  }

  isValid(stamp: Stamp, tagLists: readonly (readonly string[])[] = []): boolean {
    return (
      stamp.epoch === this.epoch &&
      stamp.position >= this.floor &&
      tagLists.every((tags) => this.latest(tags) <= stamp.position)
    );
  }

  apply(page: LogPage): void {
    if (page.epoch !== this.epoch || page.start > this.position) {
      this.epoch = page.epoch;
      this.position = page.start;
      this.#forgetAll();
    }
    for (const { position, tags, version } of page.entries) {
      if (position <= this.position) continue;
      this.position = position;
      const isUnknown = version !== this.#version || (!this.#hasSources && tags.some(isSourceTag));
      if (isUnknown || tags.includes(EVERYTHING)) this.#forgetAll();
      else if (tags.length > 0) this.#invalidate(tags);
    }
  }

  #forgetAll(): void {
    this.changes++;
    this.floor = this.position;
    this.#marks.clear();
    this.#bytes = 0;
  }

  #invalidate(tags: readonly string[]): void {
    this.changes++;
    for (const tag of tags) {
      this.#mark(tag, this.position);
      for (const implied of impliedTags(tag)) this.#mark(implied, this.position);
      const link = /^(\w+:[^.]*)\./.exec(tag)?.[1];
      if (link) this.#mark(link, this.of(link).whole);
    }
    if (this.#bytes > this.#maxBytes) this.#raiseFloor();
  }

  #mark(tag: string, whole: number): void {
    if (!this.#marks.delete(tag)) this.#bytes += MARK_BYTES + tag.length;
    this.#marks.set(tag, { whole, part: this.position });
  }

  /** Drops a quarter at a time, since finding a Map's first key gets slower with each deletion. */
  #raiseFloor(): void {
    for (const [tag, mark] of this.#marks) {
      if (this.#bytes <= this.#maxBytes * 0.75) return;
      this.#marks.delete(tag);
      this.#bytes -= MARK_BYTES + tag.length;
      this.floor = mark.part;
    }
  }
}
