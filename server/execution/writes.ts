import type { Engine } from '../../core/engine/engine.js';
import type { WriteAnswer, WriteJob } from '../../core/engine/job.js';
import type { MutationMap } from '../../core/invalidation/targets.js';
import { getOwn } from '../../core/json.js';
import { foreseenEffects } from '../../core/mutation/effects.js';
import { flattenResult, type WriteThrough } from '../../core/mutation/write-through.js';
import type { Plan } from '../../core/plan/plan.js';
import { asWritten } from '../../core/upstream/instrument.js';
import type { Announced, Announcer } from '../fleet/announcer.js';
import type { FormatErrors } from '../refusal.js';
import type { Resolvers, SourceEvent } from '../resolvers/resolvers.js';
import type { HintPolicy } from './hint-policy.js';
import { hintsFor } from './hints.js';
import type { Invalidator } from './invalidator.js';
import { finish, type Outcome } from './outcome.js';
import { jobFor, type Visit } from './visit.js';

export interface WriteParts {
  readonly engine: Engine;
  readonly resolvers: Resolvers;
  readonly invalidator: Invalidator;
  readonly map: MutationMap;
  readonly hasSources: boolean;
  readonly writeThrough: WriteThrough | undefined;
  readonly hintPolicy: HintPolicy;
  readonly formatErrors: FormatErrors;
  readonly announcer: Announcer;
}

/** Runs mutations, and takes in the events of subscriptions. Each is in the log before it is answered. */
export class Writes {
  /** Whether a mutation must know where the log stood before it ran. */
  readonly needsLog: boolean;
  readonly #parts: WriteParts;

  constructor(parts: WriteParts) {
    this.needsLog = !!parts.writeThrough;
    this.#parts = parts;
  }

  mutate(visit: Visit): Promise<Outcome> {
    return this.#parts.announcer.around((announced) => this.#mutate(visit, announced));
  }

  /** With `mayStore` false, the event is not written through. */
  async takeEvent(
    visit: Visit,
    event: SourceEvent,
    invalidate: WriteJob['invalidate'],
    mayStore: boolean,
  ): Promise<Outcome> {
    const { engine } = this.#parts;
    const job = this.#job(visit, invalidate, mayStore, event);
    const reply = await job.upstream(engine.instrumenter.instrument(job.operation));
    return this.#finish(visit, await engine.settle(job, engine.plan(job), reply), true);
  }

  async #mutate(visit: Visit, { announce, take }: Announced): Promise<Outcome> {
    const { engine, invalidator, map, hasSources } = this.#parts;
    const { prepared } = visit;
    const { operation } = prepared;
    // The mutation's own coordinates go into the log too, so that a wrong answer can be laid to it on any instance.
    const append = (tags: readonly string[]): Promise<boolean> =>
      invalidator.append(
        tags,
        'mutation',
        prepared,
        fields.map(({ type, name }) => `${type}.${name}`),
        take(),
      );
    const invalidate = async (tags: readonly string[]): Promise<boolean> => tags.length > 0 && append(tags);
    const foresee = (plan: Plan): Promise<unknown> => announce(foreseenEffects(plan, map));
    const job = { ...this.#job(visit, invalidate, true), announce: foresee };
    const plan = engine.plan(job);
    const fields = plan.root?.fields.filter(({ isTypename }) => !isTypename) ?? [];
    const isMapped = fields.every(({ name }) => getOwn(map, name) !== undefined);
    const outgoing =
      isMapped || visit.withHints ? engine.instrumenter.instrument(operation) : asWritten(operation);
    const answer = await engine.mutate(job, plan, outgoing);
    // A map entry that names nothing is the likeliest to be wrong. No read depends on this, so nobody waits for it.
    if (answer.invalidated?.length === 0 && fields.length > 0) void append([]);
    // An empty entry leaves the effects to the source, of which a client hears nothing.
    const isLeftToSource = hasSources && fields.some(({ name }) => isEmptyList(getOwn(map, name)));
    return this.#finish(visit, answer, isMapped && !isLeftToSource);
  }

  #job(visit: Visit, invalidate: WriteJob['invalidate'], mayStore: boolean, event?: SourceEvent): WriteJob {
    const { resolvers, map, writeThrough } = this.#parts;
    const isStored = mayStore && !visit.caller.bypass;
    return {
      ...jobFor(visit, resolvers, event),
      map,
      invalidate,
      writeThrough: isStored ? writeThrough : undefined,
    };
  }

  #finish({ withHints, stamp }: Visit, answer: WriteAnswer, isMapped: boolean): Outcome {
    const { hintPolicy, formatErrors } = this.#parts;
    const { plan, reply, invalidated = [] } = answer;
    try {
      // This gives the plan its lifetimes, for a client that writes through.
      if (withHints && plan) flattenResult(plan.root!.fields, reply!, { stamp });
    } catch {
      // An argument such as a file has no key. What has no lifetime is not kept.
    }
    // Where the server's map is silent, the client's own may know better than "everything".
    const hints = withHints
      ? hintsFor(answer, hintPolicy, isMapped || !plan ? invalidated : undefined)
      : undefined;
    return { finished: finish(answer, stamp, hints, formatErrors), cache: 'bypass' };
  }
}

function isEmptyList(value: unknown): boolean {
  return Array.isArray(value) && value.length === 0;
}
