import { expect } from 'chai';
import express from 'express';
import { AsyncLocalStorage } from 'node:async_hooks';
import { OutgoingMessage } from 'node:http';
import { NAME, useLampApps } from '../../support/lamp-app.js';
import { Lamps } from '../../support/lamps.js';
import { startRedis, until, type TestRedis } from '../../support/redis.js';

const ME = '{ me { id } }';

describe('In an ordinary app', () => {
  const start = useLampApps();
  const behind =
    (...earlier) =>
    (quell) => [express.json(), ...earlier, quell.query, quell.respond];

  for (const [how, options] of Object.entries({
    'no session': {},
    'a session that gives nothing': { session: () => null },
  })) {
    for (const header of ['cookie', 'authorization']) {
      it(`callers who differ in ${header} are apart, with ${how} and the user in an AsyncLocalStorage`, async () => {
        const users = new AsyncLocalStorage<string>();
        const lamps = new Lamps({
          resolvers: { 'Query.me': () => users.getStore() && { id: users.getStore() } },
        });
        const route = behind((req, _res, next) => users.run(req.headers[header], next));
        const { post } = await start({ lamps, route, ...options });
        const me = async (user?: string) => (await post(ME, user ? { [header]: user } : {})).body.data.me?.id;
        const all = ['ann', undefined, 'bob'];
        for (let times = 0; times < 3; times++) expect(await Promise.all(all.map(me))).to.eql(all);
        expect(lamps.count('Query.me')).to.equal(3);
      });
    }
  }

  for (const session of [false as const, () => 'guest']) {
    it(`guests are alike with session: ${session}`, async () => {
      const { post, lamps } = await start({ session });
      for (const cookie of ['a=1', 'a=2']) await post(NAME, { cookie });
      expect(lamps.count('Query.lamp')).to.equal(1);
    });
  }

  describe('readers who share an execution', () => {
    async function startShared() {
      const contexts: object[] = [];
      const app = await start({ session: false, context: () => contexts[contexts.push({}) - 1] });
      const pause = app.lamps.pause('Query.lamp');
      const first = app.post(NAME);
      await pause.reached;
      const others = [app.post(NAME), app.post(NAME)];
      await until(() => contexts.length === 3);
      return { ...app, contexts, pause, first, others };
    }

    it("are not given the first one's error", async () => {
      const { lamps, contexts, pause, first, others } = await startShared();
      lamps.resolvers['Lamp.name'] = ({ name }, _, context) =>
        context === contexts[0] ? new Error('Aborted.') : name;
      pause.release();
      expect((await first).body.errors).to.have.length(1);
      for (const { body } of await Promise.all(others))
        expect(body).to.eql({ data: { lamp: { name: 'Arc' } } });
    });

    it('start one other if it hangs', async () => {
      const { lamps, pause, first, others } = await startShared();
      for (const { body } of await Promise.all(others)) expect(body.data.lamp.name).to.equal('Arc');
      expect(lamps.count('Query.lamp')).to.equal(2);
      pause.release();
      await first;
    });
  });

  it('a public reply that gains a cookie as its headers go out is private', async () => {
    const setLate = (req, res, next) => {
      const { writeHead } = res;
      res.writeHead = (...args) => {
        // As cookie-session does, past any method of the response's own.
        if (req.headers['x-new']) OutgoingMessage.prototype.setHeader.call(res, 'Set-Cookie', 'sid=1');
        return writeHead.apply(res, args);
      };
      next();
    };
    const typeCacheDirectives = { 'Query.lamp': 'public', Lamp: 'public' };
    const { get } = await start({ typeCacheDirectives, route: behind(setLate) });
    const { headers } = await get(NAME);
    expect(headers['cache-control']).to.match(/^public, max-age=\d+$/);
    for (const more of [{}, { 'if-none-match': headers.etag }])
      expect((await get(NAME, { 'x-new': '1', ...more })).headers['cache-control']).to.equal(
        'private, no-store',
      );
  });

  describe('a row that earlier middleware loaded before a write', () => {
    let redis: TestRedis;
    before(async () => void (redis = await startRedis()));
    after(() => redis.stop());

    for (const where of ['this instance', 'another instance']) {
      it(`on ${where} is neither stored as fresh nor given to a later reader`, async () => {
        const lamps = new Lamps({ resolvers: { 'Query.lamp': (_, __, { row }) => row } });
        const waiting: (() => void)[] = [];
        const load = (req, _res, next) => {
          req.row = { ...lamps.lamp(1) };
          if (req.headers['x-slow']) waiting.push(next);
          else next();
        };
        const options = { lamps, ...(where !== 'this instance' && { redis: redis.url }) };
        const reader = await start({
          ...options,
          route: behind(load),
          session: false,
          context: ({ row }: any) => ({ row }),
        });
        const writer = options.redis ? await start(options) : reader;
        await reader.post(ME);

        const slow = reader.post(NAME, { 'x-slow': '1' });
        await until(() => waiting.length);
        await writer.post('mutation { renameLamp(id: 1, name: "Bow") { id } }');
        const pause = lamps.pause('Query.lamp');
        waiting[0]();
        await pause.reached;
        const name = async () => (await reader.post(`${NAME} `)).body.data.lamp.name;
        expect((await reader.post(NAME)).body.data.lamp.name).to.equal('Bow');
        await reader.quell.invalidate('Query.me');
        pause.release();
        expect((await slow).body.data.lamp.name).to.equal('Arc');
        expect(await name()).to.equal('Bow');
      });
    }

    it('is not stored even if no later reader has replaced it', async () => {
      const lamps = new Lamps({ resolvers: { 'Query.lamp': (_, __, { row }) => row } });
      const writeMeanwhile = async (req, _res, next) => {
        req.row = { ...lamps.lamp(1) };
        if (req.row.name === 'Arc')
          await app.quell.execute({ query: 'mutation { renameLamp(id: 1, name: "Bow") { id } }' });
        next();
      };
      const app = await start({
        lamps,
        route: behind(writeMeanwhile),
        session: false,
        context: ({ row }: any) => ({ row }),
      });
      const names = [];
      for (let times = 0; times < 3; times++) names.push((await app.post(NAME)).body.data.lamp.name);
      expect([names, lamps.count('Query.lamp')]).to.eql([['Arc', 'Bow', 'Bow'], 2]);
    });
  });
});
