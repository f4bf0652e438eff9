import { packError } from './packed-error.js';
import { packEvent } from './packed-event.js';
import {
  isGreeting,
  PROTOCOL_VERSION,
  type Greeting,
  type Kind,
  type ToPage,
  type ToWorker,
} from './protocol.js';
import type { WorkerCaller } from './worker-caller.js';

/** A call of the page's, while it runs. */
export interface Running {
  /** Aborted when the page stops the call. */
  readonly signal: AbortSignal;
  readonly send: (value: unknown) => void;
  readonly fault: (error: unknown) => void;
}

export type Methods = Readonly<Record<string, (args: never, running: Running) => unknown>>;

interface Service {
  readonly owner: string;
  readonly kind: Kind;
  readonly methods: Methods;
  readonly caller?: WorkerCaller | undefined;
}

/** The worker's end. It serves one connection, since that one's `close()` ends the worker. */
export function serve(service: Service): void {
  if (!('WorkerGlobalScope' in globalThis) || !('postMessage' in globalThis))
    throw new TypeError(`${service.owner} must be called in a dedicated web worker.`);
  const ready: Greeting = { quellkit: PROTOCOL_VERSION, type: 'ready', kind: service.kind };
  let isTaken = false;

  addEventListener('message', ({ data, ports: [port] }) => {
    if (!isGreeting(data)) return;
    if (data.type === 'hello') postMessage(ready);
    if (data.type !== 'connect' || !port) return;
    const post = (message: ToPage): void => port.postMessage(message);
    const refuse = (reason: string): void => {
      post({ type: 'refused', reason, isTaken });
      port.close();
    };

    if (isTaken)
      return refuse('The worker is connected already. Share that connection, or start another worker.');
    // Requests would go out with no Authorization header, and all users would share a partition.
    if (data.hasCaller && !service.caller) {
      return refuse(
        'The page has "session", "headers" or "vary", which the worker does not take. ' +
          'Write exposeClient((page) => createClient({ url, ...page })).',
      );
    }
    isTaken = true;
    if (data.hasCaller) service.caller!.askPage = (id) => post({ type: 'who', id });
    answer(port, post, service);
  });
  postMessage(ready);
}

/** Keeps a call open until the page stops it, and then calls `stop`. */
export function untilStopped({ signal }: Running, stop: () => void): Promise<void> {
  return new Promise((resolve) => signal.addEventListener('abort', () => resolve(stop())));
}

export function forwardEvents(source: {
  on(name: never, listener: (event: unknown) => void): () => void;
}): Methods[string] {
  return ([name]: [never], running) =>
    untilStopped(
      running,
      source.on(name, (event) => running.send(packEvent(event))),
    );
}

function answer(port: MessagePort, post: (message: ToPage) => void, { methods, caller }: Service): void {
  const controllers = new Map<number, AbortController>();
  const stop = (id: number): void => {
    controllers.get(id)?.abort();
    controllers.delete(id);
  };

  const run = async (call: Extract<ToWorker, { type: 'call' }>): Promise<void> => {
    const { id } = call;
    // The page restarts a call under its old id.
    stop(id);
    const controller = new AbortController();
    const { signal } = controller;
    controllers.set(id, controller);
    const reply = (message: ToPage): void => (signal.aborted ? undefined : post(message));
    const start = (): unknown =>
      methods[call.method]!(call.args as never, {
        signal,
        send: (value) => reply({ type: 'value', id, value }),
        fault: (error) => reply({ type: 'fault', id, error: packError(error) }),
      });
    try {
      reply({ type: 'return', id, value: await (caller ? caller.during(id, call.caller, start) : start()) });
    } catch (error) {
      reply({ type: 'throw', id, error: packError(error) });
    }
    if (!signal.aborted) controllers.delete(id);
  };

  port.onmessage = ({ data }: MessageEvent<ToWorker>) => {
    if (data.type === 'call') void run(data);
    else if (data.type === 'stop') stop(data.id);
    else if (data.type === 'caller') caller?.receive(data);
    else post({ type: 'pong' });
  };
  port.onmessageerror = () =>
    post({ type: 'refused', reason: 'A message from the page could not be read.', isTaken: false });
}
