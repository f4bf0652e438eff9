import type { Address } from './address.js';
import { Breaker, type BreakerOwner } from './breaker.js';
import { RETRY_MS } from './dial.js';
import { Dialer } from './dialer.js';
import type { Driver } from './driver.js';
import { Faults, isMisconfiguration, replyCode } from './faults.js';
import { Waiters } from './waiters.js';
import { Watchdog } from './watchdog.js';

const READY_WAIT_MS = 4000;

/** Sends a command to one primary. */
export type Send = (args: string[]) => Promise<unknown>;

/**
 * Commands with deadlines, over a client that may come and go. On a cluster each shard has a breaker of its own,
 * so a dead shard costs only the keys that it holds.
 */
export class Connection {
  readonly watchdog: Watchdog;
  readonly faults: Faults;
  readonly #where: string;
  readonly #owner: BreakerOwner;
  readonly #main: Breaker;
  readonly #shards = new Map<string, Breaker>();
  readonly #upkeep: (() => void)[] = [];
  readonly #earlyCalls = new Waiters();
  readonly #readyCalls = new Waiters();
  readonly #timer: NodeJS.Timeout;
  readonly #dialer: Dialer | undefined;
  #driver: Driver | undefined;
  #stopListening: (() => void) | undefined;
  /** Until the first connection, or until a call has waited for it in vain. */
  #isStarting = true;
  #hasConnected = false;
  #isClosed = false;
  #isMisdirected = false;
  #enforcesSlots = false;
  #hasFailedToStart = false;

  constructor(target: Address | Driver, timeoutMs: number) {
    const address = 'kind' in target ? target : undefined;
    const hosts = address?.endpoints.map(({ host, port }) => `${host}:${port}`);
    this.#where = hosts ? `Redis at ${hosts.join(', ')}` : 'Redis';
    this.watchdog = new Watchdog(timeoutMs);
    this.faults = new Faults([address?.credentials.password, address?.sentinel?.credentials.password]);
    this.#owner = {
      watchdog: this.watchdog,
      faults: this.faults,
      onChange: () => this.#onChange(),
      onRefusal: (code, error) => this.#onRefusal(code, error),
    };
    this.#main = new Breaker(this.#where, this.#owner);
    this.#main.open('not connected yet', { warn: false });
    this.#timer = setInterval(() => this.#tick(), RETRY_MS).unref();
    if ('kind' in target) {
      this.#dialer = new Dialer(target, timeoutMs, {
        adopt: (driver) => this.#adopt(driver),
        onError: (cause) => this.#onError(cause),
        isDown: (shard) => !!this.#shards.get(shard)?.error,
      });
    } else {
      this.#adopt(target);
    }
  }

  get isStarting(): boolean {
    return this.#isStarting;
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  /** Whether one command may carry several keys. Not before we know that this is no cluster. */
  get takesManyKeys(): boolean {
    return !!this.#driver && !this.#driver.cluster && !this.#enforcesSlots;
  }

  /** The breaker of the server that holds `key`. After a cluster's failover it is another one. */
  breakerOf(key: string): Breaker {
    const shard = this.#main.error ? undefined : this.#driver?.cluster?.of(key);
    return shard === undefined ? this.#main : this.#shardBreaker(shard);
  }

  send(key: string, args: string[]): Promise<unknown> {
    if (this.#isStarting) return this.#whenStarted(() => this.send(key, args));
    const breaker = this.breakerOf(key);
    return breaker.error ? Promise.reject(breaker.error) : breaker.guard(this.#driver!.send(key, args));
  }

  /** Writes a command whatever the breaker says, with no deadline. Undefined if there is no socket for it. */
  sendUnguarded(key: string, args: string[]): Promise<unknown> | undefined {
    if (this.#isClosed || !this.#driver?.isReady()) return undefined;
    return this.#driver.send(key, args).catch((error: unknown) => {
      const code = replyCode(error);
      if (code) this.#onRefusal(code, error);
      throw error;
    });
  }

  async primaries(): Promise<Send[]> {
    if (this.#isStarting) return this.#whenStarted(() => this.primaries());
    if (this.#main.error) throw this.#main.error;
    const shards = this.#driver!.cluster?.list();
    return (
      shards?.map((shard) => (args) => this.#sendToShard(shard, args)) ?? [(args) => this.send('', args)]
    );
  }

  /** Calls back every `RETRY_MS`, and whenever a breaker opens or closes. */
  onUpkeep(listener: () => void): void {
    this.#upkeep.push(listener);
  }

  async ready(): Promise<void> {
    if (!this.#main.error) return;
    if (this.#isClosed) throw this.#main.error;
    const afterMs = Math.max(READY_WAIT_MS, this.#dialer?.patienceMs ?? 0);
    await this.#readyCalls.wait({ afterMs, error: () => this.#main.error! });
  }

  async close(): Promise<void> {
    await this.watchdog.drain();
    this.#isClosed = true;
    clearInterval(this.#timer);
    this.#stopListening?.();
    for (const breaker of [this.#main, ...this.#shards.values()])
      breaker.open('the store is closed', { warn: false });
    this.#stopWaiting();
    this.#readyCalls.reject(this.#main.error);
    this.watchdog.stop();
    this.#dialer?.close();
  }

  #whenStarted<T>(call: () => Promise<T>): Promise<T> {
    return this.watchdog.limit(this.#earlyCalls.wait().then(call), undefined, () => {
      if (!this.#isStarting) return;
      if (!this.#hasFailedToStart) this.#onError(`no connection within ${this.watchdog.timeoutMs} ms`);
      this.#stopWaiting();
    });
  }

  #stopWaiting(): void {
    this.#isStarting = false;
    this.#earlyCalls.resolve();
  }

  #shardBreaker(shard: string): Breaker {
    let breaker = this.#shards.get(shard);
    if (!breaker)
      this.#shards.set(shard, (breaker = new Breaker(`The Redis shard at ${shard}`, this.#owner)));
    return breaker;
  }

  async #sendToShard(shard: string, args: string[]): Promise<unknown> {
    const error = this.#main.error ?? this.#shardBreaker(shard).error;
    if (error) throw error;
    return this.#shardBreaker(shard).guard(this.#driver!.cluster!.send(shard, args));
  }

  #adopt(driver: Driver): () => void {
    const isReplacement = !!this.#driver;
    this.#driver = driver;
    this.#isMisdirected = false;
    this.#stopListening = driver.listen({
      onLoss: (cause, shard) => {
        if (this.#isClosed) return;
        if (shard) this.#shardBreaker(shard).open(cause);
        else if (this.#hasConnected) this.#main.open(cause);
        // Only errors count so far: a sentinel client announces even its first primary as a change.
        else if (cause instanceof Error) this.#onError(cause);
      },
      onError: (cause) => this.#onError(cause),
      onReady: () => this.#probe(),
    });
    if (isReplacement && !driver.cluster) this.#main.open('the connection was replaced');
    // Healthy shards pass to the new client while the old one still watches them, so no restart goes unseen.
    if (isReplacement)
      for (const shard of driver.cluster?.list() ?? []) this.#sendToShard(shard, ['PING']).catch(() => {});
    this.#probe();
    return this.#stopListening;
  }

  /** Keeps the reason why we are not connected. */
  #onError(cause: unknown): void {
    if (!this.#main.error || this.#isClosed) return;
    const error = (this.#main.error = this.faults.unavailable(this.#where, cause));
    if (isMisconfiguration(cause)) this.#readyCalls.reject(error);
    if (this.#hasConnected || this.#hasFailedToStart) return;
    this.#hasFailedToStart = true;
    this.faults.outage(error);
  }

  #onRefusal(code: string, error: unknown): void {
    // The host name may lead to the new primary by now, or to a cluster.
    if (code === 'READONLY' || (code === 'MOVED' && !this.#driver?.cluster)) this.#isMisdirected = true;
    // Managed services put a cluster behind one endpoint. Our caller tries again, key by key.
    if (code === 'CROSSSLOT') this.#enforcesSlots = true;
    else this.faults.refusal(code, error);
  }

  #onChange(): void {
    if (!this.#main.error) {
      this.#hasConnected = true;
      this.#stopWaiting();
      this.#readyCalls.resolve();
    }
    for (const listener of this.#upkeep) listener();
  }

  #tick(): void {
    const shards = this.#driver?.cluster?.list();
    for (const shard of this.#shards.keys()) if (!shards?.includes(shard)) this.#shards.delete(shard);
    const isAnyOpen = [this.#main, ...this.#shards.values()].some((breaker) => breaker.error);
    this.#dialer?.tick(isAnyOpen || this.#isMisdirected);
    for (const listener of this.#upkeep) listener();
    this.#probe();
  }

  #probe(): void {
    const driver = this.#driver;
    if (this.#isClosed || !driver?.isReady()) return;
    const { cluster } = driver;
    if (this.#main.error) {
      const ping = async (): Promise<unknown> => cluster ?? driver.send('', ['PING']);
      this.#main.probe(ping).catch((error: unknown) => replyCode(error) && this.#onError(error));
    }
    for (const [shard, breaker] of this.#shards) {
      if (breaker.error && cluster) breaker.probe(() => cluster.send(shard, ['PING'])).catch(() => {});
    }
  }
}
