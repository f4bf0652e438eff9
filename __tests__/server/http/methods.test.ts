import { expect } from 'chai';
import { Lamps } from '../../support/lamps.js';
import * as lampApp from '../../support/lamp-app.js';

const { ARC, expectRefusal, MAKER, NAME, RENAME, STRICT, TRANSPORTS, useLampApps } = lampApp;

for (const [name, transport] of TRANSPORTS) {
  describe(`methods and batches through ${name}`, () => {
    const start = useLampApps();

    it('says in Cache-Status what the cache did, by POST and GET alike', async () => {
      const { post, get } = await start({ ...transport, bypass: (req) => !!req.headers['x-fresh'] });
      const replies = [
        await post(NAME),
        await get(NAME),
        await post(MAKER),
        await get(NAME, { 'x-fresh': '1' }),
        await post(RENAME),
      ];
      expect(replies.map(({ headers }) => headers['cache-status'])).to.eql([
        'quell; fwd=miss',
        'quell; hit',
        'quell; fwd=partial',
        'quell; fwd=bypass',
        'quell; fwd=bypass',
      ]);
    });

    it("reads a GET's variables and operation name", async () => {
      const { get } = await start(transport);
      const query = 'query A { me { id } } query B($id: ID!) { lamp(id: $id) { name } }';
      expect((await get({ query, operationName: 'B', variables: { id: 1 } })).body).to.eql(ARC);
      expectRefusal(await get({}), 400, /no "query"/);
    });

    it('answers HEAD with the headers of GET and no body', async () => {
      const { get } = await start(transport);
      const [head, full] = [await get(NAME, {}, 'HEAD'), await get(NAME)];
      expect([head.status, head.text]).to.eql([200, '']);
      expect(head.headers['content-length']).to.equal(String(full.text.length));
    });

    it('lists its methods to OPTIONS, and to a method that it refuses', async () => {
      const { send } = await start(transport);
      const options = await send('OPTIONS');
      expect([options.status, options.headers.allow]).to.eql([204, 'GET, HEAD, POST, OPTIONS']);
      const put = await send(
        'PUT',
        '/graphql',
        { 'content-type': 'application/json' },
        '{"query":"{me{id}}"}',
      );
      expectRefusal(put, 405, 'METHOD_NOT_ALLOWED');
      expect(put.headers.allow).to.equal(options.headers.allow);
    });

    it('answers in the media type that the caller prefers', async () => {
      const { post } = await start(transport);
      const typeFor = async (accept) => (await post(NAME, { accept })).headers['content-type'];
      expect(await typeFor(`${STRICT.accept}, application/json;q=0.9`)).to.equal(
        `${STRICT.accept}; charset=utf-8`,
      );
      for (const accept of ['*/*', `${STRICT.accept};q=0.5, application/json`, `${STRICT.accept};q=0`])
        expect(await typeFor(accept), accept).to.equal('application/json; charset=utf-8');
    });

    it("answers a resolver's error with 200, beside the data", async () => {
      const { post, lamps } = await start(transport);
      lamps.fail('Lamp.name');
      const { status, body } = await post(NAME, STRICT);
      expect([status, body.data, body.errors[0].path]).to.eql([
        200,
        { lamp: { name: null } },
        ['lamp', 'name'],
      ]);
    });

    it('refuses a subscription', async () => {
      const lamps = new Lamps({ typeDefs: 'type Subscription { lit: Lamp }' });
      const { post } = await start({ ...transport, lamps });
      expectRefusal(await post('subscription { lit { name } }'), 400, /WebSocket/);
      expect(lamps.calls).to.eql([]);
    });

    it('a mutation by GET, or by a cross-site form post: refused', async () => {
      const { get, send, lamps } = await start(transport);
      const byGet = await get(RENAME);
      expectRefusal(byGet, 405, /POST/);
      expect(byGet.headers.allow).to.equal('POST');
      expect((await get(RENAME, {}, 'HEAD')).status).to.equal(405);
      const form = { 'content-type': 'text/plain', origin: 'https://other.example' };
      expectRefusal(await send('POST', '/graphql', form, JSON.stringify({ query: RENAME })), 415, /json/);
      expect(lamps.calls).to.eql([]);
    });

    it('runs a batch in order, each operation seeing the writes before it', async () => {
      const { post } = await start(transport);
      const { body } = await post([NAME, RENAME, NAME]);
      const bow = { name: 'Bow' };
      expect(body).to.eql([ARC, { data: { renameLamp: bow } }, { data: { lamp: bow } }]);
      // What the batch read after its write is not kept: its middleware ran before that.
      await post([NAME]);
      const again = await post([NAME]);
      expect([again.body, again.headers['cache-status']]).to.eql([[{ data: { lamp: bow } }], 'quell; hit']);
      expect((await post([NAME, '{ me { id } }'])).headers['cache-status']).to.equal('quell; fwd=partial');
    });

    it('gives an invalid operation in a batch its own error', async () => {
      const { post, lamps } = await start(transport);
      const { status, body } = await post(['{ nope }', NAME, null, [NAME]], STRICT);
      expect([status, body[0], body[1]]).to.eql([200, await lamps.plain({ query: '{ nope }' }), ARC]);
      expect(body[2].errors[0].message).to.match(/must be an object, not null/);
      expect(body[3].errors[0].message).to.match(/must be an object, not an array/);
    });

    it('runs context anew for each operation of a batch, and on hits', async () => {
      let made = 0;
      const { post } = await start({ ...transport, context: () => ({ n: made++ }), session: false });
      await post([NAME, NAME, NAME]);
      await post(NAME);
      expect(made).to.equal(4);
    });
  });
}
