import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { Warning } from '../../core/storage/store.js';
import { RedisStore, type RedisTarget } from '../../server/redis/redis-store.js';
import { until } from './redis.js';

export const LOG = 'quell:log';
/** A deadline that a loaded machine does not miss, for tests in which Redis always answers. */
export const PATIENT_MS = 10_000;

export const write = (key: string, fields: object = { n: 1 }, ttlMs = 60_000) => ({
  key,
  fields: new Map(Object.entries(fields)),
  ttlMs,
});

/** The error that `work` rejects with. */
export const failureOf = (work: unknown): Promise<any> =>
  Promise.resolve(work).then(
    () => Promise.reject(new Error('It should have failed.')),
    (error) => error,
  );

/** Runs `code` with a store in a process that must then exit by itself. */
export async function runWithStore(url: string, code: string, env = {}) {
  const module = new URL('../../server/redis/redis-store.ts', import.meta.url);
  const source = `const { RedisStore } = await import(${JSON.stringify(module)});
    const store = new RedisStore({ redis: process.argv[1] }); ${code}; await store.close();`;
  const args = ['--import=tsx', '--input-type=module', '-e', source, url];
  return (
    await promisify(execFile)(process.execPath, args, { env: { ...process.env, ...env }, timeout: 25_000 })
  ).stdout;
}

/** A store with a reader that follows its log as a cache does. */
export class Instance {
  readonly store: RedisStore;
  readonly warnings: Warning[] = [];
  seen = { epoch: '', position: 0 };

  constructor(redis: RedisTarget, timeoutMs: number) {
    this.store = new RedisStore({ redis, timeoutMs });
    this.store.onWarning((warning) => this.warnings.push(warning));
  }

  async append(...tags: string[]) {
    await this.store.log(LOG).append(tags, 'v');
  }

  /** What the log has invalidated since the last call: some tags, or everything. */
  async catchUp() {
    const { epoch, start, entries } = await this.store.log(LOG).read(this.seen);
    const isWhole = epoch === this.seen.epoch && start === this.seen.position;
    this.seen = { epoch, position: start + entries.length };
    return isWhole && entries.every(({ version }) => version === 'v')
      ? entries.flatMap(({ tags }) => tags)
      : 'everything';
  }

  /** The result of the first read that succeeds. */
  recover() {
    return until(() => this.catchUp());
  }
}

/** For a `describe`: whatever is made through this is closed after each test, the newest first. */
export function useInstances() {
  const cleanUps: (() => unknown)[] = [];
  afterEach(async () => {
    while (cleanUps.length) await cleanUps.pop()!();
  });

  function create(redis: RedisTarget, timeoutMs = PATIENT_MS) {
    const instance = new Instance(redis, timeoutMs);
    cleanUps.push(() => instance.store.close());
    return instance;
  }

  return {
    create,
    /** An instance that is connected and has read the log. */
    async join(redis: RedisTarget, timeoutMs = PATIENT_MS) {
      const instance = create(redis, timeoutMs);
      await instance.recover();
      return instance;
    },
    /** Stops a server or proxy, or destroys a client. */
    own<T extends { stop(): unknown } | { destroy(): unknown }>(thing: T) {
      cleanUps.push(() => ('stop' in thing ? thing.stop() : thing.destroy()));
      return thing;
    },
  };
}
