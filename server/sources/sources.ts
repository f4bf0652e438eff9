import type { EventEmitter } from 'node:events';
import type { Marks } from '../../core/invalidation/marks.js';
import type { Timeline } from '../../core/invalidation/timeline.js';
import type { Warning } from '../../core/storage/store.js';
import { EVERYTHING } from '../../core/tags.js';
import type { OperationKind } from '../../core/types/types.js';
import type { Reply, Upstream } from '../../core/upstream/reply.js';
import type { Invalidator } from '../execution/invalidator.js';
import type { Polls } from './polls.js';
import type { Findings, Read, Source, Watch } from './source.js';
import type { Watched } from './watched.js';
import { Watching } from './watching.js';

/** Carried by what was fetched with no read of a source. Nothing says what that was made of. */
const NO_READ = '$unknown';
const MAX_WARNINGS = 200;
/** Requests that run side by side share rows that are younger than this. */
const REMEMBERED_AFTER_MS = 10_000;

const NESTED: Warning = {
  code: 'UNTRACED_READ',
  message:
    'An answer was not cached: one of its resolvers, or its context, ran an operation through the cache.',
};
const REMEMBERED: Warning = {
  code: 'UNTRACED_READ',
  message:
    'An answer was not cached: it used a promise that an earlier request had left behind, as a loader that ' +
    'outlives its request does, and the rows of that request may have changed since.',
};

export interface SourcesParts {
  readonly sources: readonly Source[];
  /** Without `context`, nothing that tells the caller can reach a resolver, and a hit is not watched at all. */
  readonly hasContext: boolean;
  readonly polls: Polls;
  readonly marks: Marks;
  readonly timeline: Timeline;
  readonly invalidator: Invalidator;
  readonly warn: (warning: Warning) => void;
}

/** Has a cache's sources watch its requests, and adds what they find to the resolvers' replies. */
export class Sources {
  readonly polls: Polls;
  readonly #parts: SourcesParts;
  readonly #owners = new WeakMap<Watch, Watching>();
  /** The watchings that the app has started ahead of its operations. */
  readonly #early = new WeakSet<Watching>();
  readonly #byRequest = new WeakMap<object, Watching>();
  readonly #warned = new Set<string>();

  constructor(parts: SourcesParts) {
    this.polls = parts.polls;
    this.#parts = parts;
  }

  /** What `work` reads counts for the operations that it then runs. */
  watch<T>(work: () => T | PromiseLike<T>): Promise<T> {
    return this.#startEarly().during(work);
  }

  /** The same for the rest of a request's middleware, which may lose the context on its way. */
  watchRequest(req: object, res: EventEmitter & { readonly closed?: boolean }, next: () => void): void {
    const watching = this.#startEarly();
    const release = watching.hold();
    this.#byRequest.set(req, watching);
    res.once('close', release);
    try {
      watching.enter(() => void next());
    } finally {
      if (res.closed) release();
    }
  }

  /** Runs one operation. The cache's own part in it is not watched, since requests share much of that. */
  async serve<T>(
    kind: OperationKind,
    req: object | undefined,
    work: (watched: Watched) => Promise<T>,
  ): Promise<T> {
    const { sources, hasContext } = this.#parts;
    const watching = this.#start(req);
    let release: (() => void) | undefined;
    const watched: Watched = {
      caller(read) {
        if (!hasContext) return read();
        // Until the answer, since `context` may leave work under way.
        release = watching.hold();
        return watching.during(read);
      },
      upstream: (upstream) =>
        kind === 'query' ? this.#reading(upstream, watching) : this.#writing(upstream, watching),
      during: (read) => watching.during(read),
      dependencies: () => this.#dependencies(watching),
    };
    try {
      return await sources.reduce(
        (inner, source) => () => source.unwatched(inner),
        () => work(watched),
      )();
    } finally {
      release?.();
    }
  }

  #reading(upstream: Upstream, watching: Watching): Upstream {
    return async (outgoing) => {
      const reply = await watching.during(() => upstream(outgoing));
      return { ...reply, dependencies: this.#dependencies(watching) };
    };
  }

  /** By the time that a mutation's upstream replies, the log has what it committed. */
  #writing(upstream: Upstream, watching: Watching): Upstream {
    return async (outgoing) => {
      let reply: Reply;
      try {
        reply = await watching.during(() => upstream(outgoing));
      } finally {
        if (!(await this.polls.poll())) await this.#parts.invalidator.append([EVERYTHING], 'mutation');
      }
      return watching.findings().some(({ hasWritten }) => hasWritten)
        ? { ...reply, written: [NO_READ] }
        : reply;
    };
  }

  #dependencies(watching: Watching): string[] | null {
    const findings = watching.findings();
    for (const { warnings } of findings) warnings.forEach((warning) => this.#warnOnce(warning));
    if (watching.hasNestedCall) this.#warnOnce(NESTED);
    if (watching.hasNestedCall || !this.polls.areInformed || !findings.every(isDescribed)) return null;

    const reads = findings.flatMap((each) => each.reads);
    if (!reads.every((read) => this.#isCurrent(read))) return null;
    const tags = new Set(reads.flatMap((read) => read.tags));
    // Another request's rows may have had no part in the answer.
    if (!reads.some(({ isOwn }) => isOwn)) tags.add(NO_READ);
    return [...tags].sort();
  }

  /** A read may be older than the request's stamp, as when the request joined one that was under way. */
  #isCurrent({ tags, asOfMs, isOwn }: Read): boolean {
    const { marks, timeline } = this.#parts;
    if (marks.isValid(timeline.stampAt(asOfMs), [tags])) return true;
    if (!isOwn && performance.now() - asOfMs > REMEMBERED_AFTER_MS) this.#warnOnce(REMEMBERED);
    return false;
  }

  #start(req?: object): Watching {
    const watch = this.#parts.sources[0]!.current();
    const current = watch && this.#owners.get(watch);
    if (current && !this.#early.has(current)) current.hasNestedCall = true;
    return new Watching(this.#parts.sources, this.#owners, current ?? (req && this.#byRequest.get(req)));
  }

  #startEarly(): Watching {
    const watching = this.#start();
    this.#early.add(watching);
    return watching;
  }

  #warnOnce(warning: Warning): void {
    if (this.#warned.has(warning.message) || this.#warned.size === MAX_WARNINGS) return;
    this.#warned.add(warning.message);
    this.#parts.warn(warning);
  }
}

function isDescribed(findings: Findings): findings is Findings & { readonly reads: readonly Read[] } {
  return findings.reads !== null;
}
