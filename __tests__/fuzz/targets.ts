import assert from 'node:assert/strict';
import { hash } from 'node:crypto';
import { once } from 'node:events';
import { Agent, createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createCache } from 'quellkit/cache';
import { createClient, QuellError } from 'quellkit/client';
import { MemoryStore, QuellCache } from 'quellkit/server';
import { parseCacheControl } from '../../core/cache-control.js';
import { addressOfUrl } from '../../server/redis/address.js';
import { decodeFields, encodeFields } from '../../server/redis/record-format.js';
import { LAMP_MAP, Lamps } from '../support/lamps.js';
import type { Random } from '../support/traffic/random.js';
import { mutateJson, mutateText } from './mutate.js';

/** Tries one input. It says whether that was accepted, and throws unless it gave a result or a coded refusal. */
type Attempt = (random: Random) => boolean | Promise<boolean>;

const QUERY =
  'query Q($id: ID! = 1) { lamp(id: $id) { name size { w } maker { lamps(first: 2) { id name } } } }';
const REQUEST = {
  query: QUERY,
  operationName: 'Q',
  variables: { id: 1 },
  costOptions: { maxCost: 900 },
  extensions: { quell: { hints: 1, requestID: 'r1' } },
};
const PERSISTED = { persistedQuery: { version: 1, sha256Hash: hash('sha256', QUERY) } };

const { schema } = new Lamps();
const server = (options = {}) => new QuellCache({ schema, mutationMap: LAMP_MAP, ...options });

async function listen() {
  const quell = server({ costParameters: { ipRate: Infinity } });
  const http = createServer({ maxHeaderSize: 1e6 }, quell.createHandler()).listen(0, '127.0.0.1');
  await once(http, 'listening');
  const { port } = http.address() as AddressInfo;
  return { quell, port, url: `http://127.0.0.1:${port}/` };
}

async function accepts(work: () => unknown, isRefusal: (error: any) => boolean) {
  try {
    await work();
    return true;
  } catch (error) {
    if (isRefusal(error)) return false;
    throw error;
  }
}

/** Sends what `make` gives. A request that is not run must have been refused with a code. */
async function overHttp(
  make: (random: Random) => { path?: string; headers?: object; body?: string | Buffer },
) {
  const { quell, port } = await listen();
  const agent = new Agent({ keepAlive: true });
  let refusals: any[] = [];
  quell.on('refuse', (refusal) => refusals.push(refusal));
  return async (random: Random) => {
    refusals = [];
    const { path, headers, body } = make(random);
    const options = { host: '127.0.0.1', port, agent, path, headers: { ...headers } };
    const [res] = await once(
      request({ ...options, method: body === undefined ? 'GET' : 'POST' }).end(body),
      'response',
    );
    const text = Buffer.concat(await res.toArray()).toString();
    for (const { status, code, cause } of refusals) assert.ok(status < 500 && /^[A-Z_]+$/.test(code), cause);
    assert.ok(res.statusCode < 500 && text.length < 100_000, text.slice(0, 200));
    const hasData = res.statusCode === 304 || [JSON.parse(text)].flat().every((result) => 'data' in result);
    assert.ok(hasData || refusals.length > 0, text);
    return hasData;
  };
}

/** A snapshot is taken or refused as damaged, and either way the cache goes on answering. */
function importing(snapshot: unknown, open: () => any, read: (cache: any) => unknown): Attempt {
  return async (random) => {
    const given = random.chance(0.8)
      ? mutateJson(random, snapshot)
      : mutateText(random, JSON.stringify(snapshot));
    const cache = open();
    const isTaken = await accepts(
      () => cache.import(given),
      ({ code }) => code === 'BAD_SNAPSHOT',
    );
    await read(cache);
    await cache.close();
    return isTaken;
  };
}

export const TARGETS: Record<string, () => Attempt | Promise<Attempt>> = {
  'HTTP bodies and headers': () =>
    overHttp((random) => {
      const sent = random.pick([
        REQUEST,
        [REQUEST, { extensions: PERSISTED }],
        { query: QUERY, extensions: PERSISTED },
      ]);
      const headers = {
        'content-type': random.pick([
          'application/json',
          'application/json; charset=utf-8',
          'application/graphql',
        ]),
        accept: 'application/graphql-response+json;q=0.9, application/json',
        'content-encoding': 'identity',
        'if-none-match': 'W/"a", "b"',
        origin: 'http://127.0.0.1',
      };
      let body = headers['content-type'].endsWith('graphql') ? QUERY : JSON.stringify(sent);
      const name = random.pick([...Object.keys(headers), 'json', 'json', 'json', 'json', 'text', 'text']);
      if (name === 'json') body = JSON.stringify(mutateJson(random, sent));
      else if (name === 'text') body = mutateText(random, body);
      else headers[name] = mutateText(random, headers[name]).replace(/[^\t -~\xa0-\xff]/g, '');
      return {
        headers,
        body: Buffer.from(body, random.chance(0.9) ? 'utf8' : random.pick(['latin1', 'utf16le'])),
      };
    }),

  'URLs of requests': () =>
    overHttp((random) => {
      const parameters = Object.entries(REQUEST).map(([name, value]) => [
        name,
        typeof value === 'string'
          ? value
          : JSON.stringify(random.chance(0.2) ? mutateJson(random, value) : value),
      ]);
      const search = mutateText(random, String(new URLSearchParams(parameters)));
      return { path: `/?${search.replace(/[^!-~]/g, '+')}` };
    }),

  'URLs of Redis': () => (random) => {
    const url = random.pick([
      'rediss://user:p%40ss@[::1]:6380/2',
      'redis+cluster://a:1,b:2',
      'redis+sentinel://:pw@a:26379,b/main/1?sentinelPassword=x',
    ]);
    return accepts(
      () => addressOfUrl(mutateText(random, url)),
      (error) => error instanceof TypeError && error.message.startsWith('The Redis URL is not valid'),
    );
  },

  'Cache-Control': () => {
    const cache = createCache({ name: 'fuzz' });
    return async (random) => {
      const text = mutateText(
        random,
        'private="a, b", max-age=60, s-maxage="5", stale-if-error=1.5, no-cache',
      );
      let isSound = true;
      for (const value of Object.values(parseCacheControl(text, () => (isSound = false))))
        assert.ok(value === true || (value >= 0 && value <= 2 ** 31), text);
      const [date, expires, age, vary] = [
        'Sun, 06 Nov 1994 08:49:37 GMT',
        'Sun Nov  6 08:49:37 2094',
        '5',
        'a, b',
      ].map((header) => mutateText(random, header));
      await cache.set('key', 1, { cacheHeaders: { cacheControl: text, date, expires, age, vary } });
      const info = await cache.has('key', { allowStale: true });
      assert.ok(!info || Number.isFinite(info.ttlMs), text);
      return isSound;
    };
  },

  'records in Redis': () => {
    const fields = new Map<string, unknown>([
      ['name', [1, ['Arc']]],
      ['size(unit:"é")', { w: 2 }],
    ]);
    const wire: string[] = [];
    encodeFields('key', fields, wire);
    return (random) => {
      const decoded = decodeFields(
        'key',
        wire.map((text) => (random.chance(0.3) ? mutateText(random, text) : text)),
      );
      for (const [name, value] of decoded) assert.deepEqual(value, fields.get(name));
      return decoded.size === fields.size;
    };
  },

  'records in a store': async () => {
    const filled = new MemoryStore();
    await server({ store: filled }).execute({ query: QUERY });
    return async (random) => {
      const damage = (record) =>
        new Map(Object.entries(Object(mutateJson(random, Object.fromEntries(record)))));
      const store = {
        get: (keys) =>
          filled.get(keys).map((record) => (record && random.chance(0.4) ? damage(record) : record)),
        keys: (prefix) => filled.keys(prefix),
        log: (name) => filled.log(name),
        set() {},
        delete() {},
        clear() {},
      };
      const quell = server({ store });
      let isSound = true;
      quell.on('storeError', () => (isSound = false));
      const result = await quell.execute({ query: QUERY });
      assert.deepEqual(Object.keys(result), ['data'], JSON.stringify(result));
      await quell.close();
      return isSound;
    };
  },

  "the server's snapshots": async () => {
    const quell = server();
    await quell.execute({ query: QUERY, tag: 'page' });
    const snapshot = { ...(await quell.export()), replies: (await quell.export({ tag: 'page' })).replies };
    return importing(snapshot, server, async (cache) =>
      assert.equal((await cache.execute({ query: QUERY })).errors, undefined),
    );
  },

  "the client's snapshots": async () => {
    const { url } = await listen();
    const client = createClient({ url });
    await client.request(QUERY, { tag: 'page' });
    const snapshot = { ...(await client.export()), replies: (await client.export({ tag: 'page' })).replies };
    return importing(
      snapshot,
      () => createClient({ url }),
      (cache) => cache.request(QUERY),
    );
  },

  "the key-value cache's snapshots": async () => {
    const open = () => createCache({ name: 'fuzz' });
    const cache = open();
    await cache.set(
      'key',
      { a: [1] },
      { tag: 'a', cacheHeaders: { cacheControl: 'max-age=600', etag: '"1"' } },
    );
    return importing(await cache.export(), open, (each) => each.entries());
  },

  "a server's replies and hints": async () => {
    const { url } = await listen();
    return async (random) => {
      const damaging = async (...sent: Parameters<typeof fetch>) =>
        Response.json(mutateJson(random, await (await fetch(...sent)).json()));
      const client = createClient({ url, fetch: damaging, fetchTimeout: 60_000 });
      const isTaken = await accepts(
        () => client.request(QUERY).then(() => client.request(QUERY)),
        (error) => error instanceof QuellError,
      );
      await client.close();
      return isTaken;
    };
  },
};
