import type { Ledger } from '../invalidation/ledger.js';
import type { Job } from '../job.js';
import { longestMs, type Span } from '../plan/lifetime.js';
import type { Operation } from '../plan/operation.js';
import { maySelectUnstored } from '../plan/unstored.js';
import type { Partition } from '../records/entry.js';
import type { Records } from '../records/records.js';
import { View } from '../records/view.js';
import { passOn, type Answer } from '../reply.js';
import { asWritten, instrument, type Identify, type Outgoing } from '../rewrite/instrument.js';
import type { Stamp } from '../storage/log.js';
import type { Warning } from '../storage/store.js';
import { fillFully, type Detour, type Read } from './full-fill.js';
import { FullPlan, type FullModel } from './full-plan.js';
import { FullReader, type ReadHooks } from './full-reader.js';
import { LookupDetour, type Lookup } from './lookups.js';

export interface FullJob extends Job {
  readonly partition: Partition;
  /** Where the log stood before anything was fetched for this request, its context included. */
  readonly stamp: Stamp;
  /** Equal for requests that have the same answer. */
  readonly key: string;
  readonly hooks?: ReadHooks | undefined;
  readonly labels?: readonly string[] | undefined;
}

export interface FullAnswer extends Answer {
  /** The plan that the data was read by; its positions tell the lifetimes. Absent if the data did not pass one. */
  readonly plan?: FullPlan;
  /** What invalidates the answer. Absent if it must not be kept. */
  readonly tags?: readonly (readonly string[])[] | undefined;
}

export interface EngineParts {
  readonly model: FullModel;
  readonly records: Records;
  readonly ledger: Ledger;
  readonly identify: Identify;
  /** The upstream is over a network, and the store may be shared with other tabs. */
  readonly isRemote: boolean;
  readonly lookups: readonly Lookup[];
  readonly warn: (warning: Warning) => void;
}

/** Something that a user can mend by an option. */
type Advice = 'UNMAPPED_MUTATION' | 'MAP_ENTRY_FAILED' | 'IDENTITY_CONFLICT' | 'WRITE_THROUGH_FAILED';

const ADVICE: Readonly<Record<Advice, (subject: string) => string>> = {
  UNMAPPED_MUTATION: (name) =>
    `The mutation "${name}" has no entry in mutationMap, so it invalidates everything. An entry would spare the rest.`,
  MAP_ENTRY_FAILED: (name) => `The mutationMap entry for "${name}" failed, so everything was invalidated.`,
  WRITE_THROUGH_FAILED: (name) => `The result of "${name}" could not be stored.`,
  IDENTITY_CONFLICT: (field) =>
    `One reply gave two values for ${field} of one entity, so its type is now stored by path. ` +
    'Name its true identity in keyFields, or null if it has none, or make the field no-store.',
};

/** The engine with all that options can ask for: rules, a store, shared data, lookups, and serving stale. */
export class FullEngine {
  readonly parts: EngineParts;
  mutationsUnderWay = 0;
  readonly #instrumented = new WeakMap<Operation, Outgoing>();
  /** The keys of the queries that are being fetched again behind a stale answer. */
  readonly #refreshing = new Set<string>();
  readonly #advised = new Set<string>();

  constructor(parts: EngineParts) {
    this.parts = parts;
  }

  /** Answers a query from the records, and fetches only what they lack. The caller has caught up on the log. */
  async query(job: FullJob): Promise<FullAnswer> {
    const detour = this.detour();
    let mayServeStale = false;
    const read = await this.#read(job, {
      ...job.hooks,
      ...detour?.hooks,
      onPass() {
        job.hooks?.onPass?.();
        detour?.hooks.onPass?.();
      },
      onHit(link, field, entry) {
        // An undeclared `_metadata` may have made it private, and is heard only through some of the object's fields.
        if (field.isLeaf && field.rule.shared && !entry.shared && field.parent)
          field.parent.position.embedded = true;
        detour?.hooks.onHit?.(link, field, entry);
      },
      onMiss: (_link, _field, entries) =>
        (mayServeStale ||= entries.some(({ life }) => longestMs(life) > life.freshMs)),
    });
    if (read.answer) return read.answer;
    if (!mayServeStale) return fillFully(this, job, read, detour);

    const stale = await this.held(job, 'revalidateMs');
    if (!stale) return this.#fillOrServeStale(job, read, detour);
    this.#refresh(job, { ...read, hooks: detour?.hooks ?? {} }, detour);
    return stale;
  }

  /** Fetches all of a query, whatever is held. */
  refetch(job: FullJob): Promise<FullAnswer> {
    const unread = { plan: this.plan(job), view: this.view(job.partition), hooks: job.hooks ?? {} };
    return fillFully(this, job, { ...unread, answer: undefined, heldAny: false });
  }

  /** The answer, if all of it is held and no older than `span` allows. */
  async held(job: FullJob, span?: Span): Promise<FullAnswer | undefined> {
    return (await this.#read(job, { ...this.readOnlyHooks(), ...job.hooks }, span)).answer;
  }

  /** For a read that fetches nothing. */
  readOnlyHooks(): ReadHooks {
    return { standIn: this.detour()?.hooks.standIn };
  }

  detour(): Detour | undefined {
    return this.parts.lookups.length > 0 ? new LookupDetour(this.parts.lookups) : undefined;
  }

  view(partition: Partition): View {
    return new View(this.parts.records, this.parts.ledger.marks, partition);
  }

  plan({ operation, variables }: Pick<Job, 'operation' | 'variables'>, model = this.parts.model): FullPlan {
    return new FullPlan(model, operation, variables);
  }

  /** The whole operation, with what the engine needs to flatten its reply. */
  whole(operation: Operation): Outgoing {
    let outgoing = this.#instrumented.get(operation);
    if (!outgoing)
      this.#instrumented.set(operation, (outgoing = this.instrument(operation, asWritten(operation))));
    return outgoing;
  }

  instrument(operation: Operation, source: Outgoing): Outgoing {
    return instrument(operation, source, this.parts.model.types, this.parts.identify);
  }

  /** Whether identical requests for the operation may share one execution. */
  mayShare(operation: Operation): boolean {
    return !maySelectUnstored(this.parts.model.types, this.parts.model.rules, operation);
  }

  /** Warns once. `subject` names a mutation, or a field. */
  advise(code: Advice, subject: string, cause?: unknown): void {
    const message = ADVICE[code](subject);
    if (this.#advised.size < this.#advised.add(message).size) this.parts.warn({ code, message, cause });
  }

  async #read(job: FullJob, hooks: ReadHooks, span?: Span): Promise<Read> {
    const plan = this.plan(job);
    const view = this.view(job.partition);
    const reader = new FullReader(plan, view, hooks, span);
    const data = await reader.read();
    return {
      plan,
      view,
      hooks,
      heldAny: reader.heldAny,
      answer: data && { data, cache: 'hit', plan, tags: view.tags },
    };
  }

  async #fillOrServeStale(job: FullJob, read: Read, detour: Detour | undefined): Promise<FullAnswer> {
    // The log is read again: what was invalidated while the upstream was failing must not be served.
    const fallBack = async (): Promise<FullAnswer | false | undefined> =>
      (await this.parts.ledger.catchUp()) && this.held(job, 'errorMs');
    try {
      const answer = await fillFully(this, job, read, detour);
      if (!answer.errors?.length) return answer;
      // Reading again runs the hooks over other data, so the failed answer has no plan that matches them.
      return (await fallBack()) || passOn(answer, answer.cache);
    } catch (error) {
      const answer = await fallBack();
      if (answer) return answer;
      throw error;
    }
  }

  /** Fetches behind a stale answer, once for all the requests that were given it. */
  #refresh(job: FullJob, read: Read, detour: Detour | undefined): void {
    if (this.#refreshing.size === this.#refreshing.add(job.key).size) return;
    fillFully(this, job, read, detour)
      .catch((cause: unknown) =>
        this.parts.warn({ code: 'REFRESH_FAILED', message: 'A stale answer could not be refreshed.', cause }),
      )
      .finally(() => this.#refreshing.delete(job.key));
  }
}
