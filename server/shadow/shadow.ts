import { passOn } from '../../core/engine/job.js';
import type { JsonObject } from '../../core/json.js';
import { asWritten, type Instrumenter } from '../../core/upstream/instrument.js';
import type { Reply, Upstream } from '../../core/upstream/reply.js';
import type { HintPolicy } from '../execution/hint-policy.js';
import { hintsFor } from '../execution/hints.js';
import { finish, type Finished, type Outcome } from '../execution/outcome.js';
import type { Queries } from '../execution/queries.js';
import type { Stamper } from '../execution/stamper.js';
import { isCacheable, jobFor, newTrace, type Visit } from '../execution/visit.js';
import type { Judge } from '../insight/judge.js';
import type { Monitor } from '../insight/monitor.js';
import type { FormatErrors } from '../refusal.js';
import type { Resolvers } from '../resolvers/resolvers.js';
import type { Background } from './background.js';
import { project } from './project.js';

export interface ShadowParts {
  /** The share of the queries that are checked. */
  readonly share: number;
  readonly background: Background;
  readonly instrumenter: Instrumenter;
  readonly resolvers: Resolvers;
  /** The cache, which answers nobody. */
  readonly queries: Queries;
  readonly stamper: Stamper;
  readonly judge: Judge;
  readonly hintPolicy: HintPolicy;
  readonly formatErrors: FormatErrors;
  readonly monitor: Monitor;
}

/** What the resolvers gave for one request. */
interface Recording {
  readonly reply: Reply;
  readonly finished: Finished;
  /** The reply's data with what was added. It is text, since the app may go on to edit the values that it gave. */
  readonly json: string | Buffer;
}

/** Answers each query by its resolvers. Afterwards the cache takes the same request, with that reply for its upstream. */
export class Shadow {
  readonly #parts: ShadowParts;

  constructor(parts: ShadowParts) {
    this.#parts = parts;
  }

  async answer(visit: Visit): Promise<Outcome> {
    const { instrumenter, resolvers, hintPolicy, formatErrors } = this.#parts;
    const { operation } = visit.prepared;
    const { upstream } = jobFor({ ...visit, watched: undefined }, resolvers);
    const written = asWritten(operation);
    const isChecked = this.#samples(visit);
    const outgoing = isChecked ? instrumenter.instrument(operation) : written;
    const hasAdded = !!outgoing.added?.some((nodes) => nodes.length > 0);

    const run = (): Promise<Reply> => upstream(hasAdded ? outgoing : written);
    let reply = await (isChecked && visit.watched ? visit.watched.during(run) : run());
    // A remote server has refused what was added, and has run nothing.
    if (reply.addedFailed && reply.data === undefined) reply = await upstream(written);

    const answer = passOn(hasAdded ? { ...reply, data: project(reply.data, written) } : reply, 'bypass');
    const hints = visit.withHints ? hintsFor(answer, hintPolicy) : undefined;
    const finished = finish(answer, visit.stamp, hints, formatErrors);
    if (isChecked) {
      const json = hasAdded ? JSON.stringify({ data: reply.data }) : finished.body;
      this.#enqueue(visit, { reply: { ...reply, data: undefined, extensions: undefined }, finished, json });
    }
    return { finished, cache: 'bypass' };
  }

  #samples(visit: Visit): boolean {
    const { share, background, monitor } = this.#parts;
    if (!isCacheable(visit)) return false;
    if (Math.random() >= share && !monitor.isFollowed(visit.prepared)) return false;
    const { hasRoom } = background;
    if (!hasRoom) monitor.shadow.dropped++;
    return hasRoom;
  }

  #enqueue(visit: Visit, recording: Recording): void {
    const { background, stamper, monitor } = this.#parts;
    const check = async (): Promise<void> => {
      if (await isTrusted) await this.#check(visit, recording);
      else monitor.shadow.dropped++;
    };
    if (!background.add(check, recording.json.length + recording.finished.byteLength)) {
      monitor.shadow.dropped++;
      return;
    }
    // Asked for now, so that the checks that wait share one read of the log.
    const isTrusted = stamper.catchUp();
  }

  async #check(sent: Visit, { reply, finished, json }: Recording): Promise<void> {
    const { queries, stamper, judge, resolvers, monitor } = this.#parts;
    let data: JsonObject | null | undefined;
    const recorded = (): Reply => ({
      ...reply,
      data: (data ??= (JSON.parse(json.toString()) as Reply).data),
      addedFailed: false,
    });
    const replay: Upstream = async (outgoing) => {
      const whole = { ...recorded(), dependencies: sent.watched?.dependencies() };
      return outgoing.added ? whole : { ...whole, data: project(whole.data, outgoing) };
    };
    const visit: Visit = {
      ...sent,
      seen: stamper.seen,
      stamp: stamper.stampAt(sent.arrivedAtMs),
      watched: undefined,
      withHints: false,
      trace: newTrace(),
      replay,
    };
    const foreseen = await queries.answer(visit, true);
    monitor.foresaw(visit, foreseen, sent.trace!.upstreamMs);
    // An error may be that of a field which the cache would not have run, and may have nulled all the rest.
    if (!reply.errors?.length && (foreseen.cache === 'miss' || isSame(foreseen.finished.body, finished.body)))
      return;
    await judge.compare(foreseen.finished, visit, jobFor(visit, resolvers), recorded());
  }
}

function isSame(one: string | Buffer, other: string | Buffer): boolean {
  return typeof one === 'string' || typeof other === 'string' ? one === other : one.equals(other);
}
