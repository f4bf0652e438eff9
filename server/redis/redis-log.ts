import type { Cursors, Intent, Intents, Log, LogPage, Stamp } from '../../core/storage/log.js';
import type { Breaker } from './breaker.js';
import type { Connection } from './connection.js';
import { RedisUnavailableError, replyCode } from './faults.js';
import {
  announceCommand,
  appendCall,
  cursorCommand,
  logCommand,
  moveCall,
  PROVE,
  REPAIR,
  resumeCall,
  type LogCall,
  type LogReply,
} from './log-commands.js';
import { encodeIntent, isLaterEpoch, markOf, timeMsOf, type Mark, type StreamEntry } from './log-format.js';
import { cursorKey, logKeys, type LogKeys } from './log-keys.js';
import { pageOf, soundRun, type Run } from './log-pages.js';
import { RedisClock } from './redis-clock.js';
import { Rotation } from './rotation.js';

const PAGE_ENTRIES = 1000;
const MAX_READ_ATTEMPTS = 4;
/** A process's first replies are slow, and would leave Redis's clock known only roughly. */
const OPENING_ROUNDS = 3;
/** For this long a script proves that Redis takes writes, and that no intent is past its lease. */
const PROOF_MS = 500;
const IDLE_LOOK_MS = 1000;
const MAX_LEFT_OVER = 1000;

/**
 * The log in a Redis stream. Three things keep it from losing an entry unnoticed. Each read and append checks that
 * the newest entry we know of is still there. After anything that could hide a loss from that check, such as another
 * server or a failed append, no read succeeds until we have started a new epoch. And none succeeds without recent
 * proof that the appends of others would.
 */
export class RedisLog implements Log {
  readonly keys: LogKeys;
  readonly intents: Intents = {
    announce: async (intent) => void (await this.#send(announceCommand(this.keys, intent))),
    settle: (intents, tags, version) => this.#append(tags, version, intents),
    withdraw: async (intents) =>
      void (await this.#send(['ZREM', this.keys.intents, ...intents.map(encodeIntent)])),
    isAnyOpen: async () => (await this.#send(['EXISTS', this.keys.intents])) === 1,
  };
  readonly cursors: Cursors = {
    get: async (name) =>
      ((await this.#send(cursorCommand(cursorKey(this.keys, name)))) as string) || undefined,
    // A failure needs no new epoch: the next poll, of any instance, finds the same writes.
    move: async (name, { from, to }, tags, version) =>
      (await this.#run(moveCall(cursorKey(this.keys, name), from, to, tags, version)))[4] === 1,
  };
  readonly #connection: Connection;
  readonly #rotation: Rotation;
  readonly #clock = new RedisClock();
  /** The newest entry that we have read or written. */
  #mark: Mark | undefined;
  /** The server process that we have been using, once we have checked that it began the epoch. */
  #server: string | undefined;
  /** Where our last read ended, and when it was sent. Every later entry was added after that. */
  #lastRead: { readonly end: Mark; readonly sentAt: number } | undefined;
  /** The intents whose entries did not get through. The new epoch that is owed settles them. */
  readonly #leftOver = new Set<Intent>();
  #provedAt = -Infinity;
  #lookedAt = -Infinity;
  #breaker: Breaker | undefined;
  #losses = 0;
  #lostAt = 0;

  constructor(connection: Connection, wireKey: string) {
    this.#connection = connection;
    this.keys = logKeys(wireKey);
    this.#rotation = new Rotation(connection.watchdog, (isDemanded) => this.#resume(isDemanded));
    connection.onUpkeep(() => {
      this.#noteLosses();
      this.#rotation.retry();
      this.#lookWhileIdle();
    });
  }

  async read(seen: Stamp): Promise<LogPage> {
    const startedAt = performance.now();
    try {
      return await this.#read(seen);
    } catch (error) {
      this.#noteLosses();
      // A refusal, or an outage longer than a writer waits, may have kept out the entries of others.
      const outageMs =
        performance.now() - Math.min(startedAt, this.#rotation.isOwed ? this.#lostAt : Infinity);
      const isSerious = replyCode(error) || outageMs >= this.#connection.watchdog.timeoutMs;
      if (this.#mark && isSerious && !this.#rotation.isDemanded) this.#rotation.demand();
      throw error;
    }
  }

  append(tags: readonly string[], version: string): Promise<void> {
    return this.#append(tags, version, []);
  }

  /** Gives a new epoch that is still owed one deadline to get through. */
  async flush(): Promise<void> {
    await this.#rotated(this.#connection.watchdog.ticks).catch(() => {});
  }

  async #read(seen: Stamp): Promise<LogPage> {
    const since = this.#connection.watchdog.ticks;
    for (let attempt = 0; attempt < MAX_READ_ATTEMPTS; attempt++) {
      const { error } = this.#noteLosses();
      if (error && !this.#connection.isStarting) throw error;
      if (this.#rotation.isOwed) await this.#rotated(since);
      if (this.#server === undefined) await this.#open();
      else if (attempt > 0) await this.#run(REPAIR);

      const sentAt = performance.now();
      const run = await this.#runAfter(seen);
      // A client may have followed a failover to get this reply.
      this.#noteLosses();
      if (run && !this.#rotation.isOwed) return this.#page(run, sentAt);
      // What a repair does not mend, such as a foreign entry amid ours, a new epoch does.
      if (!run && attempt === MAX_READ_ATTEMPTS - 2) this.#rotation.demand();
    }
    throw new RedisUnavailableError('The log in Redis changed its epoch during every attempt to read it.');
  }

  async #append(tags: readonly string[], version: string, settled: readonly Intent[]): Promise<void> {
    const since = this.#connection.watchdog.ticks;
    try {
      await this.#run(appendCall(tags, version, settled));
    } catch (error) {
      if (this.#connection.isClosed) throw error;
      if (this.#leftOver.size < MAX_LEFT_OVER) for (const intent of settled) this.#leftOver.add(intent);
      this.#noteLosses();
      this.#rotation.demand();
      await this.#rotated(since);
    }
  }

  /** The log from `seen` to its end. Undefined if it is not as our mark says. */
  async #runAfter(seen: Stamp): Promise<Run | undefined> {
    const mark = this.#mark!;
    const from = seen.epoch === mark.epoch ? seen.position : 0;
    const isProved = performance.now() - this.#provedAt < PROOF_MS;
    // The proof travels with the read, so it costs no round trip.
    const [proof, first] = isProved
      ? [undefined, await this.#range(`${from}-0`)]
      : await Promise.all([this.#run(PROVE), this.#range(`${from}-0`)]);
    let stream = first;
    for (let more = first; more.length >= PAGE_ENTRIES;) {
      const [lastId] = stream.at(-1)!;
      more = await this.#range(lastId);
      if (more[0]?.[0] !== lastId) return undefined;
      stream = stream.concat(more.slice(1));
    }
    // Over a pool of connections the read may have overtaken the proof, and so missed an expired intent.
    if (proof && !stream.some(([id]) => id === proof[2])) return undefined;
    const run = soundRun(stream, mark, from);
    if (run) this.#advance(markOf(run.epoch, stream.at(-1)![0]));
    return run;
  }

  #page(run: Run, sentAt: number): LogPage {
    const newest = run.items.at(-1)!;
    const end = markOf(run.epoch, newest[0]);
    const last = this.#lastRead;
    this.#lastRead = { end, sentAt };
    // A new entry shows a clock that has been set since our last script.
    const newestMs = last?.end.epoch === end.epoch && last.end.position < end.position && timeMsOf(newest);
    if (newestMs) this.#clock.note(newestMs, last.sentAt);
    return pageOf(run, this.#clock);
  }

  #range(fromId: string): Promise<StreamEntry[]> {
    const reply = this.#send(['XRANGE', this.keys.log, fromId, '+', 'COUNT', `${PAGE_ENTRIES}`]);
    return (reply as Promise<StreamEntry[]>).catch(emptyIfWrongType);
  }

  async #open(): Promise<void> {
    const [, , , server] = await this.#run(REPAIR);
    this.#server ??= server;
    for (let round = 1; round < OPENING_ROUNDS; round++) await this.#run(PROVE);
  }

  #resume(isDemanded: boolean): Promise<void> | undefined {
    const settled = [...this.#leftOver];
    return this.#runUnguarded(resumeCall(isDemanded ? undefined : this.#server, settled))?.then((reply) => {
      this.#server = reply[3];
      for (const intent of settled) this.#leftOver.delete(intent);
    });
  }

  /** Instances of a version that knows no intents rely on us to find the expired ones, even if we get no request. */
  #lookWhileIdle(): void {
    if (!this.#mark || this.#rotation.isOwed) return;
    if (performance.now() - Math.max(this.#provedAt, this.#lookedAt) < IDLE_LOOK_MS) return;
    // With no deadline, since nobody waits for it, and so one at a time.
    const reply = this.#connection.sendUnguarded(this.keys.log, ['EXISTS', this.keys.intents]);
    if (!reply) return;
    this.#lookedAt = Infinity;
    void reply
      .then((count) => count && this.#runUnguarded(PROVE))
      .catch(() => {})
      .then(() => (this.#lookedAt = performance.now()));
  }

  async #run(call: LogCall): Promise<LogReply> {
    const sentAt = performance.now();
    return this.#noteReply(await this.#send(logCommand(this.keys, this.#mark, call)), sentAt);
  }

  #runUnguarded(call: LogCall): Promise<LogReply> | undefined {
    const sentAt = performance.now();
    return this.#connection
      .sendUnguarded(this.keys.log, logCommand(this.keys, this.#mark, call))
      ?.then((reply) => this.#noteReply(reply, sentAt));
  }

  #send(args: string[]): Promise<unknown> {
    return this.#connection.send(this.keys.log, args);
  }

  #rotated(since: number): Promise<void> {
    return this.#rotation.paid(since, () => {
      const breaker = this.#connection.breakerOf(this.keys.log);
      // Or else each read would wait for a frozen server in turn.
      breaker.timeOut();
      return breaker.error!;
    });
  }

  /** Doubts the epoch if our server has been lost or changed since the last call. Returns its breaker. */
  #noteLosses(): Breaker {
    const breaker = this.#connection.breakerOf(this.keys.log);
    if (breaker === this.#breaker && breaker.losses === this.#losses) return breaker;
    this.#breaker = breaker;
    this.#losses = breaker.losses;
    if (!this.#rotation.isOwed) this.#lostAt = performance.now();
    // Without a mark we have trusted nothing yet, and join the log as any new instance does.
    if (this.#mark) this.#rotation.doubt();
    return breaker;
  }

  #noteReply(answer: unknown, sentAt: number): LogReply {
    const reply = answer as LogReply;
    const [micros, epoch, id] = reply;
    this.#clock.note(Number(micros) / 1000, sentAt);
    this.#provedAt = Math.max(this.#provedAt, sentAt);
    this.#noteLosses();
    this.#advance(markOf(epoch, id));
    return reply;
  }

  #advance(next: Mark): void {
    const mark = this.#mark;
    if (
      !mark ||
      (next.epoch === mark.epoch ? next.position > mark.position : isLaterEpoch(next.epoch, mark.epoch))
    ) {
      this.#mark = next;
    }
  }
}

function emptyIfWrongType(error: unknown): StreamEntry[] {
  if (replyCode(error) === 'WRONGTYPE') return [];
  throw error;
}
