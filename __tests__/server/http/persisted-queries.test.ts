import { ApolloClient, ApolloLink, gql, HttpLink, InMemoryCache } from '@apollo/client';
import { BatchHttpLink } from '@apollo/client/link/batch-http';
import { PersistedQueryLink } from '@apollo/client/link/persisted-queries';
import { expect } from 'chai';
import express from 'express';
import { hash, randomUUID } from 'node:crypto';
import { MemoryStore } from 'quellkit/server';
import * as lampApp from '../../support/lamp-app.js';
import { Lamps } from '../../support/lamps.js';
import { startRedis, type TestRedis } from '../../support/redis.js';

const { ARC, expectRefusal, MAKER, NAME, RENAME, TRANSPORTS, useLampApps } = lampApp;
const sha256 = (text) => hash('sha256', text);
const byHash = (text, sha256Hash = sha256(text)) => ({
  extensions: { persistedQuery: { version: 1, sha256Hash } },
});
const register = (query) => ({ query, ...byHash(query) });

describe('persisted queries and the allow-list', () => {
  const start = useLampApps();

  it('asks for the text once, then serves the hash from the cache, by POST and GET', async () => {
    const { post, get } = await start({ passErrors: true });
    expectRefusal(await post(byHash(NAME)), 200, /^PersistedQueryNotFound$/);
    expect((await post(register(NAME))).body).to.eql(ARC);
    for (const { body, headers } of [await post(byHash(NAME)), await get(byHash(NAME))])
      expect([body, headers['cache-status']]).to.eql([ARC, 'quell; hit']);
  });

  it('keeps no text under a hash that is not its own, and no invalid text', async () => {
    const { post } = await start();
    expectRefusal(await post({ query: MAKER, ...byHash(NAME) }), 400, /not the SHA-256/);
    await post(register('{ nope }'));
    for (const text of [NAME, '{ nope }'])
      expectRefusal(await post(byHash(text)), 200, 'PERSISTED_QUERY_NOT_FOUND');
    expectRefusal(await post({ extensions: { persistedQuery: { version: 2 } } }), 400, /version: 1/);
  });

  it('judges a hash as it would the text', async () => {
    const { post, get, lamps } = await start();
    await post(register(MAKER));
    expectRefusal(await get({ ...byHash(MAKER), costOptions: { depthMax: 1 } }), 400, 'DEPTH_LIMIT_EXCEEDED');
    await post(register(RENAME));
    expectRefusal(await get(byHash(RENAME)), 405, 'METHOD_NOT_ALLOWED');
    expect(lamps.count('Mutation.renameLamp')).to.equal(1);
  });

  const inFront = (quell) => [
    express.json(),
    quell.rateLimit,
    quell.withLimits({}).costLimit,
    quell.depthLimit,
    (_req, res) => res.json({ data: {} }),
    (error, _req, res, next) => (error.errors ? res.json({ errors: error.errors }) : next(error)),
  ];
  for (const [name, transport] of [
    ...TRANSPORTS,
    [
      'guards before another server, whose refusals have status 200',
      { route: inFront, passErrors: true },
    ] as const,
  ]) {
    it(`keeps no document that a guard refuses, through ${name}`, async () => {
      const store = new MemoryStore();
      const { post } = await start({ ...transport, store, rateLimitOptions: lampApp.LONG_WINDOW });
      const codeOf = async (request) => (await post(request)).body.errors?.[0].extensions.code;
      for (const [costOptions, code] of [
        [{ depthMax: 1 }, 'DEPTH_LIMIT_EXCEEDED'],
        [{ maxCost: 1 }, 'COST_LIMIT_EXCEEDED'],
        [{ ipRate: 1 }, 'RATE_LIMITED'],
      ]) {
        expect(await codeOf({ ...register(MAKER), costOptions })).to.equal(code);
        expect(await codeOf([register(NAME), { query: MAKER, costOptions }])).to.equal(code);
      }
      for (const text of [NAME, MAKER])
        expect(await codeOf(byHash(text))).to.equal('PERSISTED_QUERY_NOT_FOUND');
      expect(store.keys('')).to.eql([]);

      await post(register(MAKER));
      expect(await codeOf(byHash(MAKER))).to.equal(undefined);
    });
  }

  it('keeps no document that is stopped at maxObjects', async () => {
    const { post } = await start({ costParameters: { maxObjects: 1 } });
    const { body } = await post([register(NAME), register(MAKER)]);
    expect(body[1].errors[0].extensions.code).to.equal('OBJECT_LIMIT_EXCEEDED');
    expect((await post(byHash(NAME))).body).to.eql(ARC);
    expectRefusal(await post(byHash(MAKER)), 200, 'PERSISTED_QUERY_NOT_FOUND');
  });

  it('lets only listed documents through, however they are spaced or named', async () => {
    const { post, get, lamps, quell } = await start({ allowList: { LampName: NAME } });
    for (const request of [MAKER, register(MAKER), '{ nope }', '{ __schema { types { name } } }'])
      expectRefusal(await post(request), 403, 'OPERATION_NOT_ALLOWED');
    expectRefusal(await post(byHash(MAKER)), 200, 'PERSISTED_QUERY_NOT_FOUND');
    expect(lamps.calls).to.eql([]);
    for (const request of ['# ours\n{lamp(id:1){name}}', byHash(NAME), byHash('', 'LampName')])
      expect((await get(request)).body).to.eql(ARC);

    expect(await quell.execute({ query: MAKER })).to.have.all.keys('data');
    expectRefusal(await post(MAKER), 403, 'OPERATION_NOT_ALLOWED');
    const { body } = await post([NAME, MAKER]);
    expect([body[0], body[1].errors[0].extensions.code]).to.eql([ARC, 'OPERATION_NOT_ALLOWED']);
  });
});

describe('stock Apollo Client', () => {
  const start = useLampApps();
  let redis: TestRedis;
  before(async () => void (redis = await startRedis()));
  after(() => redis.stop());

  function apollo(uri, Link: any, persisted?: object) {
    const sent: string[] = [];
    const spy = (url, init) => {
      const hasText = init.body?.includes('"query"') ?? url.includes('query=');
      sent.push(`${init.method} ${hasText ? 'text' : 'hash'}`);
      return fetch(url, init);
    };
    const links = persisted ? [new PersistedQueryLink({ sha256, ...persisted })] : [];
    const link = ApolloLink.from([...links, new Link({ uri, fetch: spy })]);
    const client = new ApolloClient({ cache: new InMemoryCache(), link });
    const read = async (text): Promise<any> =>
      (await client.query({ query: gql(text), fetchPolicy: 'no-cache' })).data;
    return { client, sent, read };
  }

  for (const [name, transport] of TRANSPORTS) {
    it(`reads, writes and sees errors by its HTTP link, through ${name}`, async () => {
      const { url } = await start(transport);
      const { client, read } = apollo(url, HttpLink);
      expect(await read(NAME)).to.eql({ lamp: { __typename: 'Lamp', name: 'Arc' } });
      await client.mutate({ mutation: gql(RENAME) });
      expect((await read(NAME)).lamp.name).to.equal('Bow');
      const error = await read('{ lamps(first: 9000) { name } }').catch((thrown) => thrown);
      expect(error.errors[0].extensions.code).to.equal('COST_LIMIT_EXCEEDED');
    });
  }

  it('gets each result of a batch, and only the invalid one fails', async () => {
    const { read, sent } = apollo((await start()).url, BatchHttpLink);
    const [name, invalid, maker] = await Promise.all([
      read(NAME),
      read('{ nope }').catch(String),
      read(MAKER),
    ]);
    expect([name.lamp.name, maker.lamp.maker.name, sent]).to.eql(['Arc', 'Lumen', ['POST text']]);
    expect(invalid).to.include('Cannot query field "nope"');
  });

  for (const [name, Link, options, method] of [
    ['POST', HttpLink, {}, 'POST'],
    ['GET', HttpLink, { useGETForHashedQueries: true }, 'GET'],
    ['batch', BatchHttpLink, {}, 'POST'],
  ] as const) {
    it(`registers a query on one instance and sends its hash to another, by ${name}`, async () => {
      const shared = { lamps: new Lamps(), redis: redis.url, namespace: randomUUID() };
      const [one, other] = [await start(shared), await start({ ...shared, handler: {} })];
      const [first, second] = [apollo(one.url, Link, options), apollo(other.url, Link, options)];
      expect((await first.read(NAME)).lamp.name).to.equal('Arc');
      expect(first.sent).to.eql([`${method} hash`, 'POST text']);
      await one.post(RENAME);
      expect((await second.read(NAME)).lamp.name).to.equal('Bow');
      expect(second.sent).to.eql([`${method} hash`]);
    });
  }

  it('falls back to text where persisted queries are off', async () => {
    const { read, sent } = apollo((await start({ persistedQueries: false })).url, HttpLink, {});
    expect((await read(NAME)).lamp.name).to.equal('Arc');
    expect(sent).to.eql(['POST hash', 'POST text']);
  });

  it('needs only the hash of a listed document', async () => {
    const { url } = await start({ allowList: ['{ lamp(id: 1) { name __typename } }'] });
    const { read, sent } = apollo(url, HttpLink, {});
    expect((await read(NAME)).lamp.name).to.equal('Arc');
    expect(sent).to.eql(['POST hash']);
    expect(await read(MAKER).catch(String)).to.include('allow-list');
  });
});
