import { adviser, type Advise } from '../advice.js';
import type { Ledger } from '../invalidation/ledger.js';
import type { Lookups } from '../lookups/lookups.js';
import { merge } from '../merge/merge.js';
import { effectsOf, foreseenEffects } from '../mutation/effects.js';
import type { Operation } from '../plan/operation.js';
import { Plan, type Model } from '../plan/plan.js';
import { maySelectUnstored } from '../plan/unstored.js';
import { isWhole, spareUnstored, type Attempt } from '../prune/attempt.js';
import { prune } from '../prune/prune.js';
import { read, readMemory } from '../read/read.js';
import type { Reading, ReadOptions } from '../read/reading.js';
import { View } from '../read/view.js';
import type { Partition } from '../records/entry.js';
import { longestMs, type Span } from '../records/lifetime.js';
import { Records } from '../records/records.js';
import type { Warning } from '../storage/store.js';
import { EVERYTHING } from '../tags.js';
import { asWritten, Instrumenter, type Identify, type Outgoing } from '../upstream/instrument.js';
import type { Reply } from '../upstream/reply.js';
import { write, type Destination } from '../write/write.js';
import { answerOf, passOn, type Answer, type Job, type WriteAnswer, type WriteJob } from './job.js';

export interface EngineParts {
  readonly model: Model;
  readonly records: Records;
  readonly ledger: Ledger;
  readonly identify?: Identify | undefined;
  readonly lookups?: Lookups | undefined;
  /** The upstream is over a network, and the store may be shared with other tabs. */
  readonly isRemote: boolean;
  readonly warn: (warning: Warning) => void;
  readonly onOutdated?: Destination['onOutdated'];
}

/** Takes operations through the cache's steps, for the server and for the clients. */
export class Engine {
  readonly model: Model;
  readonly records: Records;
  readonly ledger: Ledger;
  readonly instrumenter: Instrumenter;
  readonly advise: Advise;
  mutationsUnderWay = 0;
  readonly #lookups: Lookups | undefined;
  readonly #destination: Destination;
  readonly #warn: EngineParts['warn'];
  /** The keys of the queries that are being fetched again behind a stale answer. */
  readonly #refreshing = new Set<string>();
  #queries = 0;

  constructor({ model, records, ledger, identify, lookups, isRemote, warn, onOutdated }: EngineParts) {
    this.model = model;
    this.records = records;
    this.ledger = ledger;
    this.instrumenter = new Instrumenter(model.types, identify);
    this.advise = adviser(warn);
    this.#lookups = lookups;
    this.#warn = warn;
    this.#destination = {
      model,
      records,
      ledger,
      isRemote,
      onOutdated,
      isWriting: () => this.mutationsUnderWay > 0,
      onConflict: ({ type, name }) => this.advise('IDENTITY_CONFLICT', `${type}.${name}`),
    };
  }

  /** A query's way: plan → read → prune → upstream → write → merge. The caller has caught up on the log. */
  async query(job: Job): Promise<Answer> {
    const { operation, partition, stamp, labels } = job;
    const order = ++this.#queries;
    const standIn = this.#lookups?.standIn;
    const view = this.view(partition);
    const held = job.takes === 'nothing' ? undefined : await read(this.plan(job), view, { standIn });
    if (held?.data) return answerOf(held, 'hit');
    if (held && !job.takes && hasStale(held)) return this.#serveStale(job);

    const first = held ? held.plan.root && this.prune(held) : {};
    for (let attempt: Attempt | undefined = first; attempt;) {
      const whole = isWhole(attempt);
      const reply = await this.#fetch(job, attempt);
      // The read's plan is marked with what it missed, and the reply may have taught a client more of the schema.
      const plan = this.plan(job);
      const patches = attempt.detour?.take(reply, plan);
      if (reply.needsWhole || (attempt.detour && !patches)) {
        attempt = {};
        continue;
      }
      if (reply.addedFailed) break;
      if (reply.data === undefined || !plan.root) return passOn(reply, 'miss');

      const arrival = { reply, patches, partition, stamp, labels, order, isWhole: whole };
      const written = await write(this.#destination, plan, arrival);
      if (!reply.data) return passOn(reply, 'miss');
      if (written.writer.lacksAdded) break;
      const merged = await merge(written, view, { fresh: reply.data, patches, standIn });
      const isPartial = !whole || (attempt === first && held?.heldAny);
      if (merged) return answerOf(merged, isPartial ? 'partial' : 'miss', reply);
      attempt = whole ? undefined : this.#destination.isRemote ? {} : spareUnstored(written.plan, reply);
    }
    // What the engine added is at fault, so the operation runs as written, uncached.
    return passOn(await job.upstream(asWritten(operation)), 'miss');
  }

  /** Runs a mutation, once, and has it in the log before it is answered. */
  async mutate(job: WriteJob, plan: Plan, outgoing: Outgoing): Promise<WriteAnswer> {
    this.mutationsUnderWay++;
    try {
      if (job.announce) await job.announce(foreseenEffects(plan, job.map));
      const reply = await job.upstream(outgoing).catch(async (error: unknown) => {
        // With no reply, there is no telling what it wrote, unless the upstream knows that it was turned away.
        await job.invalidate((error as { neverRan?: boolean } | undefined)?.neverRan ? [] : [EVERYTHING]);
        throw error;
      });
      if (reply.data !== undefined) return await this.settle(job, plan, reply);
      await job.invalidate([]);
      return passOn(reply, 'bypass');
    } finally {
      this.mutationsUnderWay--;
    }
  }

  /** Invalidates what a mutation's reply or a subscription's event has changed, and strips what the engine added. */
  async settle(job: WriteJob, plan: Plan, reply: Reply): Promise<WriteAnswer> {
    let invalidated: readonly string[];
    let shown: Reading | undefined;
    try {
      invalidated = await effectsOf(plan, reply, job.map, (name, failure) =>
        this.advise(failure ? 'MAP_ENTRY_FAILED' : 'UNMAPPED_MUTATION', name, failure?.cause),
      );
      // No record may fill in for a reply that lacks something.
      const view = new View(new Records(0), this.ledger.marks, job.partition);
      if (reply.data) shown = readMemory(plan, view, { fresh: reply.data });
    } catch (error) {
      await job.invalidate([EVERYTHING]);
      throw error;
    }

    const invalidate = (): Promise<boolean> => job.invalidate(invalidated);
    if (job.writeThrough && shown?.data && !reply.errors?.length && !reply.addedFailed)
      await job.writeThrough({ ...job, reply, shown }, invalidate);
    else await invalidate();
    const answer = shown?.data ? answerOf(shown, 'bypass', reply) : passOn(reply, 'bypass');
    return { ...answer, tags: undefined, invalidated, reply };
  }

  plan({ operation, variables, maxObjects }: Pick<Job, 'operation' | 'variables' | 'maxObjects'>): Plan {
    return new Plan(this.model, operation, variables, maxObjects);
  }

  view(partition: Partition): View {
    return new View(this.records, this.ledger.marks, partition, this.model.needsDependencies);
  }

  /** What the records hold of a query. It fetches nothing. */
  read(job: Job, options: Pick<ReadOptions, 'span' | 'listsHits'> = {}): Promise<Reading> {
    return read(this.plan(job), this.view(job.partition), { ...options, standIn: this.#lookups?.standIn });
  }

  /** The same at once, from what the process holds. */
  peek(job: Job): Reading {
    return readMemory(this.plan(job), this.view(job.partition), { standIn: this.#lookups?.standIn });
  }

  /** The answer, if all of it is held and no older than `span` allows. */
  async held(job: Job, span?: Span): Promise<Answer | undefined> {
    const reading = await this.read(job, { span });
    return reading.data && answerOf(reading, 'hit');
  }

  /** The first attempt at what a read missed. */
  prune(reading: Reading): Attempt {
    return this.#lookups?.prune(reading) ?? { pruned: prune(reading.plan) };
  }

  /** Whether identical requests for the operation may share one execution. */
  mayShare(operation: Operation): boolean {
    return !maySelectUnstored(this.model.types, this.model.rules, operation);
  }

  async #fetch({ operation, upstream }: Job, { pruned, kept }: Attempt): Promise<Reply> {
    const reply = await upstream(this.instrumenter.instrument(operation, pruned));
    const isAdded = (step: unknown): boolean => typeof step === 'string' && step.startsWith(operation.prefix);
    if (reply.errors?.some(({ path }) => path?.some(isAdded))) return { ...reply, addedFailed: true };
    return kept && reply.data ? { ...reply, data: { ...reply.data, ...kept } } : reply;
  }

  /** Serves an expired answer while it is fetched again, or when fetching it fails, as far as the rules allow. */
  async #serveStale(job: Job): Promise<Answer> {
    const fetchFresh = (): Promise<Answer> => this.query({ ...job, takes: 'fresh' });
    const stale = await this.held(job, 'revalidateMs');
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
      (await this.ledger.catchUp()) && this.held(job, 'errorMs');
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

/** Whether a value that was missed may be served stale. */
function hasStale({ misses }: Reading): boolean {
  return misses.some(({ entries }) => entries?.some(({ life }) => longestMs(life) > life.freshMs));
}
