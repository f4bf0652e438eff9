import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { startRedis, type TestRedis } from '../../__tests__/support/redis.js';
import type { Commands } from './serve.js';

/** A server in a process of its own, with a Redis of its own. */
export class ServerProcess {
  port = 0;
  readonly #name: string;
  readonly #child: ChildProcess;
  readonly #redis: TestRedis;

  /** `program` is an entry point of stage.mjs. It gets the URL of its Redis, and then `args`. */
  static async start(program: string, args: string[], redisConfig: string[] = []): Promise<ServerProcess> {
    const server = new ServerProcess(program, args, await startRedis({ config: redisConfig }));
    server.port = await server.#reply<number>();
    return server;
  }

  private constructor(program: string, args: string[], redis: TestRedis) {
    this.#name = [program, ...args].join(' ');
    this.#redis = redis;
    this.#child = fork(new URL(`${program}.js`, import.meta.url), [redis.url, ...args], {
      execArgv: ['--expose-gc'],
      // Nothing else, so that no key in the user's shell makes a peer report to its vendor.
      env: { NODE_ENV: 'production' },
      stdio: ['ignore', 2, 2, 'ipc'],
    });
  }

  /** Another process on the same Redis, which ends with either. */
  async startBeside(program: string, args: string[]): Promise<ServerProcess> {
    const server = new ServerProcess(program, args, this.#redis);
    server.port = await server.#reply<number>();
    return server;
  }

  /** One at a time. */
  call<Name extends keyof Commands>(
    name: Name,
    ...args: Parameters<Commands[Name]>
  ): Promise<Awaited<ReturnType<Commands[Name]>>> {
    this.#child.send([name, ...args]);
    return this.#reply();
  }

  countRedisKeys(): Promise<number> {
    return this.#redis.command('DBSIZE');
  }

  async stop(): Promise<void> {
    if (this.#child.kill('SIGKILL')) await once(this.#child, 'exit');
    await this.#redis.stop();
  }

  #reply<Value>(): Promise<Value> {
    return new Promise((resolve, reject) => {
      const onExit = (): void => reject(new Error(`The process "${this.#name}" ended unexpectedly.`));
      this.#child.once('exit', onExit).once('message', ({ value }: { value: Value }) => {
        this.#child.off('exit', onExit);
        resolve(value);
      });
    });
  }
}
