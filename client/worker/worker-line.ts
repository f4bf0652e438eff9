import { isObject, type MaybePromise } from '../../core/json.js';
import { aPositive, kindOf, type Check } from '../../core/option-checks.js';
import { handOver } from './handshake.js';
import { packError, unpackError } from './packed-error.js';
import type { Caller, Kind, ToPage, ToWorker } from './protocol.js';
import { Pulse } from './pulse.js';
import { WorkerError } from './worker-error.js';

export interface ConnectOptions {
  /** Milliseconds for which the worker may give no sign of life, its start included. Default 10000. */
  timeout?: number | undefined;
}

export const CONNECT_CHECKS: Readonly<Record<keyof ConnectOptions, Check>> = { timeout: aPositive };

interface Settings extends ConnectOptions {
  readonly owner: string;
  readonly kind: Kind;
  readonly closedError: () => Error;
  readonly readCaller?: (() => MaybePromise<Caller>) | undefined;
}

export interface Call {
  readonly method: string;
  readonly args: readonly unknown[];
  /** Sends along who the user is now. */
  readonly needsCaller?: boolean;
  /**
   * What a silent worker means for it. By default it fails. `restart` reports a fault, and calls anew when the worker
   * is back. `wait` is for a call that nobody waits on.
   */
  readonly ifSilent?: 'restart' | 'wait';
  readonly onValue?: (value: unknown) => void;
  readonly onFault?: (error: unknown) => void;
  readonly onReturn?: (value: unknown) => void;
  readonly onThrow?: (error: unknown) => void;
}

/** The page's end. Calls reach the worker in the order in which they were made. */
export class WorkerLine {
  readonly #worker: Worker;
  readonly #settings: Settings;
  readonly #port: MessagePort;
  readonly #pulse: Pulse;
  readonly #stopHandshake: () => void;
  readonly #calls = new Map<number, Call>();
  readonly #promises = new Set<Promise<unknown>>();
  #lastId = 0;
  #trouble: WorkerError | undefined;
  #closing: Promise<void> | undefined;

  constructor(worker: Worker, settings: Settings) {
    const { owner, kind, timeout: timeoutMs = 10_000, readCaller } = settings;
    if (!isObject(worker) || typeof worker.terminate !== 'function')
      throw new TypeError(`${owner}: the first argument must be a Worker, not ${kindOf(worker)}.`);
    const { port1, port2 } = new MessageChannel();
    this.#worker = worker;
    this.#settings = settings;
    this.#port = port1;
    port1.onmessage = ({ data }: MessageEvent<ToPage>) => this.#receive(data);
    port1.onmessageerror = () => this.#fail('A message from the worker could not be read.');
    this.#pulse = new Pulse({
      timeoutMs,
      isAwaited: () => [...this.#calls.values()].some((call) => call.ifSilent !== 'wait'),
      ping: () => this.#post({ type: 'ping' }),
      onSilence: () =>
        this.#report(
          new WorkerError(
            'WORKER_SILENT',
            `The worker has not answered for ${timeoutMs} ms. It has ended, is stuck, or has not exposed a ${kind}.`,
          ),
        ),
    });
    this.#stopHandshake = handOver(worker, {
      kind,
      port: port2,
      hasCaller: !!readCaller,
      onFailure: (message) => this.#fail(message),
    });
  }

  throwIfClosed(): void {
    if (this.#closing) throw this.#settings.closedError();
  }

  /** Returns a function that stops the call. No callback is called before this returns, or after that function. */
  open(call: Call): () => void {
    const id = ++this.#lastId;
    const trouble = this.#trouble;
    // A call that is reported as failed is not sent: a mutation would run after all, if the worker came back.
    if (!trouble || (call.ifSilent === 'wait' && trouble.code === 'WORKER_SILENT')) this.#send(id, call);
    this.#calls.set(id, call);
    if (trouble) queueMicrotask(() => this.#reportTo(id));
    return () => this.#stop(id);
  }

  /** A call with one answer. */
  async ask(call: Pick<Call, 'method' | 'args' | 'needsCaller'>, signal?: AbortSignal): Promise<unknown> {
    this.throwIfClosed();
    signal?.throwIfAborted();
    let abort = (): void => {};
    const promise = new Promise((resolve, reject) => {
      const stop = this.open({ ...call, onReturn: resolve, onThrow: reject });
      abort = () => {
        stop();
        reject(signal!.reason);
      };
    });
    signal?.addEventListener('abort', abort);
    this.#promises.add(promise);
    try {
      return await promise;
    } finally {
      this.#promises.delete(promise);
      signal?.removeEventListener('abort', abort);
    }
  }

  /** Ends the streams now, and the worker once it has answered what it was asked. */
  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  async #close(): Promise<void> {
    for (const [id, call] of this.#calls) {
      if (!call.onValue || call.ifSilent === 'wait') continue;
      this.#stop(id);
      call.onReturn?.(undefined);
    }
    await Promise.allSettled(this.#promises);
    try {
      await new Promise((onReturn, onThrow) => this.open({ method: 'close', args: [], onReturn, onThrow }));
    } catch (error) {
      if (!(error instanceof WorkerError)) throw error;
    } finally {
      this.#fail('The worker is closed.');
    }
  }

  #send(id: number, { method, args, needsCaller }: Call): void {
    const caller = needsCaller ? this.#settings.readCaller?.() : undefined;
    if (caller instanceof Promise) void this.#sendCaller(id, () => caller);
    this.#post({ type: 'call', id, method, args, caller: caller instanceof Promise ? 'follows' : caller });
    this.#pulse.start();
  }

  async #sendCaller(id: number, read: Settings['readCaller']): Promise<void> {
    try {
      this.#post({ type: 'caller', id, caller: await read?.() });
    } catch (error) {
      this.#post({ type: 'caller', id, error: packError(error) });
      // The page's own error is better than a copy that has been to the worker and back.
      this.#end(id)?.onThrow?.(error);
    }
  }

  #receive(message: ToPage): void {
    this.#pulse.heard();
    if (message.type === 'refused') return this.#fail(message.reason, message.isTaken);
    if (this.#trouble) this.#recover();
    switch (message.type) {
      case 'value':
        return this.#calls.get(message.id)?.onValue?.(message.value);
      case 'fault':
        return this.#calls.get(message.id)?.onFault?.(unpackError(message.error));
      case 'return':
        return this.#end(message.id)?.onReturn?.(message.value);
      case 'throw':
        return this.#end(message.id)?.onThrow?.(unpackError(message.error));
      case 'who':
        return void this.#sendCaller(message.id, this.#settings.readCaller);
    }
  }

  #recover(): void {
    this.#trouble = undefined;
    for (const [id, call] of this.#calls) if (call.ifSilent === 'restart') this.#send(id, call);
  }

  #report(trouble: WorkerError): void {
    this.#trouble = trouble;
    for (const id of [...this.#calls.keys()]) this.#reportTo(id);
  }

  #reportTo(id: number): void {
    const call = this.#calls.get(id);
    if (!call) return;
    if (!call.ifSilent || this.#trouble?.code === 'WORKER_FAILED') {
      this.#stop(id);
      call.onThrow?.(this.#trouble);
    } else if (call.ifSilent === 'restart') {
      call.onFault?.(this.#trouble);
    }
  }

  /** A worker that is taken is another connection's to end. */
  #fail(message: string, isTaken = false): void {
    if (this.#trouble?.code === 'WORKER_FAILED') return;
    this.#stopHandshake();
    this.#pulse.stop();
    this.#port.onmessage = this.#port.onmessageerror = null;
    this.#port.close();
    if (!isTaken) this.#worker.terminate();
    this.#report(new WorkerError('WORKER_FAILED', message));
  }

  #stop(id: number): void {
    if (this.#end(id)) this.#post({ type: 'stop', id });
  }

  #end(id: number): Call | undefined {
    const call = this.#calls.get(id);
    this.#calls.delete(id);
    return call;
  }

  #post(message: ToWorker): void {
    try {
      this.#port.postMessage(message);
    } catch (cause) {
      const subject = message.type === 'call' ? `${message.method}: an argument` : 'A header';
      throw new TypeError(`${subject} cannot be sent to the worker: ${(cause as Error).message}`, { cause });
    }
  }
}
