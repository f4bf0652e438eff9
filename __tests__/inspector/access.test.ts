import { expect } from 'chai';
import { createInspector } from 'quellkit/inspector';
import { QuellCache } from 'quellkit/server';
import request from 'supertest';
import { Lamps } from '../support/lamps.js';
import { useInspectedApps } from './rig.js';

const ROUTES = [
  ['GET', '/inspector/'],
  ['GET', '/inspector/main.js'],
  ['GET', '/inspector/api/report'],
  ['POST', '/inspector/api/traces'],
  ['GET', '/inspector/api/traces/any'],
];

describe("the inspector's handler", () => {
  const start = useInspectedApps();
  const quell = new QuellCache({ schema: new Lamps().schema });
  after(() => quell.close());
  const statuses = async ({ send }, headers = {}) => [
    ...new Set(
      await Promise.all(ROUTES.map(async ([method, path]) => (await send(method, path, headers)).status)),
    ),
  ];

  it('refuses to start in production with no authorize', () => {
    const { NODE_ENV } = process.env;
    process.env.NODE_ENV = 'production';
    try {
      expect(() => createInspector(quell)).to.throw('in production, the option "authorize" is required');
      expect(createInspector(quell, { authorize: () => false })).to.be.a('function');
    } finally {
      if (NODE_ENV === undefined) delete process.env.NODE_ENV;
      else process.env.NODE_ENV = NODE_ENV;
    }
  });

  it('names a bad argument', () => {
    expect(() => createInspector({} as any)).to.throw('must be a QuellCache');
    expect(() => createInspector(quell, { authorise: () => true } as any)).to.throw('"authorize"');
    for (const endpoint of ['http://127.0.0.1:1/graphql', '//127.0.0.1:1/graphql', 'graphql'])
      expect(() => createInspector(quell, { endpoint })).to.throw(/"endpoint".*a path/);
  });

  it('opens only as localhost with no authorize', async () => {
    const app = await start();
    expect(await statuses(app)).to.eql([200]);
    expect(await statuses(app, { host: 'shop.example' })).to.eql([403]);
    expect(await statuses(app, { 'x-forwarded-for': '203.0.113.9' })).to.eql([403]);
  });

  it('asks authorize for every route, and takes only true for a yes', async () => {
    const verdicts = { yes: () => true, later: async () => true, no: () => false, text: () => 'denied' };
    const app = await start({}, { authorize: (req) => verdicts[req.headers['x-verdict'] as string]() });
    for (const [verdict, status] of Object.entries({ yes: 200, later: 200, no: 403, text: 403, fault: 500 }))
      expect(await statuses(app, { 'x-verdict': verdict, host: 'shop.example' }), verdict).to.eql([status]);
    expect(app.warnings[0].code).to.equal('INSPECTOR_FAILED');
  });

  it('lets authorize ask for a password, or answer itself', async () => {
    const asks = await start(
      {},
      { authorize: (_, res) => (res.setHeader('WWW-Authenticate', 'Basic'), false) },
    );
    expect(await statuses(asks)).to.eql([401]);
    const sends = await start(
      {},
      { authorize: (_, res) => (res.writeHead(303, { Location: '/' }).end(), false) },
    );
    expect(await statuses(sends)).to.eql([303]);
  });

  it("gives another site's page no figures", async () => {
    const { send } = await start({}, { authorize: () => true });
    const headers = { 'sec-fetch-site': 'cross-site' };
    expect((await send('GET', '/inspector/api/report', headers)).status).to.equal(403);
    expect((await send('GET', '/inspector/', headers)).status).to.equal(200);
  });

  it('serves its page from a folder, under a bare server too', async () => {
    const { send } = await start();
    expect((await send('GET', '/inspector?a=1')).headers.location).to.equal('./inspector/');
    expect((await send('GET', '/inspector/other.js')).status).to.equal(404);
    expect((await send('POST', '/inspector/api/report')).status).to.equal(405);
    const page = await request(createInspector(quell)).get('/any/where/').expect('Content-Type', /html/);
    expect(page.headers['content-security-policy']).to.include("default-src 'self'");
  });
});
