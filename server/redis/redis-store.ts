import { isObject } from '../../core/json.js';
import { aPositive, anObject, aText, checkOptions, either } from '../../core/option-checks.js';
import { slicesOf } from '../../core/slices.js';
import type { Log } from '../../core/storage/log.js';
import type { Store, StoreRecord, StoreWrite, Warning } from '../../core/storage/store.js';
import { addressOfHost, addressOfUrl, type Address, type HostOptions } from './address.js';
import { Connection } from './connection.js';
import { driverOf, type Driver, type RedisClientLike } from './driver.js';
import { replyCode } from './faults.js';
import { checkPermissions } from './permissions.js';
import { decodeFields, encodeFields } from './record-format.js';
import { RedisLog } from './redis-log.js';
import { COUNT, GET_RECORDS, SET_RECORDS } from './scripts.js';
import { fromWire, prefixPattern, toWire } from './wire-text.js';

/** A URL, a host, or a node-redis client, cluster or sentinel, which stays its owner's to connect and close. */
export type RedisTarget = string | HostOptions | RedisClientLike;

export interface RedisStoreOptions {
  readonly redis: RedisTarget;
  /** How long a call waits for Redis; 250. */
  readonly timeoutMs?: number | undefined;
}

const DEFAULT_TIMEOUT_MS = 250;
/** Redis serves nobody else during a command, so none is given many keys. */
const KEYS_PER_COMMAND = 200;
/** A larger call goes in rounds, so that our own work on it is not taken for a missed deadline. */
const KEYS_PER_ROUND = 1000;
const KEYS_PER_SCAN = '1000';

/** Records and logs in Redis: standalone, Cluster or Sentinel. A call that Redis does not answer in time rejects. */
export class RedisStore implements Store {
  readonly #connection: Connection;
  readonly #logs = new Map<string, RedisLog>();
  #closing: Promise<void> | undefined;

  constructor(options: RedisStoreOptions) {
    checkOptions('RedisStore', options, { redis: either(aText, anObject), timeoutMs: aPositive });
    this.#connection = new Connection(resolveTarget(options.redis), options.timeoutMs ?? DEFAULT_TIMEOUT_MS);
  }

  /**
   * Rejects with the cause if Redis cannot be used within a few seconds, or its ACL denies what the caches of this
   * store need. The store keeps trying all the same.
   */
  async ready(): Promise<void> {
    await this.#connection.ready();
    const keys = [...this.#logs.values()].map((log) => log.keys.proof);
    await Promise.all(
      (keys.length > 0 ? keys : [undefined]).map((key) => checkPermissions(this.#connection, key)),
    );
  }

  async get(keys: readonly string[]): Promise<(StoreRecord | undefined)[]> {
    const wireKeys = keys.map(toWire);
    const replies = await this.#inBatches(wireKeys, (batch) => this.#getHashes(batch));
    return replies.flat().map((reply, at) => {
      if (!reply || reply.length === 0) return undefined;
      const fields = decodeFields(wireKeys[at]!, reply);
      if (fields.size * 2 < reply.length) this.#connection.faults.badRecord(wireKeys[at]!);
      return fields.size > 0 ? fields : undefined;
    });
  }

  async set(writes: readonly StoreWrite[]): Promise<void> {
    await this.#inBatches(writes, async (batch) => {
      const wireKeys = batch.map(({ key }) => toWire(key));
      const parts: string[] = [];
      batch.forEach(({ fields, ttlMs }, at) => {
        parts.push(wholeMs(ttlMs), `${fields.size * 2}`);
        encodeFields(wireKeys[at]!, fields, parts);
      });
      return this.#connection.send(wireKeys[0]!, [
        'EVAL',
        SET_RECORDS,
        `${batch.length}`,
        ...wireKeys,
        JSON.stringify(parts),
      ]);
    });
  }

  async delete(keys: readonly string[]): Promise<void> {
    await this.#inBatches(keys.map(toWire), (batch) =>
      this.#connection.send(batch[0]!, ['UNLINK', ...batch]),
    );
  }

  async keys(prefix: string): Promise<string[]> {
    // SCAN may give a key twice.
    const found = new Set<string>();
    for await (const keys of this.#scan(prefix)) for (const key of keys) found.add(key);
    return [...found];
  }

  async clear(prefix: string): Promise<void> {
    for await (const keys of this.#scan(prefix)) await this.delete(keys);
  }

  log(name: string): Log {
    if (!this.#logs.has(name)) this.#logs.set(name, new RedisLog(this.#connection, toWire(name)));
    return this.#logs.get(name)!;
  }

  /** Adds to a counter whose window starts at its first hit. `resetMs` is the time until that window ends. */
  async count(key: string, amount: number, windowMs: number): Promise<{ total: number; resetMs: number }> {
    if (!Number.isFinite(amount)) throw new TypeError(`RedisStore: cannot count ${amount}.`);
    const wireKey = toWire(key);
    const reply = await this.#connection.send(wireKey, [
      'EVAL',
      COUNT,
      '1',
      wireKey,
      `${amount}`,
      wholeMs(windowMs),
    ]);
    const [total, resetMs] = reply as [string, number];
    return { total: Number(total), resetMs };
  }

  onWarning(listener: (warning: Warning) => void): () => void {
    return this.#connection.faults.onWarning(listener);
  }

  /** Gives pending calls one deadline to finish. A client that the store was given stays open. */
  close(): Promise<void> {
    if (!this.#closing) {
      for (const log of this.#logs.values()) void log.flush();
      this.#closing = this.#connection.close();
    }
    return this.#closing;
  }

  /** For each key, its names and values in turn. */
  async #getHashes(wireKeys: readonly string[]): Promise<(string[] | false)[]> {
    const key = wireKeys[0]!;
    if (wireKeys.length > 1) {
      const json = await this.#connection.send(key, ['EVAL', GET_RECORDS, `${wireKeys.length}`, ...wireKeys]);
      return JSON.parse(json as string) as (string[] | false)[];
    }
    try {
      return [(await this.#connection.send(key, ['HGETALL', key])) as string[]];
    } catch (error) {
      if (replyCode(error) !== 'WRONGTYPE') throw error;
      return [false];
    }
  }

  /** Sends as many keys in one command as the server takes, and gives each command's result. */
  async #inBatches<T, R>(items: readonly T[], send: (batch: readonly T[]) => Promise<R>): Promise<R[]> {
    if (items.length > KEYS_PER_ROUND)
      return (await inRounds(items, (part) => this.#inBatches(part, send))).flat();
    const size = this.#connection.takesManyKeys ? KEYS_PER_COMMAND : 1;
    const replies = Array.from(slicesOf(items, size), (batch) => send(batch));
    try {
      return await Promise.all(replies);
    } catch (error) {
      if (size === 1 || replyCode(error) !== 'CROSSSLOT') throw error;
      return this.#inBatches(items, send);
    }
  }

  /** Only hashes are records, which leaves logs and counters out. */
  async *#scan(prefix: string): AsyncGenerator<string[]> {
    const filter = ['MATCH', prefixPattern(prefix), 'COUNT', KEYS_PER_SCAN, 'TYPE', 'hash'];
    for (const send of await this.#connection.primaries()) {
      let cursor = '0';
      do {
        const [next, wireKeys] = (await send(['SCAN', cursor, ...filter])) as [string, string[]];
        yield wireKeys.map(fromWire).filter((key) => key.startsWith(prefix));
        cursor = next;
      } while (cursor !== '0');
    }
  }
}

async function inRounds<T, R>(items: readonly T[], run: (part: readonly T[]) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  for (const part of slicesOf(items, KEYS_PER_ROUND)) results.push(await run(part));
  return results;
}

function resolveTarget(target: RedisTarget): Address | Driver {
  if (typeof target === 'string') return addressOfUrl(target);
  if (!isObject(target)) throw new TypeError('RedisStore: the option "redis" is required.');
  return 'sendCommand' in target ? driverOf(target as unknown as RedisClientLike) : addressOfHost(target);
}

/** A lifetime that PEXPIRE cannot refuse, since a script that fails halfway would leave a key without one. */
function wholeMs(ms: number): string {
  return `${Math.min(Math.max(Math.ceil(ms) || 1, 1), Number.MAX_SAFE_INTEGER)}`;
}
