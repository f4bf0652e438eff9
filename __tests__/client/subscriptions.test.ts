import { expect } from 'chai';
import { eventsOf, MODES, NAME, rejectionOf, rename, until } from '../support/client-rig.js';
import { CHANGED, useSocketRigs } from '../support/client-sockets.js';

const LIST = '{ lamps { id name } }';
const DONE = { done: true, value: undefined };

describe('client: subscriptions', () => {
  const startRig = useSocketRigs();

  async function start(options = {}, { socket: socketOptions = {}, ...own }: any = {}) {
    const rig = await startRig(options);
    const socket = rig.connect(socketOptions);
    const client = rig.newClient({ subscriptions: socket, ...own });
    const subscribe = async (query = CHANGED, requestOptions = {}) => {
      const events = client.subscribe<any>(query, requestOptions);
      await rig.subscribers(1, /lamp[A-Z]\w+|whoAmI/.exec(query)[0]);
      return events;
    };
    const name = async () => (await client.request<any>(NAME)).data.lamp.name;
    return { ...rig, socket, client, subscribe, name };
  }

  for (const mode of MODES) {
    describe(mode, () => {
      it('delivers an event as selected, after invalidating its entity and nothing else', async () => {
        const { client, subscribe, publishLamp, name, world } = await start({ mode });
        world.add({ name: 'Orb' });
        await Promise.all([name(), client.request('{ lamp(id: 2) { id name } }')]);
        const events = await subscribe();
        publishLamp({ name: 'Bow' });
        const { data, errors, extensions } = (await events.next()).value;
        expect([data, errors, extensions]).to.eql([
          { lampChanged: { id: '1', name: 'Bow' } },
          undefined,
          undefined,
        ]);
        expect(await name()).to.equal('Bow');
        expect((await client.request('{ lamp(id: 2) { id name } }')).cache).to.equal('hit');
      });

      it('invalidates the entity of an event that selects no id', async () => {
        const { subscribe, publishLamp, name } = await start({ mode });
        await name();
        const events = await subscribe('subscription { lampChanged { name } }');
        publishLamp({ name: 'Bow' });
        expect((await events.next()).value.data).to.eql({ lampChanged: { name: 'Bow' } });
        expect(await name()).to.equal('Bow');
      });

      it("updates watchers by the map's entry, though nobody reads the iterator", async () => {
        const { client, subscribe, source, world } = await start({ mode });
        const counts = [];
        client.watch<any>(LIST, ({ data }) => counts.push(data.lamps.length));
        await subscribe('subscription { lampAdded { id } }');
        await until(() => counts.length);
        source.emit('lampAdded', world.add({ name: 'Orb' }));
        await until(() => counts.length === 2);
        expect(counts).to.eql([1, 2]);
      });

      it('stores the events of a subscription in `writeThrough`, the last one last', async () => {
        const { subscribe, publishLamp, name, bodies } = await start(
          { mode },
          { writeThrough: ['lampChanged'] },
        );
        await name();
        const events = await subscribe();
        const names = ['Bow', 'Orb', 'Ray'];
        for (const each of names) publishLamp({ name: each });
        for (const each of names) expect((await events.next()).value.data.lampChanged.name).to.equal(each);
        expect(await name()).to.equal('Ray');
        expect(bodies).to.have.length(1);
      });

      it("delivers an event's errors, pointing into the caller's text, and goes on", async () => {
        const { subscribe, publishLamp, world } = await start({ mode });
        const query = 'subscription { lampChanged { maker { name } watts } }';
        const events = await subscribe(query);
        world.fail('Lamp.watts');
        publishLamp({});
        publishLamp({});
        expect((await events.next()).value.errors).to.eql([
          {
            message: 'Lamp.watts failed',
            locations: [{ line: 1, column: query.indexOf('watts') + 1 }],
            path: ['lampChanged', 'watts'],
          },
        ]);
        expect((await events.next()).value.data.lampChanged.watts).to.equal(40);
      });

      it("gives the server's refusal as a result, and ends", async () => {
        const { client } = await start({ mode });
        const events = client.subscribe('subscription { lampChanged { colour } }');
        expect((await events.next()).value.errors[0].message).to.include('"colour"');
        expect(await events.next()).to.eql(DONE);
      });
    });
  }

  it("ends the server's source at return(), at an abort and at close(), while a next() is waiting", async () => {
    const { client, subscribe, subscribers } = await start();
    const controller = new AbortController();
    for (const [options, end] of [
      [{}, (events) => events.return()],
      [{ signal: controller.signal }, () => controller.abort()],
      [{}, () => client.close()],
    ] as const) {
      const events = await subscribe(CHANGED, options);
      const waiting = events.next();
      await end(events);
      expect(await waiting).to.eql(DONE);
      await subscribers(0);
    }
  });

  it('fails its iterators when the socket is lost for good, after the events that came', async () => {
    const { client, subscribe, publishLamp, cut } = await start();
    const invalidations = eventsOf(client, 'invalidate');
    const events = await subscribe();
    publishLamp({ name: 'Bow' });
    await until(() => invalidations.length);
    cut();
    expect((await events.next()).value.data.lampChanged.name).to.equal('Bow');
    expect(await rejectionOf(events.next())).to.include({ name: 'QuellError', code: 'SOCKET_CLOSED' });
    expect(await events.next()).to.eql(DONE);
  });

  it('ends its iterators when the graphql-ws client is disposed of', async () => {
    const { socket, subscribe } = await start();
    const waiting = (await subscribe()).next();
    await socket.dispose();
    expect(await waiting).to.eql(DONE);
  });

  it('trusts nothing after a reconnect, and goes on delivering', async () => {
    let reconnect: () => void;
    const socket = {
      retryAttempts: 1,
      retryWait: () => new Promise<void>((resolve) => (reconnect = resolve)),
    };
    const { client, subscribe, subscribers, publishLamp, changeLamp, cut } = await start({}, { socket });
    const names = [];
    client.watch<any>(NAME, ({ data }) => names.push(data.lamp.name));
    const events = await subscribe();
    await until(() => names.length);
    cut();
    await subscribers(0);
    await changeLamp({ name: 'Missed' });
    (await until(() => reconnect))();
    await until(() => names.at(-1) === 'Missed');
    await subscribers(1);
    publishLamp({ name: 'Bow' });
    expect((await events.next()).value.data.lampChanged.name).to.equal('Bow');
  });

  it('keeps its cache when a lazy socket closes and opens in the normal way', async () => {
    const { client, subscribe, sockets, name } = await start();
    await name();
    await (await subscribe()).return();
    await until(() => sockets.clients.size === 0);
    await subscribe();
    expect((await client.request(NAME)).cache).to.equal('hit');
  });

  it("does not write the last user's events through after clear()", async () => {
    const { client, subscribe, source, bodies } = await start({}, { writeThrough: ['whoAmI'] });
    const events = await subscribe('subscription { whoAmI { id email } }');
    await client.clear();
    source.emit('whoAmI', { id: 'ann', email: 'ann@example.com' });
    await events.next();
    expect(JSON.stringify(await client.export())).not.to.include('ann@');
    expect(bodies).to.eql([]);
  });

  it('does not write through an event that its own later mutation has overtaken', async () => {
    const rig = await start({}, { writeThrough: ['lampChanged'] });
    await rig.name();
    const events = await rig.subscribe();
    const [socket] = rig.sockets.clients;
    const send = socket.send.bind(socket) as any;
    const sending = new Promise<() => void>(
      (resolve) => (socket.send = (...args) => resolve(() => send(...args))),
    );
    rig.publishLamp({ name: 'Earlier' });
    const letThrough = await sending;
    await rig.client.request(rename('Later'));
    letThrough();
    await events.next();
    expect(await rig.name()).to.equal('Later');
  });

  it('sends variables, fragments and `costOptions`', async () => {
    const { subscribe, publishLamp, newClient, socket } = await start();
    const query = 'subscription ($all: Boolean!) { lampChanged { ...Card watts @include(if: $all) } }';
    const events = await subscribe(query, {
      variables: { all: true },
      fragments: 'fragment Card on Lamp { name }',
    });
    publishLamp({});
    expect((await events.next()).value.data).to.eql({ lampChanged: { name: 'Arc', watts: 40 } });
    const tight = newClient({ subscriptions: socket, costOptions: { maxCost: 1 } });
    expect((await tight.subscribe(CHANGED).next()).value.errors[0].extensions.code).to.equal(
      'COST_LIMIT_EXCEEDED',
    );
  });

  it('refuses a query', async () => {
    const { client } = await start();
    expect(() => client.subscribe(NAME)).to.throw(TypeError, /request\(\)/);
  });
});
