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
 * Puts `around` around the first executor that any of the plugins sets for a request, which is the host's engine. One
 * that is set later may be there to refuse a caller, so it stays outside the cache wherever its plugin is listed.
 */
export function watchExecutors(plugins: object[], around: (execute: Execute) => Execute): void {
  /** What Envelop has until a plugin sets one. The first hook to be called is given it. */
  let unset: Execute | undefined;
  plugins.forEach((plugin, index) => {
    const { onExecute } = plugin as { onExecute?: OnExecute };
    if (!onExecute) return;
    plugins[index] = withOnExecute(plugin, (payload) => {
      if (payload.executeFn !== (unset ??= payload.executeFn)) return onExecute(payload);
      const setExecuteFn = (execute: Execute): void => payload.setExecuteFn(around(execute));
      return onExecute({ ...payload, setExecuteFn });
    });
  });
}

/** A copy would lose the private fields of a plugin that is a class. */
function withOnExecute(plugin: object, onExecute: OnExecute): object {
  const handler: ProxyHandler<object> = {
    get(_, name) {
      const value: unknown = name === 'onExecute' ? onExecute : Reflect.get(plugin, name);
      return typeof value === 'function' ? (value.bind(plugin) as unknown) : value;
    },
    has: (_, name) => name in plugin,
    getPrototypeOf: () => Reflect.getPrototypeOf(plugin),
  };
  return new Proxy({}, handler);
}
