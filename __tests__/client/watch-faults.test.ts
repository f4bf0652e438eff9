import { expect } from 'chai';
import { Quellify } from 'quellkit/client';
import { MemoryStore } from 'quellkit/server';
import { eventsOf, MODES, NAME, quiet, rejectionOf, rename, until, useRigs } from '../support/client-rig.js';
import { flakyNetwork, printedBy, watching } from './watching.js';

const WATTS = '{ lamp(id: 1) { id name watts } }';
const FAILING = { 'Lamp.watts': () => new Error('No meter.') };

describe('client: watchers on a bad day', () => {
  const start = useRigs();

  for (const mode of MODES) {
    describe(mode, () => {
      it('follows a new name while another of its fields fails', async () => {
        const { client, changeLamp } = await start({ mode, resolvers: FAILING });
        const { reaches, results } = await watching(client, WATTS);
        await changeLamp({ name: 'Bow' });
        await client.request('{ lamps { id name } }');
        await reaches('Bow');
        expect(results.at(-1).errors[0].message).to.equal('No meter.');
      });

      it('does not show its own slow reply once a later request has brought more', async () => {
        const { client, changeLamp, holdReply } = await start({ mode });
        const held = holdReply();
        const watcher = watching(client, NAME);
        await held.reached;
        await changeLamp({ name: 'Bow' });
        await client.request('{ lamps { id name } }');
        held.release();
        expect((await watcher).seen).to.eql(['Bow']);
      });

      it('repeats a query with a failing field in one request, and places the error', async () => {
        const { client, world, bodies } = await start({ mode, resolvers: FAILING });
        const query = `query ($id: ID! = 1, $on: Boolean! = true) { # { no field }
          lamp(id: $id) { id, on: name ... on Lamp @include(if: $on) { size { w } power: watts }
          ...Rest } }\r\n fragment Rest on Lamp { maker { id name } power: watts }`;
        for (let count = 1; count <= 3; count++) {
          const { data, errors } = await client.request(query);
          expect({ errors, data }).to.eql(await world.plain({ query }));
          expect(bodies).to.have.length(count);
        }
        expect(bodies[2].query).not.to.include('maker');
      });
    });
  }

  it('gets a result though an unmapped mutation overtakes each of its requests', async () => {
    const { client, holdReply } = await start({ map: {} });
    const names = [];
    let held = holdReply();
    client.watch<any>(NAME, ({ data }) => names.push(data.lamp.name));
    for (const name of ['A', 'B', 'C']) {
      await held.reached;
      await client.request(rename(name));
      held.release();
      held = holdReply();
    }
    await held.reached;
    expect(names).to.eql(['Arc', 'A', 'B']);
    held.release();
  });

  it('follows replies that say no-store, to its own query with no request, and to others', async () => {
    const rig = await start({ mode: 'neither', client: { fetch: flakyNetwork('no-store').fetch } });
    const warnings = eventsOf(rig.client, 'warning');
    const { reaches, seen } = await watching(rig.client, NAME);
    await rig.changeLamp({ name: 'Bow' });
    await rig.client.request(NAME);
    await reaches('Bow');
    await rig.client.request('{ lamps { id name watts } }');
    await quiet(rig);
    expect(rig.bodies).to.have.length(3);
    await rig.changeLamp({ name: 'Cone' });
    await rig.client.request('{ lamps { id name } }');
    await reaches('Cone');
    expect(seen).to.eql(['Arc', 'Bow', 'Cone']);
    expect(warnings.map(({ code }) => code)).to.eql(['SERVER_NO_STORE']);
  });

  it('stops refetching when two watchers contradict each other and nothing is stored', async () => {
    let count = 0;
    const client = { fetch: flakyNetwork('no-store').fetch };
    const rig = await start({ mode: 'neither', client, resolvers: { 'Lamp.watts': () => ++count } });
    eventsOf(rig.client, 'warning');
    await watching(rig.client, WATTS);
    await watching(rig.client, '{ lamps { id watts } }');
    await until(() => rig.bodies.length === 3);
    await quiet(rig);
    await quiet(rig);
    expect(rig.bodies).to.have.length(3);
  });

  it('prints the advice on no-store once, in development, and following it ends the advice', async () => {
    const { newClient, url } = await start({ mode: 'neither' });
    const { fetch } = flakyNetwork('no-store');
    const twice = (client) => printedBy(() => client.request(NAME).then(() => client.request(NAME)));
    const [advice, ...more] = await twice(newClient({ fetch }));
    expect(advice).to.include("typeCacheDirectives: { Query: 'max-age=300' }");
    expect(more).to.eql([]);

    const advised = newClient({ fetch, typeCacheDirectives: { Query: 'max-age=300' } });
    expect(await twice(advised)).to.eql([]);
    expect((await advised.request(NAME)).cache).to.equal('hit');

    const { env } = process;
    process.env = { ...env, NODE_ENV: 'production' };
    try {
      expect(await twice(newClient({ fetch }))).to.eql([]);
      expect(await printedBy(() => Quellify(url, NAME, null, null, null, { fetch }))).to.eql([]);
    } finally {
      process.env = env;
    }
  });

  it('reports an outage once, and refreshes by itself when the network is back', async () => {
    const network = flakyNetwork();
    const { client, changeLamp } = await start({ client: { fetch: network.fetch } });
    const { errors, reaches } = await watching(client, NAME);
    const failures = eventsOf(client, 'error');
    network.isDown = true;
    await rejectionOf(client.request(rename('Bow')));
    await until(() => failures.length >= 3);
    await changeLamp({ name: 'Cone' });
    network.isDown = false;
    await reaches('Cone');
    expect(errors.map(({ code }) => code)).to.eql(['NETWORK_ERROR']);
  });

  for (const batch of [false, true]) {
    it(`shows a write that commits after its timeout, ${batch ? 'in a batch' : 'alone'}`, async () => {
      const { client, intercept } = await start({ client: { fetchTimeout: 500, batch } });
      const { reaches } = await watching(client, NAME);
      await reaches('Arc');
      let commit;
      intercept((_req, _res, next) => (commit = next));
      const [error] = await Promise.all([
        rejectionOf(client.request(rename('Bow'))),
        batch && rejectionOf(client.request('{ me { id } }')),
      ]);
      expect(error.code).to.equal('TIMEOUT');
      await until(() => commit && client.peek(NAME));
      commit();
      await reaches('Bow');
    });
  }

  for (const clears of [false, true]) {
    it(`fetches once after a login with no map entry, ${clears ? 'with' : 'without'} clear()`, async () => {
      let user = null;
      const rig = await start({
        map: {},
        client: { headers: () => ({ authorization: user }), store: new MemoryStore() },
      });
      const { reaches, seen } = await watching(rig.client, '{ me { id } }', (data) => data.me?.id);
      await rig.client.request(rename('Bow'));
      user = 'ann';
      if (clears) await rig.client.clear();
      await reaches('ann');
      await quiet(rig);
      expect(rig.headers.map(({ authorization }) => authorization)).to.eql([undefined, undefined, 'ann']);
      expect(seen).to.eql([undefined, 'ann']);
    });
  }

  it("tells another client's clear() from its unmapped mutation, and drops the reply under way", async () => {
    let user = 'ann';
    const asUser = (url, init) => (init.headers.set('authorization', user), fetch(url, init));
    const rig = await start({ map: {}, client: { fetch: asUser, store: new MemoryStore() } });
    const other = rig.newClient();
    const [own, others] = [rig.client, other].map((client) => eventsOf(client, 'invalidate'));
    await rig.client.request(NAME);
    await other.request(rename('Bow'));
    const held = rig.holdReply();
    const watcher = watching(rig.client, '{ me { id } }', (data) => data.me.id);
    await held.reached;
    expect(own).to.eql([]);
    user = 'bob';
    await other.clear();
    held.release();
    expect((await watcher).seen).to.eql(['bob']);
    expect([own, others].map((events) => events.map(({ source }) => source))).to.eql([
      ['clear'],
      ['mutation', 'clear'],
    ]);
  });
});
