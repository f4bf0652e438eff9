import { expect } from 'chai';
import Fastify from 'fastify';
import { quellFastify } from 'quellkit/fastify';
import { ARC, LONG_WINDOW, NAME, RENAME } from '../support/lamp-app.js';
import { Lamps } from '../support/lamps.js';
import { as, cacheOf, HOSTS, post, stopAll } from './hosts.js';

const PUBLIC = { typeCacheDirectives: { Query: 'public, max-age=60', Lamp: 'public, max-age=60' } };
const search = (query: string) => `?${new URLSearchParams({ query })}`;

for (const name of ['Fastify', 'Hono'] as const) {
  describe(`the HTTP of ${name}`, () => {
    afterEach(stopAll);

    it('shares a public GET, answers HEAD and OPTIONS, and takes no mutation by GET', async () => {
      const { url } = await HOSTS[name].start(new Lamps().schema, PUBLIC);
      const { headers } = await fetch(url + search(NAME));
      expect(headers.get('cache-control')).to.match(/^public, max-age=\d+$/);
      const again = await fetch(url + search(NAME), { headers: { 'if-none-match': headers.get('etag') } });
      expect([again.status, again.headers.get('cache-status')]).to.eql([304, 'quell; hit']);
      const head = await fetch(url + search(NAME), { method: 'HEAD' });
      expect([head.status, await head.text()]).to.eql([200, '']);
      expect((await fetch(url, { method: 'OPTIONS' })).status).to.equal(204);
      expect((await fetch(url + search(RENAME))).status).to.equal(405);
    });

    it('reads application/graphql, and bounds a body', async () => {
      const { url } = await HOSTS[name].start(new Lamps().schema, {});
      const send = (body) =>
        fetch(url, { method: 'POST', headers: { 'content-type': 'application/graphql' }, body });
      expect(await (await send(NAME)).json()).to.eql(ARC);
      expect((await send(NAME.padEnd(1024 * 1024 + 1))).status).to.equal(413);
    });
  });
}

describe('createFetchHandler', () => {
  afterEach(stopAll);
  const request = (headers = {}) =>
    new Request('http://localhost/graphql', {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify({ query: NAME }),
    });

  it('sends the cookies that context sets, and lets no CDN keep them', async () => {
    const context = (req, res) => void res.setHeader('Set-Cookie', ['a=1', `from=${req.request.method}`]);
    const handle = cacheOf({
      schema: new Lamps().schema,
      context,
      session: false,
      ...PUBLIC,
    }).createFetchHandler();
    const { headers } = await handle(new Request(`http://localhost/${search(NAME)}`));
    expect(headers.getSetCookie()).to.eql(['a=1', 'from=GET']);
    expect(headers.get('cache-control')).to.equal('private, no-store');
  });

  it('counts by ip, and warns once where there is none', async () => {
    const quell = cacheOf({
      schema: new Lamps().schema,
      costParameters: { ipRate: 1 },
      rateLimitOptions: LONG_WINDOW,
    });
    const warnings = [];
    quell.on('warning', ({ code }) => warnings.push(code));
    const handle = quell.createFetchHandler({ ip: ({ headers }) => headers.get('x-real-ip') });
    const statuses = [];
    for (const ip of ['10.0.0.1', '10.0.0.2', '10.0.0.1', '', ''])
      statuses.push((await handle(request(ip ? { 'x-real-ip': ip } : {}))).status);
    expect([statuses, warnings]).to.eql([[200, 200, 429, 200, 429], ['RATE_LIMIT_SETUP']]);
  });

  it('names what is no request that it can read', async () => {
    const handle = cacheOf({ schema: new Lamps().schema }).createFetchHandler();
    const used = request();
    await used.text();
    expect(await handle(used).catch(String)).to.match(/body has been read/);
    expect(await handle({} as Request).catch(String)).to.match(/takes a Request/);
  });
});

describe('quellFastify', () => {
  afterEach(stopAll);

  it("runs Fastify's hooks on a hit, and gives its request to the user's functions", async () => {
    const setUp = (app) => {
      app.addHook('preHandler', async (request, reply) => {
        request.user = request.body.query.length;
        if (request.headers.authorization === 'eve') return reply.code(403).send({});
      });
      app.addHook('onSend', async (_, reply) => void reply.header('x-seen', 'yes'));
    };
    const users = [];
    const session = (request) => (users.push(request.user), 'all');
    const { url } = await HOSTS.Fastify.start(new Lamps().schema, { session }, { setUp });
    await post(url, NAME);
    const { headers } = await post(url, NAME);
    expect([headers.get('cache-status'), headers.get('x-seen')]).to.eql(['quell; hit', 'yes']);
    expect((await post(url, NAME, as('eve'))).status).to.equal(403);
    expect(users).to.eql([NAME.length, NAME.length]);
  });

  it('shares no reply that a later hook sets a cookie on', async () => {
    const setUp = (app) =>
      app.addHook('onSend', async (_, reply) => void reply.header('set-cookie', 'sid=1'));
    const { url } = await HOSTS.Fastify.start(new Lamps().schema, PUBLIC, { setUp });
    expect((await fetch(url + search(NAME))).headers.get('cache-control')).to.equal('private, no-store');
  });

  it('names a wrong option', async () => {
    const ready = Fastify()
      .register(quellFastify, { quell: {} as any })
      .ready();
    expect(await ready.then(String, String)).to.match(/"quell" must be a QuellCache/);
  });
});
