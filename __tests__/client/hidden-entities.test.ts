import { expect } from 'chai';
import { MODES, NAME, type Mode } from '../support/client-rig.js';
import { useSocketRigs } from '../support/client-sockets.js';

const MAKER = '{ maker(id: 7) { id name } }';
const typeDefs = `
  interface Named { id: ID!  name: String }
  type Change { lamp: Lamp  neverSet: Int! }
  extend type Lamp implements Named { neverSet: Int!  makers: [Maker] }
  extend type Maker implements Named { neverSet: Int! }
  extend type Query { maker(id: ID!): Maker }
  extend type Mutation { renameMaker(name: String!): Maker }
  extend type Subscription { named: Named  change: Change }`;

describe('an entity that a write does not identify', () => {
  const startRig = useSocketRigs();

  async function start(mode: Mode, writeThrough: string[] = []) {
    const rig = await startRig({ mode, typeDefs, map: { renameMaker: [], addLamp: [] } });
    const { world, source } = rig;
    const [maker] = world.makers;
    Object.assign(world.resolvers, {
      'Query.maker': () => maker,
      'Lamp.maker': (lamp) => lamp.maker ?? maker,
      'Lamp.makers': () => [maker],
      'Mutation.renameMaker': (_, { name }) => Object.assign(maker, { name }),
    });
    const client = rig.newClient({ subscriptions: rig.connect(), writeThrough });

    /** Gives a function that publishes an event and waits for it. */
    const subscribe = async (field: string, selection: string, fragments = '') => {
      const events = client.subscribe<any>(`subscription { ${field} ${selection} } ${fragments}`);
      await rig.subscribers(1, field);
      return async (payload) => (source.emit(field, payload), (await events.next()).value);
    };
    /** Expects what plain graphql-js says, and tells how the client answered. */
    const check = async (query: string) => {
      const { data, cache } = await client.request(query);
      expect(JSON.stringify({ data })).to.equal(JSON.stringify(await world.plain({ query })));
      return cache;
    };
    return { ...rig, maker, client, subscribe, check };
  }

  for (const mode of MODES) {
    describe(mode, () => {
      for (const [selection, fragments] of [
        ['{ id maker { id neverSet } }'],
        ['{ id makers { id neverSet } }'],
        ['{ id neverSet maker { id } }'],
        ['{ id neverSet ...Made }', 'fragment Made on Lamp { maker { id } }'],
      ]) {
        it(`is invalidated where an error hides it in the event ${selection}`, async () => {
          const { subscribe, check, world, maker } = await start(mode);
          const publish = await subscribe('lampChanged', selection, fragments);
          await Promise.all([check(NAME), check(MAKER)]);
          maker.name = world.lamp(1).name = 'Bow';
          expect((await publish(world.lamp(1))).errors).to.have.length(1);
          await Promise.all([check(NAME), check(MAKER)]);
        });
      }

      it('is invalidated where an error hides a payload that has it unselected', async () => {
        const { subscribe, check, world } = await start(mode);
        const publish = await subscribe('change', '{ neverSet }');
        await check(NAME);
        const lamp = Object.assign(world.lamp(1), { name: 'Bow' });
        expect((await publish({ lamp })).data).to.eql({ change: null });
        await check(NAME);
      });

      it('is invalidated where an error hides it, though the field has only been seen to give another type', async () => {
        const { subscribe, check, world, maker } = await start(mode, ['named']);
        const publish = await subscribe('named', '{ id name }');
        await publish({ __typename: 'Lamp', ...world.lamp(1) });
        await check(MAKER);
        maker.name = 'Bow';
        world.fail('Maker.id');
        expect((await publish({ __typename: 'Maker', ...maker })).data).to.eql({ named: null });
        await check(MAKER);
      });

      it('is kept where an error has nulled only a scalar beside it', async () => {
        const { subscribe, check, world } = await start(mode);
        const publish = await subscribe('lampChanged', '{ id watts }');
        await check(MAKER);
        world.fail('Lamp.watts');
        expect((await publish(world.lamp(1))).errors).to.have.length(1);
        expect(await check(MAKER)).to.equal('hit');
      });

      it("is invalidated where an event's payload lacks its id", async () => {
        const { subscribe, check, maker } = await start(mode);
        const publish = await subscribe('lampChanged', '{ id maker { name } }');
        await check(MAKER);
        maker.name = 'Bow';
        const { data, errors } = await publish({ id: '1', maker: { name: 'Bow' } });
        expect([data, errors]).to.eql([{ lampChanged: { id: '1', maker: { name: 'Bow' } } }, undefined]);
        await check(MAKER);
      });

      for (const write of ['lampChanged', 'addLamp']) {
        it(`is not written through by ${write} under an id that is not its own`, async () => {
          const { subscribe, check, client, world, maker } = await start(mode, [write]);
          const row = { id: '1', maker: { name: maker.name } };
          world.resolvers['Mutation.addLamp'] = () => row;
          const publish = await subscribe('lampChanged', '{ id maker { name } }');
          if (write === 'lampChanged') await publish(row);
          else await client.request('mutation { addLamp(name: "Arc") { id maker { name } } }');
          await check('{ lamp(id: 1) { id } }');
          await client.request('mutation { renameMaker(name: "Bow") { id name } }');
          await check('{ lamp(id: 1) { maker { name } } }');
        });
      }
    });
  }
});
