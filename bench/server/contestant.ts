import { setTimeout as sleep } from 'node:timers/promises';
import { runLoad, type Load } from '../harness/load.js';
import { ServerProcess } from '../harness/server-process.js';
import { percentile } from '../harness/statistics.js';
import { SYSTEMS, type SystemName } from './systems/index.js';
import type { Script } from './script.js';
import type { Workload } from './workloads.js';

/** For writes and collections that a system does after it has answered, which would slow the next one. */
const SETTLE_MS = 100;

export interface Round {
  /** Only right replies count. */
  requests: number;
  perSecond: number;
  p50Ms: number;
  p99Ms: number;
  /** Of the server's process, without its Redis. */
  cpuMicroseconds: number;
  generatorCpuMicroseconds: number;
  rootResolvers: number;
  statements: number;
  staleAnswers: number;
  cacheStatuses: Load['cacheStatuses'];
}

/** One system under one workload. */
export class Contestant {
  readonly system: SystemName;
  readonly rounds: Round[] = [];
  /** Anything here voids its figures. */
  readonly faults: string[] = [];
  replyBytes = 0;
  readonly #workload: Workload;
  readonly #script: Script;
  readonly #server: ServerProcess;

  static async start(system: SystemName, workload: Workload, script: Script): Promise<Contestant> {
    const server = await ServerProcess.start('system', [system, workload.subject]);
    return new Contestant(system, workload, script, server);
  }

  private constructor(system: SystemName, workload: Workload, script: Script, server: ServerProcess) {
    this.system = system;
    this.#workload = workload;
    this.#script = script;
    this.#server = server;
  }

  async checkAnswers(): Promise<void> {
    const rest = this.#script.opening.map(({ bytes, accept }) => ({
      bytes,
      accept: (body: Buffer) => ((this.replyBytes = Math.max(this.replyBytes, body.length)), accept(body)),
    }));
    this.#noteFailures('opening', await runLoad(this.#server.port, () => rest.shift(), { connections: 1 }));
  }

  async warmUp(seconds: number): Promise<void> {
    await this.#load('warm-up', seconds);
    // quellkit's log is a key too.
    const leastKeys = { quellkit: 2, peer: 1, baseline: 0 }[SYSTEMS[this.system].kind];
    if ((await this.#server.countRedisKeys()) < leastKeys) this.faults.push('it cached nothing in its Redis');
  }

  async timeRound(seconds: number): Promise<void> {
    const before = await this.#server.call('usage');
    const staleBefore = this.#script.staleAnswers?.() ?? 0;
    const ownBefore = process.cpuUsage();
    const load = await this.#load('timed', seconds);
    const own = process.cpuUsage(ownBefore);
    const after = await this.#server.call('usage');
    const round: Round = {
      requests: load.latenciesMs.length,
      perSecond: load.latenciesMs.length / load.seconds,
      p50Ms: percentile(load.latenciesMs, 0.5),
      p99Ms: percentile(load.latenciesMs, 0.99),
      cpuMicroseconds: after.cpuMicroseconds - before.cpuMicroseconds,
      generatorCpuMicroseconds: own.user + own.system,
      rootResolvers: after.rootResolvers - before.rootResolvers,
      statements: after.statements - before.statements,
      staleAnswers: (this.#script.staleAnswers?.() ?? 0) - staleBefore,
      cacheStatuses: load.cacheStatuses,
    };
    this.rounds.push(round);
    this.#checkClaim(round);
  }

  async profile(seconds: number, path: string): Promise<void> {
    await this.#server.call('startProfile');
    await this.#load('profiled', seconds);
    await this.#server.call('stopProfile', path);
  }

  stop(): Promise<void> {
    return this.#server.stop();
  }

  async #load(phase: string, seconds: number): Promise<Load> {
    const load = await runLoad(this.#server.port, this.#script.next, { seconds });
    this.#noteFailures(phase, load);
    await sleep(SETTLE_MS);
    return load;
  }

  #noteFailures(phase: string, { failures, firstFailure }: Load): void {
    if (failures > 0)
      this.faults.push(`${failures} ${phase} requests failed, the first with: ${firstFailure}`);
  }

  #checkClaim({ requests, rootResolvers, cacheStatuses }: Round): void {
    const { claim } = this.#workload;
    const isQuellkit = SYSTEMS[this.system].kind === 'quellkit';
    // Whether a peer can serve a new alias from what it holds is part of what is measured.
    if (claim === 'mixed' || (claim === 'held' && !isQuellkit)) return;

    const expected = claim === 'miss' || this.system === 'uncached' ? requests : 0;
    if (rootResolvers !== expected)
      this.faults.push(`${requests} requests ran ${rootResolvers} root resolvers, not ${expected}`);
    const status = claim === 'miss' ? 'quell; fwd=miss' : 'quell; hit';
    if (isQuellkit && !SYSTEMS[this.system].isPlugin && cacheStatuses[status] !== requests)
      this.faults.push(`not every Cache-Status was "${status}": ${JSON.stringify(cacheStatuses)}`);
  }
}
