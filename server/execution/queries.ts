import type { Engine } from '../../core/engine/engine.js';
import { passOn } from '../../core/engine/job.js';
import { andThen, type MaybePromise } from '../../core/json.js';
import { SharedReads } from '../../core/shared-reads.js';
import { asWritten } from '../../core/upstream/instrument.js';
import type { ScopeAdvice } from '../insight/scope-advice.js';
import type { Verifier } from '../insight/verifier.js';
import type { FormatErrors } from '../refusal.js';
import type { Resolvers } from '../resolvers/resolvers.js';
import type { HintPolicy } from './hint-policy.js';
import { hintsFor } from './hints.js';
import { finish, type Outcome } from './outcome.js';
import type { ResponseTier } from './response-tier.js';
import { isCacheable, jobFor, type Visit } from './visit.js';

export interface QueryParts {
  readonly engine: Engine;
  readonly resolvers: Resolvers;
  readonly responses: ResponseTier;
  readonly hintPolicy: HintPolicy;
  readonly formatErrors: FormatErrors;
  readonly verifier: Verifier | undefined;
  readonly scopeAdvice: ScopeAdvice | undefined;
}

const SHARED_READ_DEADLINE_MS = 2000;

/** Answers queries: by a held response, by an identical read that is under way, or by the engine. */
export class Queries {
  readonly #parts: QueryParts;
  readonly #sharedReads = new SharedReads<Outcome>({
    // An error may be one reader's own, as when its request was aborted.
    isShareable: ({ finished }) => !finished.noStore && finished.errorCount === 0,
    deadlineMs: SHARED_READ_DEADLINE_MS,
  });
  /** Counts the changes of the rules, so that no answer outlives the rules that it was made under. */
  #rulesVersion = 0;

  constructor(parts: QueryParts) {
    this.#parts = parts;
  }

  /** Unless the log `isTrusted`, nothing that is held can be. */
  answer(visit: Visit, isTrusted: boolean): MaybePromise<Outcome> {
    const { responses, verifier, resolvers } = this.#parts;
    const { prepared, partition } = visit;
    if (!isTrusted || !isCacheable(visit)) return this.#bypass(visit);
    const responseKey = visit.withHints ? `+${prepared.key}` : prepared.key!;
    const pending = responses.get(responseKey, partition) ?? this.#share(visit, responseKey);
    if (!verifier) return pending;
    return andThen(pending, (outcome) => {
      if (outcome.cache === 'hit')
        verifier.sample(outcome.finished, visit, () => jobFor({ ...visit, trace: undefined }, resolvers));
      return outcome;
    });
  }

  rulesChanged(): void {
    this.#rulesVersion++;
    this.#parts.responses.held.clear();
  }

  #share(visit: Visit, responseKey: string): Promise<Outcome> {
    const { prepared, seen, stamp, partition } = visit;
    const read = (): Promise<Outcome> => this.#read(visit, responseKey);
    if (!this.#parts.engine.mayShare(prepared.operation)) return read();
    const key = `${seen.epoch} ${seen.position} ${stamp.epoch} ${stamp.position} ${this.#rulesVersion} ${partition.own}${responseKey}`;
    return this.#sharedReads.run(key, read);
  }

  async #read(visit: Visit, responseKey: string): Promise<Outcome> {
    const { engine, resolvers, responses, hintPolicy, formatErrors } = this.#parts;
    const rulesVersion = this.#rulesVersion;
    const answer = await engine.query(jobFor(visit, resolvers));
    if (visit.trace) visit.trace.answer = answer;
    if (answer.cache !== 'hit' && answer.objects) this.#parts.scopeAdvice?.see(answer.objects);
    const hints = visit.withHints ? hintsFor(answer, hintPolicy) : undefined;
    const finished = finish(answer, visit.stamp, hints, formatErrors);
    // Most requests that have come once never come again, and the records can answer those that do.
    if (visit.prepared.isRepeat && rulesVersion === this.#rulesVersion)
      responses.set(responseKey, visit.partition, finished);
    return { finished, cache: answer.cache };
  }

  async #bypass(visit: Visit): Promise<Outcome> {
    const { resolvers, hintPolicy, formatErrors } = this.#parts;
    const answer = passOn(
      await jobFor(visit, resolvers).upstream(asWritten(visit.prepared.operation)),
      'bypass',
    );
    const hints = visit.withHints ? hintsFor(answer, hintPolicy) : undefined;
    return { finished: finish(answer, visit.stamp, hints, formatErrors), cache: 'bypass' };
  }
}
