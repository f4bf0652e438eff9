import { Emitter } from '../core/emitter.js';
import { writeThroughFor } from '../core/mutation/write-through.js';
import type { Warning } from '../core/storage/store.js';
import { EVERYTHING } from '../core/tags.js';
import { assembleCache, type Assembled } from './assemble-cache.js';
import { NO_STORE_ADVICE } from './development.js';
import { sightingOf } from './live/sighting.js';
import type { Changes } from './live/watcher.js';
import { Guesser } from './optimistic/guesses.js';
import { Layers } from './optimistic/layers.js';
import { Callers } from './requests/callers.js';
import { Clears } from './requests/clears.js';
import { Requests } from './requests/requests.js';
import { Turns } from './requests/turns.js';
import { Writes } from './requests/writes.js';
import { Snapshots } from './snapshots/snapshots.js';
import type { ClientEvents, ClientOptions } from './types.js';
import { developmentWarner } from './warnings.js';

export interface ClientParts extends Pick<Assembled, 'cache' | 'rules' | 'types' | 'log' | 'facts'> {
  readonly events: Emitter<ClientEvents>;
  readonly changes: Emitter<Changes>;
  readonly callers: Callers;
  readonly turns: Turns;
  readonly writes: Writes;
  readonly requests: Requests;
  readonly snapshots: Snapshots;
  readonly guesser: Guesser;
  readonly layers: Layers;
  readonly confirmUser: () => Promise<unknown>;
  readonly clear: () => Promise<void>;
  /** What to call when the client is closed. */
  readonly stops: Set<() => unknown>;
}

/** Makes the parts of one client, and hands each the ones that it uses. */
export function assemble(options: ClientOptions): ClientParts {
  const events = new Emitter<ClientEvents>();
  const changes = new Emitter<Changes>();
  const warn = (warning: Warning): void => events.emit('warning', warning);
  const advise = developmentWarner(events);
  const { cache, rules, types, source, log, clearLog, backing, everything, facts } = assembleCache(options, {
    warn,
    onInvalidated(isAll) {
      if (isAll) {
        facts?.forgetSaved();
        clears.check();
      }
      changes.emit('invalidated', undefined);
    },
    onWritten: (keys) => changes.emit('written', keys),
    onNoStore: () => advise('SERVER_NO_STORE', NO_STORE_ADVICE),
  });

  const turns = new Turns();
  const writes = new Writes(cache.tick);
  const layers = new Layers(cache.tick, () => changes.emit('layered', undefined));
  const guesser = new Guesser(types, options, (field) =>
    advise('OPTIMISTIC_UNTYPED', `The optimistic data for "${field}" needs a __typename to be sure to show.`),
  );
  const tell = (why: 'clear' | 'session', tags: string[]): void =>
    events.emit('invalidate', { tags, source: why, requestID: undefined });
  const callers = new Callers(options, () => {
    changes.emit('reset', undefined);
    tell('session', []);
  });
  const dropShown = (): void => {
    changes.emit('reset', undefined);
    layers.keep([]);
  };
  const forgetUser = (): void => {
    callers.forget();
    snapshots.forget();
    tell('clear', [EVERYTHING]);
  };
  const clears = new Clears(clearLog, () => {
    dropShown();
    forgetUser();
  });

  const requests: Requests = new Requests({
    cache,
    callers,
    turns,
    clears,
    writes,
    events,
    facts,
    map: options.mutationMap ?? {},
    writeThrough: writeThroughFor(options.writeThrough, cache.engine),
    onCaller: ({ user }) => layers.keep(layers.of(user)),
    onQuery(ask, outcome, isEcho) {
      const { answer, order } = outcome.served;
      snapshots.note(ask);
      if (answer.plan) guesser.note(answer.plan);
      if (answer.cache !== 'hit' && changes.has('replied'))
        changes.emit('replied', { ...sightingOf(outcome), isRaced: writes.overlap(order), isEcho });
    },
  });
  const snapshots = new Snapshots({ cache, callers, turns, requests, backing, source, facts, options });

  const clear = (): Promise<void> => {
    clears.count++;
    const cleared = turns.run(async () => {
      // A request that is waiting for the log takes its stamp now, from before the entry.
      await cache.ledger.catchUp();
      await clears.announce();
      await cache.invalidate([EVERYTHING]);
      forgetUser();
      cache.engine.records.memory.held.clear();
      await everything?.clear();
    });
    dropShown();
    return cleared;
  };
  // No request tells of a new session, or of another tab's logout, while a reply is under way.
  const confirmUser = (): Promise<unknown> =>
    Promise.all([clears.settled, callers.session && callers.current()]);

  const stops = new Set<() => unknown>();
  for (const stop of [options.store?.onWarning?.(warn), log.onAppend?.(() => void cache.ledger.catchUp())])
    if (stop) stops.add(stop);
  if (facts) void turns.run(() => facts.load());
  return {
    cache,
    rules,
    types,
    log,
    facts,
    events,
    changes,
    callers,
    turns,
    writes,
    requests,
    snapshots,
    guesser,
    layers,
    confirmUser,
    clear,
    stops,
  };
}
