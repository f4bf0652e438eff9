import type { Findings, Source, Watch } from './source.js';

/** One request's watches, one for each source. They are made when first needed, which most hits never do. */
export class Watching {
  /** Whether a resolver has called the cache, whose hits read nothing that could be seen. */
  hasNestedCall = false;
  readonly #sources: readonly Source[];
  readonly #earlier: Watching | undefined;
  readonly #owners: WeakMap<Watch, Watching>;
  #watches: readonly Watch[] | undefined;

  /** It enters each of its watches in `owners`. */
  constructor(sources: readonly Source[], owners: WeakMap<Watch, Watching>, earlier?: Watching) {
    this.#sources = sources;
    this.#owners = owners;
    this.#earlier = earlier;
  }

  /** Watches until the result is called. */
  hold(): () => void {
    this.#watches ??= this.#sources.map((source, index) => {
      const watch = source.watch(this.#earlier && this.#earlier.#watches?.[index]);
      this.#owners.set(watch, this);
      return watch;
    });
    const releases = this.#watches.map((watch) => watch.hold());
    return () => releases.forEach((release) => release());
  }

  /** It must be held. */
  enter<T>(work: () => T): T {
    return this.#watches!.reduce((inner, watch) => () => watch.run(inner), work)();
  }

  async during<T>(work: () => T | PromiseLike<T>): Promise<T> {
    const release = this.hold();
    try {
      return await this.enter(async () => work());
    } finally {
      release();
    }
  }

  findings(): Findings[] {
    return this.#watches?.map((watch) => watch.findings()) ?? [];
  }
}
