import { expect } from 'chai';
import { MemoryStore } from 'quellkit/server';
import { eventsOf, MODES, NAME, quiet, rejectionOf, rename, until, useRigs } from '../support/client-rig.js';
import { flakyNetwork, watching } from './watching.js';

const named = (name, id = '1') => ({ optimistic: { renameLamp: { __typename: 'Lamp', id, name } } });

describe('client: optimistic updates', () => {
  const start = useRigs();

  for (const mode of MODES) {
    describe(mode, () => {
      it('shows at once, is never stored, and stays until the fresh value has come', async () => {
        const { client, world, newClient } = await start({ mode, client: { store: new MemoryStore() } });
        const { seen, reaches } = await watching(client, NAME);
        const mutation = world.pause('Mutation.renameLamp');
        const pending = client.request(rename('Bow'), named('Guess'));
        expect(seen).to.eql(['Arc', 'Guess']);
        expect(client.peek<any>(NAME).data.lamp.name).to.equal('Guess');
        for (let times = 0; times < 2; times++)
          expect((await client.request<any>(NAME)).data.lamp.name).to.equal('Guess');
        expect(JSON.stringify(await client.export())).not.to.include('Guess');
        expect((await newClient().request<any>(NAME)).data.lamp.name).to.equal('Arc');

        const refetch = world.pause('Query.lamp');
        mutation.release();
        expect((await pending).data).to.eql({ renameLamp: { id: '1', name: 'Bow' } });
        await refetch.reached;
        expect(seen).to.eql(['Arc', 'Guess']);
        refetch.release();
        await reaches('Bow');
        expect(seen).to.eql(['Arc', 'Guess', 'Bow']);
      });

      it('reaches an entity by every path and alias, and no other of that id, with no __typename', async () => {
        const rig = await start({ mode });
        rig.world.makers[0].id = rig.world.lamps[0].makerId = '1';
        const warnings = eventsOf(rig.client, 'warning');
        const query = '{ lamps(room: "hall") { id a: name maker { id name lamps { id name } } } }';
        const names = ({ lamps: [{ a, maker }] }) => [a, maker.name, maker.lamps[0].name].join();
        const { seen } = await watching(rig.client, query, names);
        await rig.client.request(
          'mutation { done: renameLamp(id: 1, name: "Bow") { ...F } } fragment F on Lamp { id title: name }',
          { optimistic: { done: { id: 1, title: 'Guess' } } },
        );
        expect(seen.slice(0, 2)).to.eql(['Arc,Lumen,Arc', 'Guess,Lumen,Guess']);
        expect(warnings.map(({ code }) => code)).to.eql(
          mode === 'introspection' ? [] : ['OPTIMISTIC_UNTYPED'],
        );
      });
    });
  }

  it('is taken back when the mutation has an error, is refused, is aborted or gets no reply', async () => {
    const network = flakyNetwork();
    const { client, world, intercept } = await start({ client: { fetch: network.fetch } });
    const { seen } = await watching(client, NAME);
    const fails = async (options = {}) => {
      await client.request(rename('Arc'), { ...named('Guess'), ...options }).catch(() => {});
      expect(seen.splice(0).slice(-2)).to.eql(['Guess', 'Arc']);
    };
    intercept((_req, res) => res.status(429).end());
    await fails();
    await fails({ signal: AbortSignal.abort() });
    world.fail('Mutation.renameLamp');
    await fails();
    network.isDown = true;
    await fails();
  });

  for (const [firstToEnd, failing, expected] of [
    [0, -1, ['Arc', 'A', 'B']],
    [1, -1, ['Arc', 'A', 'B']],
    [0, 0, ['Arc', 'A', 'B']],
    [1, 1, ['Arc', 'A', 'B', 'A']],
  ] as const) {
    it(`overlaps in order when number ${firstToEnd + 1} ends first and ${failing < 0 ? 'succeeds' : 'fails'}`, async () => {
      const rig = await start();
      const { seen } = await watching(rig.client, NAME);
      const calls = [];
      for (const [index, name] of ['A', 'B'].entries()) {
        const held = rig.holdReply();
        if (index === failing) rig.world.fail('Mutation.renameLamp');
        calls.push({ ...held, done: rig.client.request(rename(name), named(name)) });
        await held.reached;
      }
      for (const { release, done } of [calls[firstToEnd], calls[1 - firstToEnd]]) {
        release();
        await done;
        await rig.client.request(NAME);
        await quiet(rig);
      }
      expect(seen).to.eql(expected);
    });
  }

  it('works where nothing is stored, and goes when it named what the mutation did not change', async () => {
    const rig = await start({ mode: 'neither', client: { fetch: flakyNetwork('no-store').fetch } });
    eventsOf(rig.client, 'warning');
    rig.world.add({ name: 'Orb' });
    const { seen } = await watching(rig.client, NAME);
    await rig.client.request(rename('Bow', 2), named('Guess'));
    await until(() => seen.length === 3);
    expect(seen).to.eql(['Arc', 'Guess', 'Arc']);
  });

  it('changes links, lists and objects with no identity, where it gives all that is selected', async () => {
    const { client } = await start();
    const query = (fields) => `{ lamp(id: 1) { id size { w h } maker { id lamps { ${fields} } } } }`;
    const pick = ({ lamp }) => JSON.stringify([lamp.size, lamp.maker.lamps]);
    const [whole, lacking] = [
      await watching(client, query('name'), pick),
      await watching(client, query('watts'), pick),
    ];
    const lamps = [{ id: 'new', name: 'Orb' }, { id: '1' }].map((lamp) => ({ __typename: 'Lamp', ...lamp }));
    const maker = { __typename: 'Maker', id: '7', lamps };
    await client.request(
      'mutation { renameLamp(id: 1, name: "Arc") { id size { w } maker { id lamps { id name } } } }',
      { optimistic: { renameLamp: { __typename: 'Lamp', id: '1', size: { w: 9 }, maker } } },
    );
    expect(whole.seen[1]).to.equal('[{"w":9,"h":3},[{"name":"Orb"},{"name":"Arc"}]]');
    expect(lacking.seen[1]).to.equal('[{"w":9,"h":3},[{"watts":40}]]');
  });

  it("gives way to the server's value while an earlier mutation of something else is under way", async () => {
    const { client, world, holdReply } = await start();
    world.add({ name: 'Orb' });
    const { reaches, seen } = await watching(client, NAME);
    const held = holdReply();
    const slow = client.request(rename('Cone', 2), named('Cone', '2'));
    await held.reached;
    await client.request(rename('Bow'), named('Guess'));
    await reaches('Bow');
    held.release();
    await slow;
    expect(seen).to.eql(['Arc', 'Guess', 'Bow']);
  });

  it('reaches an entity in every scope', async () => {
    const { client } = await start();
    const query = '{ hall: lamps(room: "hall") { name } lamp(id: 1) { name } }';
    const { seen } = await watching(client, query, ({ hall, lamp }) => `${hall[0].name} ${lamp.name}`);
    await client.request(rename('Bow'), named('Guess'));
    expect(seen.slice(0, 2)).to.eql(['Arc Arc', 'Guess Guess']);
  });

  it('is not shown to the next user', async () => {
    let user = 'ann';
    const { client, holdReply } = await start({ client: { session: () => user } });
    const held = holdReply();
    const pending = client.request(rename('Arc'), named('Guess'));
    await held.reached;
    user = 'bob';
    expect((await watching(client, NAME)).seen).to.eql(['Arc']);
    held.release();
    await pending;
  });

  it('names a misuse, and sends nothing', async () => {
    const { client, bodies } = await start();
    const messageOf = async (query, optimistic) =>
      (await rejectionOf(client.request(query, { optimistic }))).message;
    expect(await messageOf(NAME, {})).to.include('is for a mutation, not a query');
    expect(await messageOf(rename('Bow'), 'Bow')).to.include('"optimistic" must be an object');
    expect(await messageOf(rename('Bow'), { renameLamp: 5 })).to.include(
      'an object or null for "renameLamp"',
    );
    expect(() => client.watch(NAME, named('Bow'), () => {})).to.throw(TypeError, /"optimistic"/);
    expect(bodies).to.eql([]);
  });
});
