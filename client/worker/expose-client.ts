import type { Targets } from '../../core/invalidation/targets.js';
import { isObject } from '../../core/json.js';
import type { CacheDirectives } from '../../core/plan/rules.js';
import type { Snapshot } from '../../core/snapshot/format.js';
import type { Client, RequestOptions } from '../types.js';
import { packResult } from './packed-result.js';
import { forwardEvents, serve, untilStopped } from './serve.js';
import { WorkerCaller, type PageOptions } from './worker-caller.js';

type Asked = [query: string, options: RequestOptions];

const OWNER = 'exposeClient';

/** Serves a client to the page's `connectClient`. A function is given the page's `headers`, `vary` and `session`. */
export function exposeClient(source: Client | ((page: PageOptions) => Client)): void {
  const caller = new WorkerCaller();
  const client = typeof source === 'function' ? source(caller.options) : source;
  if (!isObject(client) || typeof client.watch !== 'function')
    throw new TypeError(`${OWNER}: the argument must be a client, or a function that returns one at once.`);

  serve({
    owner: OWNER,
    kind: 'client',
    caller: typeof source === 'function' && source.length > 0 ? caller : undefined,
    methods: {
      request: async ([query, options]: Asked, { signal }) =>
        packResult(await client.request(query, { ...options, signal })),
      watch: ([query, options]: Asked, running) =>
        untilStopped(
          running,
          client.watch(query, options, (result) => running.send(packResult(result)), running.fault),
        ),
      async subscribe([query, options]: Asked, { signal, send }) {
        for await (const result of client.subscribe(query, { ...options, signal })) send(packResult(result));
      },
      invalidate: (targets: Targets[]) => client.invalidate(...targets),
      clear: () => client.clear(),
      export: async ([options]: [{ tag?: string }?]) => JSON.stringify(await client.export(options)),
      import: ([snapshot]: [Snapshot]) => client.import(snapshot),
      setTypeCacheControls: ([directives]: [CacheDirectives]) => client.setTypeCacheControls(directives),
      on: forwardEvents(client),
      close: () => client.close(),
    },
  });
}
