import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Job } from '../../core/engine/job.js';
import type { Instrumenter } from '../../core/upstream/instrument.js';
import type { Finished } from '../execution/outcome.js';
import type { Visit } from '../execution/visit.js';
import type { Judge } from './judge.js';

const MAX_CHECKS = 4;

/** Runs a share of the hits again in the background, for the judge to compare. */
export class Verifier {
  readonly #judge: Judge;
  readonly #instrumenter: Instrumenter;
  readonly #share: number;
  readonly #underWay = new Set<string>();

  constructor(judge: Judge, instrumenter: Instrumenter, share: number) {
    this.#judge = judge;
    this.#instrumenter = instrumenter;
    this.#share = share;
  }

  sample(finished: Finished, visit: Visit, makeJob: () => Job): void {
    if (Math.random() >= this.#share || this.#underWay.size >= MAX_CHECKS) return;
    const job = makeJob();
    if (this.#underWay.size === this.#underWay.add(job.key).size) return;
    this.#check(finished, visit, job)
      .catch(this.#judge.onError)
      .finally(() => this.#underWay.delete(job.key));
  }

  async #check(finished: Finished, visit: Visit, job: Job): Promise<void> {
    await nextTurn();
    const reply = await job.upstream(this.#instrumenter.instrument(job.operation));
    // The request is over, and its context may be of no more use, so a failure proves nothing.
    if (!reply.errors?.length) await this.#judge.compare(finished, visit, job, reply);
  }
}
