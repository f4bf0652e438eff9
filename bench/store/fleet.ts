import { Agent, request } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Pool } from 'pg';
import type { TestDatabase } from '../../__tests__/support/postgres.js';
import { CONNECTIONS, isFreeOfErrors, post, runLoad, type Load, type Request } from '../harness/load.js';
import { ServerProcess } from '../harness/server-process.js';
import { sum } from '../harness/statistics.js';
import { isMadeOf, type Stretch } from './oracle.js';
import type { StoreSystem } from './systems/index.js';
import { KIND_HEADER, storeTraffic, USER_HEADER, type Call, type Step } from './traffic.js';

/** How many reads are under way at once while answers are judged. */
const READERS = 4;
const LOAD_SEED = 2;

export interface Tally {
  reads: number;
  stale: number;
  /** Those that resolvers sent for reads. */
  statements: number;
  polls: number;
}

/** Two instances of one system, with one Redis and one database. */
export class Fleet {
  readonly system: StoreSystem;
  readonly #instances: readonly ServerProcess[];
  readonly #outside: Pool;
  readonly #agent = new Agent({ keepAlive: true, timeout: 4000 });
  readonly #next = storeTraffic(LOAD_SEED);
  #sent = 0;

  static async start(system: StoreSystem, database: TestDatabase, maxLagMs?: number): Promise<Fleet> {
    const args = [system, JSON.stringify({ database: database.config, maxLagMs })];
    const first = await ServerProcess.start('store', args);
    return new Fleet(system, [first, await first.startBeside('store', args)], database.pool({ max: 2 }));
  }

  private constructor(system: StoreSystem, instances: ServerProcess[], outside: Pool) {
    this.system = system;
    this.#instances = instances;
    this.#outside = outside;
  }

  /** Sends each write beside its reads. Those of the next stretch must show it, an outside one after `graceMs`. */
  async judge(stretches: readonly Stretch[], graceMs: number): Promise<Tally> {
    const tally = { reads: 0, stale: 0 };
    const before = await this.#counts();
    for (const { write, reads } of stretches) {
      const rest = reads.values();
      const read = async (): Promise<void> => {
        for (const { call, answers } of rest) {
          const data = await this.#send(call);
          tally.reads++;
          if (!isMadeOf(data, answers)) tally.stale++;
        }
      };
      await Promise.all([...Array.from({ length: READERS }, read), write && this.#write(write, graceMs)]);
    }
    const { statements, polls } = await this.#counts();
    return { ...tally, statements: statements - before.statements, polls: polls - before.polls };
  }

  /** Requests a second under the store's traffic, with writes side by side too. */
  async timeTraffic(seconds: number): Promise<number> {
    const outsideWrites: Promise<unknown>[] = [];
    const next = (): Request => {
      const step = this.#next();
      if (step.kind !== 'outside') return requestFor(step);
      outsideWrites.push(this.#outside.query(step.text, step.values));
      return next();
    };
    const connections = CONNECTIONS / this.#instances.length;
    const loads = await Promise.all(
      this.#instances.map(({ port }) => runLoad(port, next, { seconds, connections })),
    );
    await Promise.all(outsideWrites);
    return this.#rateOf(loads);
  }

  /** One read, repeated on one instance. */
  async timeHits(call: Call, seconds: number): Promise<{ perSecond: number; statements: number }> {
    const repeated = requestFor(call);
    const before = await this.#counts();
    const load = await runLoad(this.#instances[0]!.port, () => repeated, { seconds });
    return {
      perSecond: this.#rateOf([load]),
      statements: (await this.#counts()).statements - before.statements,
    };
  }

  /** Of one instance, under the store's traffic. */
  async profile(seconds: number, path: string): Promise<void> {
    await this.#instances[0]!.call('startProfile');
    await this.timeTraffic(seconds);
    await this.#instances[0]!.call('stopProfile', path);
  }

  async stop(): Promise<void> {
    this.#agent.destroy();
    await Promise.all(this.#instances.map((instance) => instance.stop()));
  }

  async #write(step: Step, graceMs: number): Promise<void> {
    if (step.kind !== 'outside') return void (await this.#send(step));
    await this.#outside.query(step.text, step.values);
    await sleep(graceMs);
  }

  /** To the instances in turn. */
  async #send(call: Call): Promise<unknown> {
    const { port } = this.#instances[this.#sent++ % this.#instances.length]!;
    const headers = {
      'content-type': 'application/json',
      [USER_HEADER]: call.userId,
      [KIND_HEADER]: call.kind,
    };
    const options = {
      host: '127.0.0.1',
      port,
      path: '/graphql',
      method: 'POST',
      headers,
      agent: this.#agent,
    };
    const reply = (await new Promise<unknown>((resolve, reject) =>
      request(options, (response) => resolve(json(response)))
        .on('error', reject)
        .end(JSON.stringify(call.body)),
    )) as { data?: unknown; errors?: unknown };
    if (reply.errors || !reply.data) throw new Error(`${this.system} answered ${JSON.stringify(reply)}`);
    return reply.data;
  }

  async #counts(): Promise<Pick<Tally, 'statements' | 'polls'>> {
    const usages = await Promise.all(this.#instances.map((instance) => instance.call('usage')));
    return {
      statements: sum(usages.map(({ statements }) => statements)),
      polls: sum(usages.map(({ polls = 0 }) => polls)),
    };
  }

  #rateOf(loads: readonly Load[]): number {
    const failed = loads.find(({ failures }) => failures > 0);
    if (failed) throw new Error(`${this.system} failed under load: ${failed.firstFailure}`);
    return sum(loads.map(({ latenciesMs, seconds }) => latenciesMs.length / seconds));
  }
}

function requestFor({ kind, userId, body }: Call): Request {
  return {
    bytes: post(body, `${USER_HEADER}: ${userId}\r\n${KIND_HEADER}: ${kind}\r\n`),
    accept: isFreeOfErrors,
  };
}
