import { ApolloServer, HeaderMap } from '@apollo/server';
import { envelop, useEngine, useExtendContext, useSchema } from '@envelop/core';
import { getRequestListener } from '@hono/node-server';
import { ApolloServer as ApolloServer4 } from 'apollo-server-4';
import Fastify from 'fastify';
import * as graphql from 'graphql';
import { createHandler } from 'graphql-http/lib/use/http';
import { createYoga } from 'graphql-yoga';
import { Hono } from 'hono';
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { quellApollo } from 'quellkit/apollo';
import { quellFastify } from 'quellkit/fastify';
import { QuellCache } from 'quellkit/server';
import { useQuell } from 'quellkit/yoga';

export interface Served {
  url: string;
  quell?: QuellCache;
}

/** `options` are those of the cache, with `guards`. `own` are the host's. The caller is who `Authorization` names. */
type Start = (schema: graphql.GraphQLSchema, options: any, own?: any) => Promise<Served>;

export interface Host {
  start: Start;
  /** The same server with no cache. Absent where the HTTP is quellkit's own. */
  uncached?: (schema: graphql.GraphQLSchema, own?: any) => Promise<Served>;
}

const stops: (() => unknown)[] = [];

/** For `afterEach`. */
export async function stopAll() {
  for (const stop of stops.splice(0).reverse()) await stop();
}

export function onStop(stop: () => unknown) {
  stops.push(stop);
}

export async function listen(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  stops.push(() => (server.closeAllConnections(), server.close()));
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`;
}

export async function post(url: string, sent: string | object, headers = {}) {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify(typeof sent === 'string' ? { query: sent } : sent),
  });
  return { status: response.status, headers: response.headers, body: (await response.json()) as any };
}

export const as = (user: string | null) => (user ? { authorization: user } : {});
export const contextOf = (user?: string | null) => ({ user: user ?? null, session: user ?? null });
const quiet = (quell: QuellCache) => void quell.on('warning', () => {});

export function cacheOf(options: any) {
  const quell = new QuellCache(options);
  quiet(quell);
  stops.push(() => quell.close());
  return quell;
}

/** For the hosts that serve a cache of the app's own making. */
const ownCache = (schema, options) =>
  cacheOf({
    schema,
    context: (req) => contextOf(req.headers.authorization),
    session: (req) => req.headers.authorization,
    ...options,
  });

export function yogaPlugin(options = {}) {
  const plugin = useQuell({ session: (_, context) => context.user, onCache: quiet, ...options });
  stops.push(plugin.onDispose);
  return plugin;
}

export async function serveYoga(schema, own = {}) {
  const context = ({ request }) => contextOf(request.headers.get('authorization'));
  return listen(createYoga({ schema, context, logging: false, ...own }));
}

function serveEnvelop(schema, plugins) {
  const context = useExtendContext(({ req }: any) => contextOf(req.headers.authorization));
  const getEnveloped = envelop({ plugins: [...plugins, useEngine(graphql), useSchema(schema), context] });
  return listen(async (req, res) => {
    const { parse, execute, contextFactory } = getEnveloped({ req });
    const { query, variables: variableValues, operationName } = (await json(req)) as any;
    const contextValue = await contextFactory();
    const result = await execute({
      schema,
      document: parse(query),
      variableValues,
      operationName,
      contextValue,
    });
    const { status = 200, headers = {} } = result.errors?.[0].extensions.http ?? {};
    res.writeHead(status, headers).end(JSON.stringify(result));
  });
}

async function serveApollo(Server, schema, { context = contextOf, ...own }: any = {}) {
  const logger = { debug() {}, info() {}, warn() {}, error() {} };
  const settings = { includeStacktraceInErrorResponses: false, stopOnTerminationSignals: false, logger };
  const server = new Server({ schema, ...settings, ...own });
  await server.start();
  stops.push(() => server.stop());
  return listen(async (req, res) => {
    const headers = new HeaderMap(Object.entries(req.headers) as [string, string][]);
    const answer = await server.executeHTTPGraphQLRequest({
      httpGraphQLRequest: { method: req.method, headers, search: '', body: await json(req) },
      context: async () => context(req.headers.authorization),
    });
    res.writeHead(answer.status ?? 200, Object.fromEntries(answer.headers)).end(answer.body.string);
  });
}

const apollo = (Server): Host => ({
  async start(schema, options, { before = [], after = [], ...own } = {}) {
    const session = ({ contextValue }) => contextValue.user;
    const plugin = quellApollo<any>({ session, formatError: (error) => error, onCache: quiet, ...options });
    const url = await serveApollo(Server, schema, { ...own, plugins: [...before, plugin, ...after] });
    return { url, quell: plugin.quell };
  },
  uncached: async (schema, own) => ({ url: await serveApollo(Server, schema, own) }),
});

/** A GraphQL server that knows nothing of quellkit. */
export const plainHandler = (schema) =>
  createHandler({ schema, context: (req) => contextOf(req.raw.headers.authorization) });

export const HOSTS = {
  Yoga: {
    async start(schema, options, { before = [], after = [], ...own } = {}) {
      const plugin = yogaPlugin(options);
      const url = await serveYoga(schema, { ...own, plugins: [...before, plugin, ...after] });
      return { url, quell: plugin.quell };
    },
    uncached: async (schema) => ({ url: await serveYoga(schema) }),
  },
  Envelop: {
    async start(schema, options) {
      const plugin = yogaPlugin(options);
      return { url: await serveEnvelop(schema, [plugin]), quell: plugin.quell };
    },
    uncached: async (schema) => ({ url: await serveEnvelop(schema, []) }),
  },
  'Apollo Server 4': apollo(ApolloServer4),
  'Apollo Server 5': apollo(ApolloServer),
  Fastify: {
    async start(schema, { guards = [], maxBodySize, ...options }, { setUp = undefined } = {}) {
      const quell = ownCache(schema, options);
      const app = Fastify({ forceCloseConnections: true });
      setUp?.(app);
      await app.register(quellFastify, { quell, guards, maxBodySize });
      stops.push(() => app.close());
      return { url: `${await app.listen({ port: 0, host: '127.0.0.1' })}/graphql`, quell };
    },
  },
  Hono: {
    async start(schema, { guards = [], ...options }) {
      const quell = ownCache(schema, options);
      const ip = (_, { incoming }: any) => incoming.socket.remoteAddress;
      const handle = quell.createFetchHandler({ guards, ip });
      const app = new Hono().all('/graphql', (c) => handle(c.req.raw, c.env));
      return { url: await listen(getRequestListener(app.fetch, { overrideGlobalObjects: false })), quell };
    },
  },
  'a remote server': {
    async start(schema, { guards = [], ...options }) {
      const upstream = await listen(plainHandler(schema));
      const described = graphql.buildClientSchema(graphql.introspectionFromSchema(schema));
      const quell = cacheOf({ schema: described, upstream, ...options });
      return { url: await listen(quell.createHandler({ guards })), quell };
    },
  },
} satisfies Record<string, Host>;
