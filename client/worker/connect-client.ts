import { callSafely } from '../../core/emitter.js';
import { aFunction, anObject, checkOptions, either } from '../../core/option-checks.js';
import type { CacheDirectives } from '../../core/plan/rules.js';
import type { Snapshot } from '../../core/snapshot/format.js';
import { print } from '../../core/syntax/print.js';
import { queryTexts } from '../query-text.js';
import { Channel } from '../live/channel.js';
import { ownHeaders } from '../requests/headers.js';
import { copyVariables } from '../requests/variables.js';
import { aSession, aString, checkRequestOptions } from '../requests/checks.js';
import { QuellError } from '../quell-error.js';
import type { Client, ClientEvents, ClientResult, RequestOptions } from '../types.js';
import { watchArguments } from '../watch-arguments.js';
import { CONNECT_CHECKS, WorkerLine, type ConnectOptions } from './worker-line.js';
import { unpackResult } from './packed-result.js';
import { readCaller, type CallerOptions } from './page-caller.js';
import { remoteEvents } from './remote-events.js';

/** `headers`, `vary` and `session` are read in the page, and reach the worker's client through `exposeClient`'s function. */
export interface ConnectClientOptions extends ConnectOptions, CallerOptions {}

export interface WorkerClient extends Client {
  /** Rejects where a client in the page would throw. Later calls see the new rules without waiting for it. */
  setTypeCacheControls(typeCacheDirectives: CacheDirectives): Promise<void>;
  /** Stops watchers and subscriptions, lets the calls that are under way finish, and terminates the worker. */
  close(): Promise<void>;
}

const OWNER = 'connectClient';

/** The client that `worker` exposes. It can be used at once: calls wait for the worker to start. */
export function connectClient(worker: Worker, given: ConnectClientOptions = {}): WorkerClient {
  checkOptions(OWNER, given, {
    ...CONNECT_CHECKS,
    headers: either(anObject, aFunction),
    vary: either(aString, aFunction),
    session: aSession,
  });
  const options = { ...given };
  const line = new WorkerLine(worker, {
    owner: OWNER,
    kind: 'client',
    timeout: options.timeout,
    closedError: () => new QuellError('CLIENT_CLOSED', 'The client is closed.'),
    readCaller:
      options.headers || options.vary || (options.session ?? null) !== null
        ? () => readCaller(options)
        : undefined,
  });

  // A document crosses as text: a parsed one links to all its tokens, and a String subclass loses its class.
  const textOf = queryTexts(print);
  const argsOf = (owner: string, query: unknown, requestOptions: RequestOptions): unknown[] => {
    line.throwIfClosed();
    checkRequestOptions(owner, requestOptions);
    const { fragments, variables, headers, optimistic } = requestOptions;
    return [
      textOf(query),
      {
        ...requestOptions,
        fragments: [fragments ?? []].flat().map(textOf),
        variables: copyVariables(owner, variables),
        headers: ownHeaders(headers),
        optimistic: optimistic && copyVariables(owner, optimistic, 'optimistic'),
        signal: undefined,
      },
    ];
  };

  const client: Record<keyof Client, unknown> &
    Omit<WorkerClient, 'request' | 'peek' | 'watch' | 'subscribe'> = {
    async request(query: unknown, requestOptions: RequestOptions = {}) {
      const args = argsOf('request', query, requestOptions);
      return unpackResult(
        await line.ask({ method: 'request', args, needsCaller: true }, requestOptions.signal),
      );
    },

    peek: () => undefined,

    watch(query: unknown, ...rest: unknown[]) {
      const [requestOptions, onResult, onError] = watchArguments(rest);
      const args = argsOf('watch', query, requestOptions);
      const { signal } = requestOptions;
      if (signal?.aborted) return () => {};

      const onFault = (error: unknown): void => onError && callSafely(onError, error as Error);
      const stop = (): void => {
        stopCall();
        signal?.removeEventListener('abort', stop);
      };
      const stopCall = line.open({
        method: 'watch',
        args,
        ifSilent: 'restart',
        onValue: (result) => callSafely(onResult, unpackResult(result)),
        onFault,
        onReturn: stop,
        onThrow(error) {
          stop();
          onFault(error);
        },
      });
      signal?.addEventListener('abort', stop);
      return stop;
    },

    subscribe(query: unknown, requestOptions: RequestOptions = {}) {
      const args = argsOf('subscribe', query, requestOptions);
      const { signal } = requestOptions;
      let stopCall: (() => void) | undefined;
      const channel = new Channel<ClientResult>(() => {
        stopCall?.();
        signal?.removeEventListener('abort', end);
      });
      const end = (): void => channel.end();
      try {
        if (signal?.aborted) end();
        else {
          signal?.addEventListener('abort', end);
          stopCall = line.open({
            method: 'subscribe',
            args,
            needsCaller: true,
            onValue: (result) => channel.push(unpackResult(result)),
            onReturn: end,
            onThrow: (error) => channel.fail(error),
          });
        }
      } catch (error) {
        channel.fail(error);
      }
      return channel;
    },

    invalidate: (...targets) => line.ask({ method: 'invalidate', args: targets }) as Promise<void>,

    clear: () => line.ask({ method: 'clear', args: [] }) as Promise<void>,

    async export(exportOptions) {
      const text = await line.ask({ method: 'export', args: [exportOptions], needsCaller: true });
      return JSON.parse(text as string) as Snapshot;
    },

    import: (snapshot) =>
      line.ask({ method: 'import', args: [snapshot], needsCaller: true }) as Promise<void>,

    setTypeCacheControls: (directives) =>
      line.ask({ method: 'setTypeCacheControls', args: [directives] }) as Promise<void>,

    on: remoteEvents<ClientEvents>(line, {
      request: true,
      error: true,
      invalidate: true,
      warning: true,
    }),

    close: () => line.close(),
  };
  return client as WorkerClient;
}
