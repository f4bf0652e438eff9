import { Emitter } from '../../core/emitter.js';
import { didYouMean, kindOf } from '../../core/option-checks.js';
import type { WorkerLine } from './worker-line.js';
import { unpackEvent } from './packed-event.js';

/** The `on` of a proxy. An event crosses once however many listen to it, and not at all if nobody does. */
export function remoteEvents<Events>(
  line: WorkerLine,
  names: Readonly<Record<keyof Events, true>>,
): <Name extends keyof Events>(name: Name, listener: (event: Events[Name]) => unknown) => () => void {
  const emitter = new Emitter<Events>();
  const stops = new Map<keyof Events, () => void>();

  return (name, listener) => {
    if (!Object.hasOwn(names, name))
      throw new TypeError(
        `on: unknown event "${String(name)}".${didYouMean(String(name), Object.keys(names))}`,
      );
    if (typeof listener !== 'function')
      throw new TypeError(`on: the listener must be a function, not ${kindOf(listener)}.`);
    if (!stops.has(name)) {
      const onValue = (event: unknown): void => emitter.emit(name, unpackEvent(event) as never);
      stops.set(name, line.open({ method: 'on', args: [name], ifSilent: 'wait', onValue }));
    }
    const remove = emitter.on(name, listener);
    return () => {
      remove();
      if (emitter.has(name)) return;
      stops.get(name)?.();
      stops.delete(name);
    };
  };
}
