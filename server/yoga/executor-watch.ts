import type { ExecutionArgs } from 'graphql';
import type { Execute } from '../resolvers/foreign-executor.js';

/** What we use of the argument of Envelop's `onExecute`. */
export interface ExecutePayload {
  readonly args: ExecutionArgs;
  readonly executeFn: Execute;
  readonly setExecuteFn: (execute: Execute) => void;
  readonly setResultAndStopExecution: (result: object) => void;
}

type OnExecute = (payload: ExecutePayload) => unknown;

/**
 * The plugin, with `around` put around any executor that it brings. A plugin that sets an `executeFn` without taking
 * the one before it brings an executor. One that takes it only wraps it, perhaps to refuse a caller, so it must stay
 * outside the cache wherever it is listed.
 */
export function watchExecutor(plugin: object, around: (execute: Execute) => Execute): object {
  const { onExecute } = plugin as { onExecute?: OnExecute };
  if (!onExecute) return plugin;
  const watched: OnExecute = (payload) => onExecute(new WatchedPayload(payload, around));
  // A copy would lose the private fields of a plugin that is a class.
  return new Proxy(
    {},
    {
      get(_, name) {
        const value: unknown = name === 'onExecute' ? watched : Reflect.get(plugin, name);
        return typeof value === 'function' ? (value.bind(plugin) as unknown) : value;
      },
      has: (_, name) => name in plugin,
      getPrototypeOf: () => Reflect.getPrototypeOf(plugin),
    },
  );
}

class WatchedPayload implements ExecutePayload {
  static readonly #EXECUTE_FN: PropertyDescriptor = {
    enumerable: true,
    get(this: WatchedPayload): Execute {
      this.#isTaken = true;
      return this.#execute;
    },
  };

  declare readonly args: ExecutionArgs;
  declare readonly executeFn: Execute;
  declare readonly setExecuteFn: ExecutePayload['setExecuteFn'];
  declare readonly setResultAndStopExecution: ExecutePayload['setResultAndStopExecution'];
  readonly #execute: Execute;
  #isTaken = false;

  constructor({ executeFn, setExecuteFn, ...rest }: ExecutePayload, around: (execute: Execute) => Execute) {
    this.#execute = executeFn;
    Object.assign(this, rest);
    this.setExecuteFn = (execute) => setExecuteFn(this.#isTaken ? execute : around(execute));
    Object.defineProperty(this, 'executeFn', WatchedPayload.#EXECUTE_FN);
  }
}
