import { expect } from 'chai';
import { buildSchema, graphql } from 'graphql';
import { json } from 'node:stream/consumers';
import { QuellCache } from 'quellkit/server';
import { useClock } from '../server/cache/rig.js';
import { ARC, MAKER, NAME, RENAME } from '../support/lamp-app.js';
import { LAMP_MAP, LAMP_TYPE_DEFS, Lamps } from '../support/lamps.js';
import { as, cacheOf, listen, post, stopAll } from './hosts.js';

const PUBLIC = { typeCacheDirectives: { Query: 'public', Lamp: 'public' } };

describe('the option upstream', () => {
  afterEach(stopAll);

  /** `remote.answer` may answer a request itself, and says so. `remote.headers` go with every usual reply. */
  async function start(own = {}, options = {}, lamps = new Lamps()) {
    const remote = { sent: [] as any[], headers: {}, answer: undefined as any };
    const url = await listen(async (req, res) => {
      const { query, variables, operationName } = (await json(req)) as any;
      remote.sent.push({ query, variables, headers: req.headers });
      if (remote.answer?.(req, res)) return;
      const result = await graphql({
        schema: lamps.schema,
        source: query,
        variableValues: variables,
        operationName,
      });
      res.writeHead(200, remote.headers).end(JSON.stringify(result));
    });
    const schema = buildSchema(LAMP_TYPE_DEFS);
    const quell = cacheOf({ schema, upstream: { url, ...own }, mutationMap: LAMP_MAP, ...options });
    const front = await listen(quell.createHandler({ guards: [] }));
    const ask = (sent, headers = {}) => post(front, sent, headers);
    /** How many of the requests reached the server. */
    const reached = async (...callers: object[]) => {
      const before = remote.sent.length;
      for (const headers of callers) expect((await ask(NAME, headers)).body).to.eql(ARC);
      return remote.sent.length - before;
    };
    return { remote, lamps, quell, ask, reached, front };
  }

  it('sends only the pruned operation, with only its variables', async () => {
    const { ask, remote } = await start();
    await ask(NAME);
    await ask({
      query: 'query ($a: ID!, $b: ID!) { a: lamp(id: $a) { name } b: lamp(id: $b) { watts } }',
      variables: { a: '1', b: '1' },
    });
    expect(remote.sent[1].query)
      .to.include('watts')
      .and.not.to.match(/name|\$a/);
    expect(remote.sent[1].variables).to.eql({ b: '1' });
  });

  it('forwards credentials and the listed headers, and partitions by them whatever session says', async () => {
    const own = { forwardHeaders: ['X-Tenant'], headers: { 'X-Key': 'k' } };
    const { reached, remote } = await start(own, { session: false });
    const callers = [{}, as('ann'), as('bob'), { cookie: 'ann' }, { 'x-tenant': 'a' }, { 'x-tenant': 'b' }];
    expect(await reached(...callers, ...callers, { 'x-other': '1' })).to.equal(callers.length);
    await reached({ ...as('cy'), cookie: 'c=1', 'x-tenant': 't', 'x-other': '1', 'x-key': 'own' });
    const { headers } = remote.sent.at(-1);
    expect(headers).to.include({ authorization: 'cy', cookie: 'c=1', 'x-tenant': 't', 'x-key': 'k' });
    expect(headers).not.to.have.property('x-other');
  });

  it('splits even public data by a listed header, and tells a CDN', async () => {
    const { reached, front } = await start({ forwardHeaders: ['x-tenant'] }, PUBLIC);
    expect(await reached(as('ann'), as('bob'), { 'x-tenant': 'a' })).to.equal(2);
    expect((await fetch(`${front}?${new URLSearchParams({ query: NAME })}`)).headers.get('vary')).to.include(
      'x-tenant',
    );
  });

  it('passes Set-Cookie back, and shares no such reply, not even with a read that waits for it', async () => {
    const { ask, remote, lamps, reached } = await start({}, PUBLIC);
    let count = 0;
    remote.answer = (_, res) => void res.setHeader('Set-Cookie', [`sid=${++count}`, 'b=2']);
    const { reached: held, release } = lamps.pause('Lamp.name');
    const first = ask(NAME);
    await held;
    const second = ask(NAME);
    await ask('{ __typename }');
    release();
    const cookies = (await Promise.all([first, second])).map(({ headers }) => headers.getSetCookie());
    expect(cookies.map(({ length }) => length)).to.eql([2, 2]);
    expect(cookies[0][0]).not.to.equal(cookies[1][0]);
    expect(await reached({}, {})).to.equal(2);
  });

  describe("and the server's Cache-Control", () => {
    const setClock = useClock();

    for (const [control, options, callers, expected] of [
      ['no-store', PUBLIC, [{}, {}], 2],
      ['no-cache', {}, [{}, {}], 2],
      ['private', {}, [{}, {}], 2],
      ['private', PUBLIC, [as('ann'), as('ann'), as('bob')], 2],
      ['public, max-age=60', {}, [as('ann'), as('ann'), as('bob')], 2],
    ] as const) {
      it(`obeys ${control} for ${JSON.stringify(callers)}`, async () => {
        const { remote, reached } = await start({}, options);
        remote.headers = { 'cache-control': control };
        expect(await reached(...callers)).to.equal(expected);
      });
    }

    it('keeps a reply for s-maxage less its age, even where a rule allows more', async () => {
      const { remote, reached } = await start(
        {},
        { typeCacheDirectives: { Query: 'max-age=600', Lamp: 'max-age=600' } },
      );
      remote.headers = { 'cache-control': 'max-age=1, s-maxage=30', age: '10' };
      await reached({});
      setClock(19);
      expect(await reached({})).to.equal(0);
      setClock(21);
      expect(await reached({})).to.equal(1);
    });
  });

  for (const [fault, answer, status, message] of [
    ['hangs up', (req) => req.socket.destroy(), 502, /could not be reached/],
    [
      'breaks off',
      (req, res) => res.writeHead(200).write('{"data"', () => req.socket.destroy()),
      502,
      /broke off|not be reached/,
    ],
    [
      'answers HTML',
      (_, res) => res.writeHead(200, { 'content-type': 'text/html' }).end('<p>'),
      502,
      /200 with text\/html/,
    ],
    ['answers other JSON', (_, res) => res.end('{"ok":true}'), 502, /JSON that is no GraphQL/],
    ['answers other data', (_, res) => res.end('{"data":{"lamp":7}}'), 502, /does not fit/],
    ['fails', (_, res) => res.writeHead(503).end('{"errors":[{"message":"db-7"}]}'), 502, /answered 503\.$/],
    [
      'fails with data',
      (_, res) => res.writeHead(503).end('{"data":{"lamp":null}}'),
      502,
      /names no GraphQL error/,
    ],
    [
      'has errors that are no list',
      (_, res) => res.end('{"data":{"lamp":null},"errors":{}}'),
      502,
      /names no GraphQL error/,
    ],
    ['says too much', (_, res) => res.end(JSON.stringify(ARC).padEnd(2001)), 502, /more than 2000 bytes/],
    [
      'redirects in a circle',
      (_, res) => res.writeHead(307, { location: '/graphql' }).end(),
      502,
      /more than 3 times/,
    ],
    ['turns the caller away', (_, res) => res.writeHead(401).end(), 401, /answered 401/],
    ['limits the rate', (_, res) => res.writeHead(429).end('{"errors":[{"message":"Slow."}]}'), 429, /^Slow/],
  ] as const) {
    it(`gives ${status} and stores nothing if the server ${fault}`, async () => {
      const { remote, ask, reached } = await start({ maxReplySize: 2000 });
      remote.answer = (req, res) => ((answer as any)(req, res), true);
      const reply = await ask(NAME);
      expect([reply.status, Object.keys(reply.body)]).to.eql([status, ['errors']]);
      expect(reply.body.errors[0].message).to.match(message);
      remote.answer = undefined;
      expect(await reached({})).to.equal(1);
    });
  }

  for (const headers of [
    { vary: 'Accept, *' },
    { expires: '0' },
    { expires: 'Thu, 01 Jan 1970 00:00:00 GMT' },
  ]) {
    it(`stores no reply with ${JSON.stringify(headers)}`, async () => {
      const { remote, reached } = await start();
      remote.headers = headers;
      expect(await reached({}, {})).to.equal(2);
    });
  }

  it('invalidates for a mutation that is answered with errors alone', async () => {
    const { remote, ask, reached } = await start();
    await reached({});
    remote.answer = (_, res) => res.end('{"errors":[{"message":"Internal error"}]}');
    await ask(RENAME);
    remote.answer = undefined;
    expect(await reached({})).to.equal(1);
  });

  it('follows a redirect within the origin, and none out of it', async () => {
    const { remote, ask, reached } = await start();
    let visits = 0;
    const other = await listen((_, res) => res.end(String(++visits)));
    remote.answer = (_, res) => res.writeHead(307, { location: other }).end();
    const reply = await ask(NAME, as('ann'));
    expect([reply.status, visits]).to.eql([502, 0]);
    remote.answer = (req, res) =>
      req.url === '/graphql' && res.writeHead(308, { location: '/graphql/' }).end();
    expect(await reached({})).to.equal(2);
  });

  it('gives 504 at the deadline, and invalidates again when a late mutation ends', async () => {
    const { remote, ask, quell } = await start({ timeout: 100 });
    const late = [];
    let onBoth: () => void;
    const both = new Promise<void>((resolve) => (onBoth = resolve));
    remote.answer = (_, res) => (
      remote.sent.at(-1).query.startsWith('mutation') && (late.push(res), onBoth()),
      true
    );
    for (const query of [NAME, RENAME]) {
      const { status, body } = await ask(query);
      expect([status, body.errors[0].extensions.code]).to.eql([504, 'UPSTREAM_TIMEOUT']);
    }
    await both;
    const invalidated = new Promise<any>((resolve) => quell.on('invalidate', resolve));
    late[0].end('{"data":{"renameLamp":null}}');
    expect((await invalidated).tags).to.eql(['*']);
  });

  it('runs an operation as written if the server has dropped a key field', async () => {
    const lamps = new Lamps({ typeDefs: (text) => text.replace('type Maker { id: ID!', 'type Maker {') });
    const { ask } = await start({}, {}, lamps);
    expect((await ask(MAKER)).body).to.eql(await lamps.plain({ query: MAKER }));
  });

  it('names a wrong setting', () => {
    const { schema } = new Lamps();
    const url = 'http://127.0.0.1/graphql';
    for (const [options, message] of [
      [{ upstream: 'localhost:4000' }, /"url" must be a URL that starts with http/],
      [{ upstream: {} }, /"url" is required/],
      [{ upstream: { url, forwardHeaders: ['Host'] } }, /"forwardHeaders" must be/],
      [{ upstream: { url, headers: { a: 'b\nc' } } }, /"headers" must be/],
      [{ upstream: { url, timeuot: 1 } }, /Did you mean "timeout"/],
      [{ upstream: url, execute() {} }, /not both/],
    ] as const)
      expect(() => new QuellCache({ schema, ...(options as object) })).to.throw(message);
  });
});
