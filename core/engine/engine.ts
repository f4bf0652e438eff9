import type { Advise } from '../advice.js';
import type { Ledger } from '../invalidation/ledger.js';
import type { Lookups } from '../lookups/lookups.js';
import { merge } from '../merge/merge.js';
import { effectsOf } from '../mutation/effects.js';
import type { Pacer } from '../pacer.js';
import type { Model } from '../plan/model.js';
import type { Operation } from '../plan/operation.js';
import { Plan } from '../plan/plan.js';
import { isWhole, type Attempt } from '../prune/attempt.js';
import { prune } from '../prune/prune.js';
import { read, readMemory } from '../read/read.js';
import type { Reading, ReadOptions } from '../read/reading.js';
import { View } from '../read/view.js';
import type { Partition } from '../records/entry.js';
import type { Span } from '../records/lifetime.js';
import { Records } from '../records/records.js';
import { EVERYTHING } from '../tags.js';
import { asWritten, Instrumenter, type Identify, type Outgoing } from '../upstream/instrument.js';
import type { Reply } from '../upstream/reply.js';
import { write, type Destination } from '../write/write.js';
import { answerOf, passOn, type Answer, type Job, type WriteAnswer, type WriteJob } from './job.js';
import type { StaleServing } from './stale-serving.js';

export interface EngineParts extends Pick<
  Destination,
  'model' | 'records' | 'ledger' | 'isRemote' | 'weighDispute' | 'onOutdated'
> {
  // What a caller does without stays out of its bundle.
  readonly identify?: Identify | undefined;
  readonly lookups?: Pick<Lookups, 'standIn' | 'prune'> | undefined;
  readonly stale?: StaleServing | undefined;
  /** The attempt after a pruned one that gave no whole answer. By default, the whole operation. */
  readonly secondAttempt?: ((plan: Plan, first: Reply) => Attempt) | undefined;
  readonly advise?: Advise | undefined;
  readonly pace?: (() => Pacer) | undefined;
}

/** Takes operations through the cache's steps, for the server and for the clients. */
export class Engine {
  readonly model: Model;
  readonly records: Records;
  readonly ledger: Ledger;
  readonly instrumenter: Instrumenter;
  readonly advise: Advise;
  readonly #parts: EngineParts;
  readonly #lookups: EngineParts['lookups'];
  readonly #destination: Destination;
  #queries = 0;
  #mutationsUnderWay = 0;

  constructor(parts: EngineParts) {
    this.model = parts.model;
    this.records = parts.records;
    this.ledger = parts.ledger;
    this.instrumenter = new Instrumenter(parts.model.types, parts.identify);
    this.advise = parts.advise ?? (() => {});
    this.#parts = parts;
    this.#lookups = parts.lookups;
    this.#destination = {
      ...parts,
      isWriting: () => this.#mutationsUnderWay > 0,
      onConflict: ({ type, name }) => this.advise('IDENTITY_CONFLICT', `${type}.${name}`),
    };
  }

  /** A query's way: plan → read → prune → upstream → write → merge. The caller has caught up on the log. */
  async query(job: Job): Promise<Answer> {
    const { operation, partition, stamp, labels } = job;
    const { stale, secondAttempt, pace } = this.#parts;
    const pacer = pace?.();
    const order = ++this.#queries;
    const standIn = this.#lookups?.standIn;
    const view = this.view(partition);
    const held = job.takes === 'nothing' ? undefined : await read(this.plan(job), view, { standIn, pacer });
    if (held?.data) return answerOf(held, 'hit');
    if (held && !job.takes && stale?.mayServe(held)) return stale.serve(this, job);

    const first = held ? held.plan.root && this.prune(held) : {};
    for (let attempt: Attempt | undefined = first; attempt;) {
      const whole = isWhole(attempt);
      const reply = await this.#fetch(job, attempt);
      // A reply may have taught a client more of the schema.
      const plan = held && !this.model.types.learner ? held.plan : this.plan(job);
      const patches = attempt.detour?.take(reply, plan);
      plan.position.clear();
      if (reply.needsWhole || (attempt.detour && !patches)) {
        attempt = {};
        continue;
      }
      if (reply.addedFailed) break;
      if (reply.data === undefined || !plan.root) return passOn(reply, 'miss');

      const arrival = { reply, patches, partition, stamp, labels, order, isWhole: whole };
      const written = await write(this.#destination, plan, arrival, pacer);
      if (!reply.data) return passOn(reply, 'miss');
      if (written.writer.lacksAdded) break;
      const merged = await merge(written, view, { fresh: reply.data, patches, standIn, pacer });
      const isPartial = !whole || (attempt === first && held?.heldAny);
      if (merged) return answerOf(merged, isPartial ? 'partial' : 'miss', reply);
      attempt = whole ? undefined : (secondAttempt?.(written.plan, reply) ?? {});
    }
    // What the engine added is at fault, so the operation runs as written, uncached.
    return passOn(await job.upstream(asWritten(operation)), 'miss');
  }

  /** Runs a mutation, once, and has it in the log before it is answered. */
  async mutate(job: WriteJob, plan: Plan, outgoing: Outgoing): Promise<WriteAnswer> {
    this.#mutationsUnderWay++;
    try {
      if (job.announce) await job.announce(plan);
      const reply = await job.upstream(outgoing).catch(async (error: unknown) => {
        // With no reply, there is no telling what it wrote, unless the upstream knows that it was turned away.
        await job.invalidate((error as { neverRan?: boolean } | undefined)?.neverRan ? [] : [EVERYTHING]);
        throw error;
      });
      if (reply.data !== undefined) return await this.settle(job, plan, reply);
      await job.invalidate([]);
      return passOn(reply, 'bypass');
    } finally {
      this.#mutationsUnderWay--;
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
    return !this.model.rules.maySelectUnstored(operation);
  }

  async #fetch({ operation, upstream }: Job, { pruned, kept }: Attempt): Promise<Reply> {
    const reply = await upstream(this.instrumenter.instrument(operation, pruned));
    const isAdded = (step: unknown): boolean => typeof step === 'string' && step.startsWith(operation.prefix);
    if (reply.errors?.some(({ path }) => path?.some(isAdded))) return { ...reply, addedFailed: true };
    return kept && reply.data ? { ...reply, data: { ...reply.data, ...kept } } : reply;
  }
}
