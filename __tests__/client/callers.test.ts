import { expect } from 'chai';
import { clearCache, Quellify } from 'quellkit/client';
import { MemoryStore } from 'quellkit/server';
import { eventsOf, NAME, quiet, rejectionOf, until, useRigs } from '../support/client-rig.js';
import { printedBy, watching } from './watching.js';

const ME = '{ me { id } }';
const idOf = (data) => data.me?.id;

describe('client: who is asking', () => {
  const start = useRigs();

  describe('session', () => {
    async function startAs(user) {
      const store = new MemoryStore();
      const client = { store, session: () => user.name, headers: () => ({ authorization: user.token }) };
      const rig = await start({ client });
      const ask = async (options?) => {
        const { data, cache } = await rig.client.request(ME, options);
        return `${idOf(data)} ${cache}`;
      };
      return { ...rig, store, ask };
    }

    it('keeps the cache through a new token, and never gives it to another user', async () => {
      const user: any = { name: 'ann@example.com', token: 'first' };
      const { ask, store, client } = await startAs(user);
      expect(await ask()).to.equal('first miss');
      user.token = 'renewed';
      expect(await ask()).to.equal('first hit');
      user.name = 0;
      expect(client.peek(ME)).to.equal(undefined);
      expect(await ask()).to.equal('renewed miss');
      expect(JSON.stringify(await store.keys(''))).not.to.include('ann');
    });

    it('falls back on the Authorization header while it names nobody', async () => {
      const user = { name: null, token: 'ann' };
      const { ask } = await startAs(user);
      await ask();
      user.token = 'bob';
      expect([await ask(), await ask()]).to.eql(['bob miss', 'bob hit']);
    });

    it('has watchers ask again when any request finds a new one, and only then', async () => {
      const user = { name: 'ann', token: 'ann' };
      const rig = await startAs(user);
      const events = eventsOf(rig.client, 'invalidate');
      const { seen, reaches } = await watching(rig.client, ME, idOf);
      user.token = 'bob';
      await rig.client.request(NAME);
      await quiet(rig);
      expect(seen).to.eql(['ann']);
      user.name = 'bob';
      await rig.client.request(NAME);
      await reaches('bob');
      expect(events.map(({ source }) => source)).to.eql(['session']);
    });

    it('does not show a reply that was under way for the last user', async () => {
      const user = { name: 'ann', token: 'ann' };
      const { client, holdReply } = await startAs(user);
      const held = holdReply();
      const watcher = watching(client, ME, idOf);
      await held.reached;
      Object.assign(user, { name: 'bob', token: 'bob' });
      held.release();
      expect((await watcher).seen).to.eql(['bob']);
    });

    it("does not cover a request's own Authorization header", async () => {
      const { ask } = await startAs({ name: 'ann', token: 'ann' });
      await ask();
      expect(await ask({ headers: { Authorization: 'bob' } })).to.equal('bob miss');
      expect(await ask({ headers: { authorization: null } })).to.equal('undefined miss');
      expect(await ask({ headers: { authorization: 'ann' } })).to.equal('ann hit');
    });

    it("does not store an answer under the last user, when the next one's token went with it", async () => {
      let user = 'ann';
      const headers = async () => (await undefined, { authorization: user });
      const { client } = await start({ client: { session: () => user, headers } });
      const pending = client.request(ME);
      user = 'bob';
      await pending;
      user = 'ann';
      expect(JSON.stringify(await client.export())).not.to.include('bob');
      expect(idOf((await client.request(ME)).data)).to.equal('ann');
    });

    it('refuses an object, which would make all users one', async () => {
      const { ask, newClient } = await startAs({ name: { id: 1 } });
      expect((await rejectionOf(ask())).message).to.match(/"session" must give a string or a number/);
      expect(() => newClient({ session: {} as any })).to.throw(TypeError, /"session"/);
    });
  });

  it("sends a request's headers over the client's, and shares only between equal ones", async () => {
    const { client, headers } = await start({ client: { headers: { 'x-app': 'shop', 'x-room': 'hall' } } });
    const statuses = [];
    for (const own of [{ 'X-Room': 'attic' }, undefined, new Headers({ 'x-room': 'attic' }), {}])
      statuses.push((await client.request(NAME, { headers: own })).cache);
    expect(statuses).to.eql(['miss', 'miss', 'hit', 'hit']);
    expect(headers.map((sent) => `${sent['x-app']} ${sent['x-room']}`)).to.eql(['shop attic', 'shop hall']);
    expect(client.peek(NAME, { headers: { 'x-room': 'attic' } }).cache).to.equal('hit');
  });

  it("sends a watcher's headers with each refetch", async () => {
    const { client, headers } = await start();
    const { seen } = await watching(client, ME, idOf, { headers: { authorization: 'bob' } });
    await client.request(ME);
    await client.invalidate('Owner');
    await until(() => headers.length === 3);
    expect([seen, headers[2].authorization]).to.eql([['bob'], 'bob']);
  });

  describe("Quellify's sixth argument", () => {
    afterEach(clearCache);

    it('sends headers and credentials through a fetch, with a partition for each caller', async () => {
      const { url } = await start();
      const credentials = [];
      const ask = async (authorization, more = {}) => {
        const [data, fromCache] = await Quellify(url, ME, null, null, null, {
          headers: { authorization },
          fetch: (to, init) => (credentials.push(init.credentials), fetch(to, init)),
          ...more,
        });
        return `${idOf(data)} ${fromCache}`;
      };
      expect(await Promise.all([ask('ann'), ask('bob')])).to.eql(['ann false', 'bob false']);
      expect([await ask('ann'), await ask(undefined)]).to.eql(['ann true', 'undefined false']);
      expect(await ask('ann', { credentials: 'omit' })).to.equal('ann false');
      expect(credentials).to.eql([undefined, undefined, undefined, 'omit']);
      expect((await rejectionOf(ask('ann', { header: {} }))).message).to.include('unknown option "header"');
    });

    it('aborts one of two identical reads, and leaves the other', async () => {
      const { url, holdReply, bodies } = await start();
      const held = holdReply();
      const controller = new AbortController();
      const aborted = Quellify(url, NAME, null, null, null, { signal: controller.signal });
      const other = Quellify<any>(url, NAME);
      await held.reached;
      controller.abort();
      expect((await rejectionOf(aborted)).name).to.equal('AbortError');
      held.release();
      expect([(await other)[0].lamp.name, bodies.length]).to.eql(['Arc', 1]);
    });

    it('is named once when headers come third', async () => {
      const { url } = await start();
      const ask = () => Quellify(url, NAME, { headers: { authorization: 'ann' } });
      const printed = await printedBy(() => ask().then(ask));
      expect(printed).to.have.length(1);
      expect(printed[0]).to.match(/"headers" belongs in the sixth/);
    });
  });
});
