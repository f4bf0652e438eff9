import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { JsonObject } from '../../core/json.js';
import { checkOptions } from '../../core/option-checks.js';
import { recommendedLimits } from '../../server/guards/limits.js';
import { HANDLER_CHECKS, type HandlerOptions } from '../../server/hosts/node-http.js';
import type { QuellOptions } from '../../server/options/options.js';
import { QuellCache } from '../../server/quell-cache.js';
import { readTarget, type UpstreamOptions } from '../../server/remote/upstream-options.js';
import { BadInput, EXIT, messageOf, type Command } from '../command.js';
import { readFlags } from '../flags.js';
import { readEndpoint } from '../introspect/endpoint.js';
import { fetchSchema } from '../introspect/fetch-schema.js';
import { loadConfig } from './config.js';
import { Follower } from './follower.js';
import { inspectorServer } from './inspector-server.js';

const LOOPBACK = '127.0.0.1';
const DEFAULTS = { port: '4000', host: LOOPBACK, poll: '30' };
const INTROSPECTION_TIMEOUT_MS = 30_000;
const MAX_POLL_SECONDS = 86_400;

export const proxy: Command = {
  help: `Usage: quellkit proxy URL [OPTIONS]

Serves the GraphQL API at URL through the guards and the cache.

Options:
  -p, --port PORT        Default ${DEFAULTS.port}. 0 takes a free one
      --host ADDRESS     Default ${DEFAULTS.host}, which only this machine can reach
      --redis URL        Shares the cache between proxies. Default: in memory
  -c, --config FILE      JSON, or a module whose default export is the options
  -f, --forward NAME     A header to send on, besides Authorization and Cookie.
                         May be repeated
  -H, --headers HEADER   "Name: value", sent only to introspect. May be repeated
      --poll SECONDS     How often to look for a changed schema. Default ${DEFAULTS.poll}
      --shadow           Sends every request on, and only reports what the
                         cache and the guards would have done
      --inspect PORT     Serves the inspector on this port of 127.0.0.1
`,

  async run(args, terminal) {
    const { values, positionals } = readFlags(args, {
      port: { type: 'string', short: 'p', default: DEFAULTS.port },
      host: { type: 'string', default: DEFAULTS.host },
      redis: { type: 'string' },
      config: { type: 'string', short: 'c' },
      forward: { type: 'string', short: 'f', multiple: true },
      headers: { type: 'string', short: 'H', multiple: true },
      poll: { type: 'string', default: DEFAULTS.poll },
      shadow: { type: 'boolean' },
      inspect: { type: 'string' },
    });
    const [url] = positionals;
    if (!url || positionals.length > 1) throw new BadInput('Give the URL of one GraphQL endpoint.');
    const port = readPort('--port', values.port);
    const inspectorPort = values.inspect === undefined ? undefined : readPort('--inspect', values.inspect);
    const pollSeconds = Number(values.poll);
    if (!(pollSeconds > 0 && pollSeconds <= MAX_POLL_SECONDS))
      throw new BadInput(`--poll must be a number of seconds above 0, and at most ${MAX_POLL_SECONDS}.`);

    const config = values.config ? await loadConfig(values.config) : {};
    const { options, handlerOptions, headers } = asBadInput(() => settingsOf(url, config, values));
    const endpoint = readEndpoint(url, values.headers ?? []);
    for (const [name, value] of Object.entries(headers))
      if (!endpoint.headers.has(name)) endpoint.headers.set(name, value);

    const log = (line: string): void => void terminal.err(`quellkit: ${line}\n`);
    const follower = new Follower({
      load: () => fetchSchema(endpoint, INTROSPECTION_TIMEOUT_MS),
      open: (schema) => asBadInput(() => new QuellCache({ ...options, schema })),
      handlerOf: (quell) => quell.createHandler(handlerOptions),
      log,
    });
    await follower.update();
    const server = createServer(follower.handle);
    const inspector = inspectorPort === undefined ? undefined : inspectorServer(follower);
    const timer = setInterval(() => void follower.look(), pollSeconds * 1000);
    try {
      await follower.quell.ready().catch((error: unknown) => {
        throw new BadInput(`Redis cannot be used. ${messageOf(error)}`);
      });
      const page = inspector && (await listen(inspector, inspectorPort!, LOOPBACK));
      const origin = await listen(server, port, values.host);
      const stopped = untilStopped();
      const mode = options.shadow ? ' in shadow mode' : '';
      await terminal.out(
        `Serving ${endpoint.name}${mode} at ${origin}/graphql\n${page ? `The inspector is at ${page}/\n` : ''}`,
      );
      await stopped;
      await once(server.close(), 'close');
    } finally {
      clearInterval(timer);
      inspector?.close().closeAllConnections();
      await follower.quell.close();
    }
    return EXIT.ok;
  },
};

interface Settings {
  readonly options: Omit<QuellOptions, 'schema'>;
  readonly handlerOptions: HandlerOptions;
  /** Those that every request to the upstream has. */
  readonly headers: Readonly<Record<string, string>>;
}

/** A flag outranks the file. */
function settingsOf(
  url: string,
  config: JsonObject,
  flags: { redis?: string; forward?: string[]; shadow?: boolean },
): Settings {
  const { guards, maxBodySize, ...given } = config as HandlerOptions & Partial<QuellOptions>;
  const handlerOptions = { guards, maxBodySize };
  checkOptions('The config file', handlerOptions, HANDLER_CHECKS);
  const own = { ...(given.upstream as UpstreamOptions | undefined), url };
  const { headers } = readTarget(own);
  const upstream = { ...own, forwardHeaders: [...(own.forwardHeaders ?? []), ...(flags.forward ?? [])] };
  const { depthMax, ...limits } = recommendedLimits;
  const costParameters = {
    ...limits,
    ...(given.costParameters?.maxDepth === undefined && { depthMax }),
    ...given.costParameters,
  };
  return {
    options: {
      ...given,
      ...(flags.redis && { redis: flags.redis }),
      // The file may name a share.
      ...(flags.shadow && !given.shadow && { shadow: true }),
      costParameters,
      upstream,
    },
    handlerOptions,
    headers,
  };
}

function readPort(flag: string, text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535)
    throw new BadInput(`${flag} must be a number from 0 to 65535.`);
  return Number(text);
}

function asBadInput<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof TypeError ? new BadInput(error.message) : error;
  }
}

/** Gives the origin that it serves. */
async function listen(server: Server, port: number, host: string): Promise<string> {
  await once(server.listen(port, host), 'listening').catch((error: unknown) => {
    throw new BadInput(`Cannot listen on ${host}, port ${port}. ${messageOf(error)}`);
  });
  const bound = server.address() as AddressInfo;
  return `http://${bound.family === 'IPv6' ? `[${bound.address}]` : bound.address}:${bound.port}`;
}

/** A second signal is left to end the process at once. */
function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      process.off('SIGINT', stop).off('SIGTERM', stop);
      resolve();
    };
    process.on('SIGINT', stop).on('SIGTERM', stop);
  });
}
