import { expect } from 'chai';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { QuellCache } from 'quellkit/server';
import { NAME, rejectionOf, until } from '../../support/client-rig.js';
import { CHANGED, useSocketRigs } from '../../support/client-sockets.js';
import { startRedis } from '../../support/redis.js';

describe('serveSubscriptions: events', () => {
  const startRig = useSocketRigs();

  async function start(options = {}) {
    const rig = await startRig(options);
    const entries: string[][] = [];
    rig.quell.on('invalidate', ({ tags }) => entries.push([...tags]));
    const subscribe = async (query = CHANGED, socket = rig.connect()) => {
      const [field] = /lamp[A-Z]\w+|whoAmI/.exec(query);
      const before = rig.source.listenerCount(field);
      const events = socket.iterate({ query });
      await rig.subscribers(before + 1, field);
      return events;
    };
    const read = async (query = NAME, quell = rig.quell) =>
      (await quell.execute<any>({ query, context: { user: null }, session: null })).data;
    return { ...rig, entries, subscribe, read };
  }

  it('gives a stock client what it selected, and no hints', async () => {
    const { subscribe, publishLamp } = await start();
    const events = await subscribe('subscription { lamp: lampChanged { name maker { city } } }');
    publishLamp({ name: 'Bow' });
    expect((await events.next()).value).to.eql({ data: { lamp: { name: 'Bow', maker: { city: 'Oslo' } } } });
  });

  it('invalidates only the entities of an event with no map entry', async () => {
    const { subscribe, publishLamp, entries, read } = await start();
    await read();
    const events = await subscribe('subscription { lampChanged { name } }');
    publishLamp({ name: 'Bow' });
    await events.next();
    expect(entries).to.eql([['Lamp:1']]);
    expect((await read()).lamp.name).to.equal('Bow');
  });

  it('invalidates the type, but not everything, where an error hides the entity of an event', async () => {
    const typeDefs = ' extend type Lamp { neverSet: Int! }';
    const { subscribe, publishLamp, entries, read } = await start({ typeDefs });
    await read();
    const events = await subscribe('subscription { lampChanged { neverSet } }');
    publishLamp({ name: 'Bow' });
    expect((await events.next()).value.data).to.eql({ lampChanged: null });
    expect(entries.flat()).to.include('Lamp').and.not.include('*');
    expect((await read()).lamp.name).to.equal('Bow');
  });

  it('invalidates for an event that is stopped at maxObjects, and goes on', async () => {
    const { subscribe, publishLamp, read } = await start({ server: { costParameters: { maxObjects: 1 } } });
    const events = await subscribe('subscription { lampChanged { name maker { city } } }');
    for (const name of ['Bow', 'Curve']) {
      await read();
      publishLamp({ name });
      const { data, errors } = (await events.next()).value;
      expect([data, errors[0].extensions.code]).to.eql([null, 'OBJECT_LIMIT_EXCEEDED']);
      expect((await read()).lamp.name).to.equal(name);
    }
  });

  it("invalidates the targets of an event's map entry", async () => {
    const { subscribe, source, world, read } = await start();
    await read('{ lamps { id } }');
    const events = await subscribe('subscription { lampRemoved }');
    world.lamps = [];
    source.emit('lampRemoved', '1');
    expect((await events.next()).value).to.eql({ data: { lampRemoved: '1' } });
    expect(await read('{ lamps { id } }')).to.eql({ lamps: [] });
  });

  it('delivers an event only once every instance can know of it', async () => {
    const redis = await startRedis();
    try {
      const shared = { redis: redis.url, redisTimeout: 20_000 };
      const { subscribe, publishLamp, read, world, quell, closeLater, connect } = await start({
        server: shared,
      });
      const other = closeLater(new QuellCache({ schema: world.schema, ...shared }));
      await Promise.all([quell.ready(), other.ready()]);
      await read(NAME, other);
      const socket = connect();
      const events = await subscribe(CHANGED, socket);

      await redis.command('CLIENT', 'PAUSE', '300', 'WRITE');
      publishLamp({ name: 'Bow' });
      await events.next();
      expect((await read(NAME, other)).lamp.name).to.equal('Bow');
      await Promise.all([quell.close(), other.close()]);
    } finally {
      await redis.stop();
    }
  });

  it('writes one log entry for an event that has a thousand subscribers', async () => {
    // Some selections finish many turns after the others.
    const slowly = async ({ watts }) => {
      for (let turns = 0; turns < 5; turns++) await nextTurn();
      return watts;
    };
    const { connect, subscribers, publishLamp, entries, read } = await start({
      resolvers: { 'Lamp.watts': slowly },
    });
    const sockets = Array.from({ length: 20 }, (_, index) =>
      connect({ connectionParams: { user: `u${index}` } }),
    );
    let delivered = 0;
    for (let index = 0; index < 1000; index++) {
      const query = `subscription { lampChanged { ${['name', 'id name', 'watts'][index % 3]} } }`;
      sockets[index % 20].subscribe({ query }, { next: () => delivered++, error() {}, complete() {} });
    }
    await subscribers(1000);
    publishLamp({ name: 'Bow' });
    await until(() => delivered === 1000);
    expect(entries).to.eql([['Lamp:1']]);

    await read();
    for (const name of ['Orb', 'Ray', 'Sun']) publishLamp({ name });
    await until(() => delivered === 4000);
    expect(entries.length).to.be.within(2, 20);
    expect((await read()).lamp.name).to.equal('Sun');
  });

  it('invalidates again when the same object is published again', async () => {
    const { subscribe, source, world, read } = await start({ server: { writeThrough: ['lampChanged'] } });
    const events = await subscribe();
    for (const name of ['Bow', 'Orb']) {
      await read();
      source.emit('lampChanged', Object.assign(world.lamp(1), { name }));
      await events.next();
      expect((await read()).lamp.name).to.equal(name);
    }
  });

  describe('with `writeThrough`', () => {
    const server = { writeThrough: ['lampChanged'] };

    it("stores an event for its subscriber's session alone", async () => {
      const { subscribe, publishLamp, read, world, connect } = await start({ server });
      await read();
      const events = await subscribe();
      publishLamp({ name: 'Bow' });
      await events.next();
      world.ran();
      expect((await read()).lamp.name).to.equal('Bow');
      expect(world.ran()).to.eql({});
      await connect({ connectionParams: { user: 'ann' } })
        .iterate({ query: NAME })
        .next();
      expect(world.count('Lamp.name')).to.equal(1);
    });

    it("does not let a slow subscriber's earlier event replace a later one", async () => {
      const { subscribe, publishLamp, read, world } = await start({ server });
      await read();
      const slow = await subscribe('subscription { lampChanged { name watts } }');
      const fast = await subscribe();
      const paused = world.pause('Lamp.watts');
      for (const name of ['Bow', 'Orb', 'Ray']) {
        publishLamp({ name });
        await fast.next();
      }
      const pausedAgain = world.pause('Lamp.watts');
      paused.release();
      await slow.next();
      expect((await read()).lamp.name).to.equal('Ray');
      pausedAgain.release();
      await slow.next();
      expect((await read()).lamp.name).to.equal('Ray');
    });

    it('does not store a queued event over a mutation that was answered since', async () => {
      const { subscribe, publishLamp, read, world } = await start({ server });
      await read();
      const events = await subscribe('subscription { lampChanged { name watts } }');
      const paused = world.pause('Lamp.watts');
      publishLamp({ name: 'Bow' });
      publishLamp({ name: 'Queued' });
      await paused.reached;
      await read('mutation { renameLamp(id: 1, name: "Later") { id } }');
      paused.release();
      await events.next();
      await events.next();
      expect((await read()).lamp.name).to.equal('Later');
    });

    it('does not store what a loader in `context` has held since the subscription began', async () => {
      const { subscribe, publishLamp, read, world, quell } = await start({ server });
      const load = world.resolvers['Lamp.maker'];
      world.resolvers['Lamp.maker'] = (lamp, args, context, info) =>
        (context.maker ??= load(lamp, args, context, info));
      const events = await subscribe('subscription { lampChanged { maker { city } } }');
      publishLamp({});
      await events.next();
      world.makers[0].city = 'Bergen';
      await quell.invalidate('Maker');
      await read('{ lamp(id: 1) { maker { city } } }');
      publishLamp({});
      await events.next();
      expect((await read('{ lamp(id: 1) { maker { city } } }')).lamp.maker.city).to.equal('Bergen');
    });
  });

  it("resolves each subscriber's event with its own context", async () => {
    const resolvers = { 'Subscription.whoAmI': (_, __, { user }) => ({ id: user }) };
    const { subscribe, connect, source } = await start({ resolvers });
    const streams = [];
    for (const user of ['ann', 'bob'])
      streams.push(
        await subscribe('subscription { whoAmI { id } }', connect({ connectionParams: { user } })),
      );
    source.emit('whoAmI');
    const results = await Promise.all(streams.map((events) => events.next()));
    expect(results.map(({ value }) => value.data.whoAmI.id)).to.eql(['ann', 'bob']);
  });

  it('ends the source when a client completes, and when its socket is lost', async () => {
    const { subscribe, subscribers, cut } = await start();
    const [first, second] = [await subscribe(), await subscribe()];
    await first.return();
    await subscribers(1);
    cut();
    await rejectionOf(second.next());
    await subscribers(0);
  });

  it('leaves no source open for a socket that was lost while `context` ran', async () => {
    let release: (context) => void;
    const context = () => new Promise((resolve) => (release = resolve));
    const { connect, cut, sockets, source, subscribers } = await start({ server: { context } });
    const lost = rejectionOf(connect().iterate({ query: CHANGED }).next());
    await until(() => release);
    cut();
    await Promise.all([lost, until(() => sockets.clients.size === 0)]);
    const opened = new Promise((resolve) => source.on('newListener', resolve));
    release({});
    await opened;
    await subscribers(0);
  });

  it('completes when the source ends, and masks the failure of one that throws', async () => {
    const { connect, world } = await start();
    const { lampRemoved } = world.schema.getSubscriptionType().getFields();
    const collect = async (failure?: Error) => {
      lampRemoved.subscribe = async function* () {
        yield ['1'];
        if (failure) throw failure;
      };
      const seen = [];
      await new Promise((complete: any) =>
        connect().subscribe(
          { query: 'subscription { lampRemoved }' },
          {
            next: ({ data }) => seen.push(data),
            error: (errors) => complete(seen.push(errors[0].message)),
            complete,
          },
        ),
      );
      return seen;
    };
    expect(await collect()).to.eql([{ lampRemoved: '1' }]);
    expect(await collect(new Error('redis://:hunter2@pubsub'))).to.eql([
      { lampRemoved: '1' },
      'Internal server error.',
    ]);
  });

  it('gives the error of a `subscribe` resolver that refuses, as graphql-js would', async () => {
    const { connect, world } = await start();
    world.schema.getSubscriptionType().getFields().lampChanged.subscribe = () => new Error('Not for you.');
    expect((await connect().iterate({ query: CHANGED }).next()).value).to.eql({
      errors: [{ message: 'Not for you.', locations: [{ line: 1, column: 16 }], path: ['lampChanged'] }],
    });
  });
});
