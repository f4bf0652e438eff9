import { expect } from 'chai';
import compression from 'compression';
import { GraphQLError } from 'graphql';
import { once } from 'node:events';
import { connect, createServer } from 'node:http2';
import { ARC, expectRefusal, NAME, RENAME, TRANSPORTS, useLampApps } from '../../support/lamp-app.js';

describe('HTTP as others speak it', () => {
  const start = useLampApps();

  it('takes an HTTP/2 POST that states no length, and bounds it', async () => {
    const { quell } = await start();
    const server = createServer(quell.createHandler({ maxBodySize: 200 }) as any).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const session = connect(`http://127.0.0.1:${(server.address() as any).port}`);
    async function send(headers: object, body?: string, endStream = body === undefined) {
      const stream = session.request(
        { ':method': 'POST', 'content-type': 'application/json', ...headers },
        { endStream },
      );
      if (!endStream) stream.end(body);
      const [{ ':status': status }] = await once(stream, 'response');
      return [status, JSON.parse(Buffer.concat(await stream.toArray()).toString())];
    }
    try {
      expect(await send({}, JSON.stringify({ query: NAME }))).to.eql([200, ARC]);
      expect(await send({ ':method': 'GET', ':path': `/?query=${encodeURIComponent(NAME)}` }, '')).to.eql([
        200,
        ARC,
      ]);
      expect((await send({}))[1].errors[0].message).to.include('has no body');
      expect((await send({}, JSON.stringify({ query: NAME.padEnd(300) })))[0]).to.equal(413);
    } finally {
      session.close();
      await once(server.close(), 'close');
    }
  });

  for (const threshold of [10, 10_000]) {
    it(`gives a weak ETag, and a 304 the Vary of its 200, under compression from ${threshold} bytes`, async () => {
      const { url } = await start({
        typeCacheDirectives: { 'Query.lamp': 'public', Lamp: 'public' },
        route: (quell) => [compression({ threshold }), quell.query, quell.respond],
      });
      const get = (headers = {}) => fetch(`${url}?query=${encodeURIComponent(NAME)}`, { headers });
      const first = await get();
      expect([await first.json(), first.headers.has('content-encoding')]).to.eql([ARC, threshold === 10]);
      expect(first.headers.get('etag')).to.match(/^W\/"/);
      const again = await get({ 'if-none-match': first.headers.get('etag') });
      expect([again.status, again.headers.get('content-encoding')]).to.eql([304, null]);
      for (const { headers } of [first, again])
        expect(headers.get('vary')).to.equal('Accept, Accept-Encoding');
    });
  }

  for (const [name, transport] of TRANSPORTS) {
    it(`takes application/graphql+json, through ${name}`, async () => {
      const { post } = await start(transport);
      const type = { 'content-type': 'application/graphql+json' };
      expect((await post(NAME, type)).body).to.eql(ARC);
      expect((await post(RENAME, type)).body.data.renameLamp.name).to.equal('Bow');
    });

    it(`sends the headers that an error asks for, as far as they can be sent, through ${name}`, async () => {
      const pairs: [string, string][] = [
        ['WWW-Authenticate', 'Bearer'],
        ['Set-Cookie', 'a=1'],
        ['set-cookie', 'b=2'],
        ['Content-Length', '1'],
      ];
      const plain = {
        'WWW-Authenticate': 'Bearer',
        'set-cookie': ['a=1', 'b=2'],
        'a b': 'c',
        'x-two': 'a\r\nb: c',
        'x-none': null,
      };
      let http;
      const context = () => Promise.reject(new GraphQLError('Who?', { extensions: { code: 'WHO', http } }));
      const { post } = await start({ ...transport, context, session: false });
      for (const headers of [plain, new Map(pairs), new Headers(pairs)]) {
        for (const status of [401, 503]) {
          http = { status, headers };
          const reply = await post(NAME);
          expectRefusal(reply, status, status === 401 ? 'WHO' : 'INTERNAL_SERVER_ERROR');
          expect(reply.headers).to.deep.include({
            'www-authenticate': 'Bearer',
            'set-cookie': ['a=1', 'b=2'],
          });
          expect(reply.headers).not.to.have.any.keys('x-two', 'b', 'x-none');
        }
      }
    });
  }
});
