import type { Log, LogEntry, LogPage, Stamp } from '../../core/storage/log.js';
import type { Breaker } from './breaker.js';
import type { Connection } from './connection.js';
import { RedisUnavailableError, replyCode } from './faults.js';
import { appendCommand, repairCommand, rotateCommand } from './log-commands.js';
import {
  decodeEntry,
  epochOf,
  isLaterEpoch,
  markOf,
  timeMsOf,
  type Mark,
  type StreamEntry,
} from './log-format.js';
import { RedisClock } from './redis-clock.js';
import { Rotation } from './rotation.js';

const PAGE_ENTRIES = 1000;
const MAX_READ_ATTEMPTS = 4;
/** A process's first replies are slow, and would leave Redis's clock known only roughly. */
const OPENING_ROUNDS = 3;

/**
 * The log in a Redis stream. Two things keep it from losing an entry unnoticed. Each read and append checks that
 * the newest entry we know of is still there. And after anything that could hide a loss from that check, such as
 * a reconnect or a failed append, no read succeeds until we have started a new epoch.
 */
export class RedisLog implements Log {
  readonly #connection: Connection;
  readonly #key: string;
  readonly #rotation: Rotation;
  readonly #clock = new RedisClock();
  /** The end of the log as we last read it, and when we asked. Every later entry was added after that. */
  #lastRead: { readonly end: Stamp; readonly sentAt: number } | undefined;
  /** The newest entry that we have read or written. */
  #mark: Mark | undefined;
  /** Whether we have checked that the server is the one that began the epoch. */
  #isOpened = false;
  #breaker: Breaker | undefined;
  #losses = 0;

  constructor(connection: Connection, wireKey: string) {
    this.#connection = connection;
    this.#key = wireKey;
    this.#rotation = new Rotation(connection.watchdog, () => {
      const sentAt = performance.now();
      return connection
        .sendUnguarded(wireKey, rotateCommand(wireKey, this.#mark))
        ?.then((reply) => this.#noteReply(reply, sentAt));
    });
    connection.onUpkeep(() => {
      this.#noteLosses();
      this.#rotation.retry();
    });
  }

  async read(seen: Stamp): Promise<LogPage> {
    const since = this.#connection.watchdog.ticks;
    for (let attempt = 0; attempt < MAX_READ_ATTEMPTS; attempt++) {
      const { error } = this.#noteLosses();
      if (error && !this.#connection.isStarting) throw error;
      if (this.#rotation.isOwed) await this.#rotated(since);
      if (attempt > 0 || !this.#isOpened) await this.#repair();

      const mark = this.#mark!;
      const from = seen.epoch === mark.epoch ? seen.position : 0;
      const sentAt = performance.now();
      const stream = await this.#range(`${from}-0`).catch(emptyIfWrongType);
      const isUnchanged = stream.length === 1 && stream[0]![0] === mark.id && seen.epoch === mark.epoch;
      const page = isUnchanged
        ? this.#page(mark.epoch, stream[0]!, [])
        : await this.#pageOf(stream, mark, from);
      // A client may have followed a failover to get this reply.
      this.#noteLosses();
      if (page && !this.#rotation.isOwed) {
        this.#lastRead = { end: { epoch: page.epoch, position: page.start + page.entries.length }, sentAt };
        return page;
      }
      // What a repair does not mend, such as a foreign entry amid ours, a new epoch does.
      if (!page && attempt === MAX_READ_ATTEMPTS - 2) this.#rotation.demand();
    }
    throw new RedisUnavailableError('The log in Redis changed its epoch during every attempt to read it.');
  }

  async append(tags: readonly string[], version: string): Promise<void> {
    const since = this.#connection.watchdog.ticks;
    try {
      await this.#run(appendCommand(this.#key, this.#mark, tags, version));
    } catch (error) {
      if (this.#connection.isClosed) throw error;
      this.#noteLosses();
      this.#rotation.demand();
      await this.#rotated(since);
    }
  }

  /** Gives a new epoch that is still owed one deadline to get through. */
  async flush(): Promise<void> {
    await this.#rotated(this.#connection.watchdog.ticks).catch(() => {});
  }

  /** The entries after the first of `stream`, to the log's end. Undefined if the log is not as `mark` says. */
  async #pageOf(stream: StreamEntry[], mark: Mark, from: number): Promise<LogPage | undefined> {
    for (let more = stream; more.length >= PAGE_ENTRIES;) {
      const [lastId] = stream.at(-1)!;
      more = await this.#range(lastId).catch(emptyIfWrongType);
      if (more[0]?.[0] !== lastId) return undefined;
      stream = stream.concat(more.slice(1));
    }
    const epoch = stream[0] && epochOf(stream[0]);
    if (!epoch || (epoch !== mark.epoch && (from > 0 || !isLaterEpoch(epoch, mark.epoch)))) return undefined;

    let start = 0;
    let end = NaN;
    for (const [index, item] of stream.entries()) {
      const { position } = markOf(epoch, item[0]);
      if (epochOf(item) !== epoch) return undefined;
      if (epoch === mark.epoch && position === mark.position && item[0] !== mark.id) return undefined;
      // The page starts after the first entry, and anew after any gap: to its reader the log was trimmed.
      if (position !== end + 1) start = index;
      end = position;
    }
    if (epoch === mark.epoch && end < mark.position) return undefined;
    this.#advance(markOf(epoch, stream.at(-1)![0]));
    return this.#page(epoch, stream[start]!, stream.slice(start + 1));
  }

  #page(epoch: string, first: StreamEntry, rest: readonly StreamEntry[]): LogPage {
    const start = parseInt(first[0], 10);
    const newestMs = rest.length > 0 && timeMsOf(rest.at(-1)!);
    const last = this.#lastRead;
    // A new entry shows a clock that has been set since our last script.
    if (newestMs && last?.end.epoch === epoch && last.end.position < start + rest.length)
      this.#clock.note(newestMs, last.sentAt);
    const entries = rest.map((item): LogEntry => {
      const timeMs = timeMsOf(item);
      return timeMs ? { ...decodeEntry(item), ageMs: this.#clock.ageMs(timeMs) } : decodeEntry(item);
    });
    const startMs = timeMsOf(first);
    return startMs
      ? { epoch, start, startAgeMs: this.#clock.ageMs(startMs), entries }
      : { epoch, start, entries };
  }

  #range(fromId: string): Promise<StreamEntry[]> {
    return this.#send(['XRANGE', this.#key, fromId, '+', 'COUNT', `${PAGE_ENTRIES}`]) as Promise<
      StreamEntry[]
    >;
  }

  async #repair(): Promise<void> {
    for (let round = this.#isOpened ? 1 : OPENING_ROUNDS; round > 0; round--)
      await this.#run(repairCommand(this.#key, this.#mark));
    this.#isOpened = true;
  }

  async #run(script: string[]): Promise<void> {
    const sentAt = performance.now();
    this.#noteReply(await this.#send(script), sentAt);
  }

  #send(args: string[]): Promise<unknown> {
    return this.#connection.send(this.#key, args);
  }

  #rotated(since: number): Promise<void> {
    return this.#rotation.paid(since, () => {
      const breaker = this.#connection.breakerOf(this.#key);
      // Or else each read would wait for a frozen server in turn.
      breaker.timeOut();
      return breaker.error!;
    });
  }

  /** Demands a new epoch if our server has been lost or changed since the last call. Returns its breaker. */
  #noteLosses(): Breaker {
    const breaker = this.#connection.breakerOf(this.#key);
    if (breaker === this.#breaker && breaker.losses === this.#losses) return breaker;
    this.#breaker = breaker;
    this.#losses = breaker.losses;
    // Without a mark we have trusted nothing yet, and join the log as any new instance does.
    if (this.#mark) this.#rotation.demand();
    return breaker;
  }

  #noteReply(reply: unknown, sentAt: number): void {
    const [micros, epoch, id] = reply as [string, string, string];
    this.#clock.note(Number(micros) / 1000, sentAt);
    this.#noteLosses();
    this.#advance(markOf(epoch, id));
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
