import type { Reading } from '../read/reading.js';
import { longestMs, type Span } from '../records/lifetime.js';
import type { Warning } from '../storage/store.js';
import type { Answer, Job } from './job.js';

/** What serving stale needs of an engine. */
export interface Answering {
  query(job: Job): Promise<Answer>;
  held(job: Job, span: Span): Promise<Answer | undefined>;
  readonly ledger: { catchUp(): Promise<boolean> };
}

/** Serves an expired answer while it is fetched again, or when fetching it fails, as far as the rules allow. */
export class StaleServing {
  readonly #warn: (warning: Warning) => void;
  /** The keys of the queries that are being fetched again behind a stale answer. */
  readonly #refreshing = new Set<string>();

  constructor(warn: (warning: Warning) => void) {
    this.#warn = warn;
  }

  /** Whether a value that a read missed may be served stale. */
  mayServe({ misses }: Reading): boolean {
    return misses.some(({ entries }) => entries?.some(({ life }) => longestMs(life) > life.freshMs));
  }

  async serve(engine: Answering, job: Job): Promise<Answer> {
    const fetchFresh = (): Promise<Answer> => engine.query({ ...job, takes: 'fresh' });
    const stale = await engine.held(job, 'revalidateMs');
    if (stale) {
      // Once for all the requests that are given the stale answer.
      if (this.#refreshing.size < this.#refreshing.add(job.key).size) {
        fetchFresh()
          .catch((cause: unknown) =>
            this.#warn({ code: 'REFRESH_FAILED', message: 'A stale answer could not be refreshed.', cause }),
          )
          .finally(() => this.#refreshing.delete(job.key));
      }
      return stale;
    }
    // The log is read again: what was invalidated while the upstream was failing must not be served.
    const fallBack = async (): Promise<Answer | false | undefined> =>
      (await engine.ledger.catchUp()) && engine.held(job, 'errorMs');
    try {
      const answer = await fetchFresh();
      return (!!answer.errors?.length && (await fallBack())) || answer;
    } catch (error) {
      const answer = await fallBack();
      if (answer) return answer;
      throw error;
    }
  }
}
