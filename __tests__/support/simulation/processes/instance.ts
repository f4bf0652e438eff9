import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';

export interface InstanceSetup {
  url: string;
  typeDefs: string;
  /** The fields that the parent resolves. */
  coordinates: string[];
  /** A checkout of another version, to run in place of this one. */
  packageDir?: string;
  hasIntents: boolean;
}

export interface Outcome {
  answer: any;
  isDelivered: boolean;
  /** The cache statuses of the queries that have ended since the last outcome. */
  statuses: string[];
}

export type Resolve = (coordinate: string, parent: unknown, args: unknown) => unknown;

/** The parent's handle on one process of `instance-main.ts`, and on those that replace it. */
export class Instance {
  readonly setup: InstanceSetup;
  /** Whether it is running and not frozen. */
  isUp = false;
  deaths = 0;
  /** When it is sure to reach Redis again. */
  reachableAt = 0;
  readonly #onCrash: (error: Error) => void;
  readonly #running = new Map<number, { resolve: Resolve; end(outcome?: Outcome): void }>();
  #child: ChildProcess | undefined;
  #lastId = 0;

  constructor(setup: InstanceSetup, onCrash: (error: Error) => void) {
    this.setup = setup;
    this.#onCrash = onCrash;
  }

  async start() {
    const main = new URL('instance-main.ts', import.meta.url);
    const child = (this.#child = fork(main, [JSON.stringify(this.setup)], { execArgv: ['--import=tsx'] }));
    // What is sent to a process that has just been killed is lost, as it should be.
    child.on('error', () => {});
    child.on('message', (message) => void this.#receive(child, message));
    const exit = once(child, 'exit')
      .catch(() => [])
      .then(([code, signal]) => {
        if (this.#child !== child) return;
        this.kill();
        this.#onCrash(new Error(`An instance ended by itself, with ${signal ?? code}.`));
      });
    await Promise.race([once(child, 'message'), exit]);
    this.isUp = this.#child === child;
  }

  /** Gives undefined if the process dies before it answers. */
  run(operation: object, resolve: Resolve): Promise<Outcome | undefined> {
    if (!this.#child) return Promise.resolve(undefined);
    return new Promise((end) => {
      this.#running.set(++this.#lastId, { resolve, end });
      this.#child!.send({ id: this.#lastId, ...operation });
    });
  }

  kill() {
    this.#child?.kill('SIGKILL');
    this.#child = undefined;
    this.isUp = false;
    this.deaths++;
    for (const { end } of this.#running.values()) end();
    this.#running.clear();
  }

  freeze() {
    this.isUp = false;
    this.#child?.kill('SIGSTOP');
  }

  thaw() {
    this.isUp = !!this.#child?.kill('SIGCONT');
  }

  async #receive(child: ChildProcess, { id, call, coordinate, parent, args, ...outcome }: any) {
    const operation = this.#running.get(id);
    if (!operation) return;
    if (!call) {
      this.#running.delete(id);
      return operation.end(outcome);
    }
    const value = await operation.resolve(coordinate, parent, args);
    child.send(value instanceof Error ? { call, error: value.message } : { call, value });
  }
}
