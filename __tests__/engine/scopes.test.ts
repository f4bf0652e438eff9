import { expect } from 'chai';
import { describeForEachCaller } from './callers.js';

const coloured = (lamp, currency) => lamp && { ...lamp, currency };

const WORLD = {
  typeDefs: `
    type Peak { id: ID!  watts: Int }
    type Stats { max: Peak }
    type Page { rows: [Lamp]  max: Peak }
    type Group { room: String  total: Int }
    extend type Lamp { price: String  similar: [Lamp] }
    extend type Query {
      priced(currency: String, first: Int, order: String): [Lamp]
      one(id: ID, lampId: ID, currency: String, page: Int): Lamp
      stats(room: String): Stats
      paged(limit: Int): Page
      groups(above: Int): [Group]
    }`,
  resolvers: (world) => ({
    'Query.priced': (_, { currency, order }) =>
      world().lamps.map((lamp) => coloured(lamp, currency ?? order)),
    'Query.one': (_, { id, lampId, currency, page }) =>
      coloured(world().lamp(id === 'newest' ? 1 : (id ?? lampId)), currency ?? page),
    'Lamp.price': ({ watts, currency }) => `${watts} ${currency}`,
    'Lamp.similar': ({ currency }) => world().lamps.map((lamp) => coloured(lamp, currency)),
    'Query.stats': (_, { room }) => ({ max: { id: 9, watts: room.length } }),
    'Query.paged': (_, { limit }) => ({ rows: world().lamps, max: { id: 9, watts: limit } }),
    // Grouped by what is selected, as SQL would be: with no column to group by, there is one row.
    'Query.groups': (_, { above = 0 }, __, { fieldNodes }) =>
      fieldNodes[0].selectionSet.selections.some((node) => node.name.value === 'room')
        ? [
            { room: 'hall', total: 1 },
            { room: 'attic', total: 2 },
          ].filter(({ total }) => total > above)
        : [{ total: above ? 0 : 3 }],
  }),
};

describeForEachCaller('An identity has a scope', (startRig) => {
  async function start() {
    const rig = await startRig({ typeDefs: WORLD.typeDefs, resolvers: WORLD.resolvers(() => rig.world) });
    return rig;
  }
  const inTurn = (query: (value: string) => string, a: string, b: string) => [a, b, a, b].map(query);
  const EACH_HELD = [false, false, true, true];

  it('keeps apart the values of one entity under different arguments, however far below', async () => {
    const { hits } = await start();
    const prices = (currency) => `{ priced(currency: "${currency}") { id price similar { id price } } }`;
    expect(await hits(...inTurn(prices, 'EUR', 'NOK'))).to.eql(EACH_HELD);
  });

  it('does so for an aggregate that has an id', async () => {
    const { hits } = await start();
    const peak = (room) => `{ stats(room: "${room}") { max { id watts } } }`;
    expect(await hits(...inTurn(peak, 'hall', 'attic'))).to.eql(EACH_HELD);
  });

  it('invalidates an entity in every scope', async () => {
    const { hits, send } = await start();
    const names = ['EUR', 'NOK'].map((currency) => `{ priced(currency: "${currency}") { id name } }`);
    await hits(...names);
    await send('mutation { renameLamp(id: 1, name: "Bow") { id } }');
    expect(await hits(...names)).to.eql([false, false]);
  });

  for (const argument of ['id: 1', 'lampId: "1"']) {
    it(`shares an entity between a page of a list and a fetch by \`${argument}\``, async () => {
      const { hits } = await start();
      await hits('{ lamps(first: 5) { id name } }', `{ one(${argument}) { id watts } }`);
      expect(await hits('{ lamps(first: 5) { id watts } }', `{ one(${argument}) { id name } }`)).to.eql([
        true,
        true,
      ]);
    });
  }

  it('shares it under equal arguments of other fields', async () => {
    const { hits } = await start();
    await hits(
      '{ priced(currency: "EUR", first: 2) { id price } }',
      '{ one(id: 1, currency: "EUR") { id } }',
    );
    expect(await hits('{ one(id: 1, currency: "EUR") { id price } }')).to.eql([true]);
  });

  it('takes an `id` argument for a scope where it is not the id of what it gave', async () => {
    const { hits } = await start();
    await hits('{ lamps { id name } }', '{ one(id: "newest") { id } }');
    expect(await hits('{ one(id: "newest") { id name } }')).to.eql([false]);
  });

  it('takes a paging argument for a scope where no list answers it', async () => {
    const { hits } = await start();
    expect(await hits(...inTurn((page) => `{ one(id: 1, page: ${page}) { id price } }`, '1', '2'))).to.eql(
      EACH_HELD,
    );
    const paged = (limit) => `{ paged(limit: ${limit}) { rows { id name } max { id watts } } }`;
    expect(await hits(...inTurn(paged, '1', '2'))).to.eql(EACH_HELD);
    await hits('{ lamp(id: 1) { id } }');
    expect(await hits('{ lamp(id: 1) { id name } }')).to.eql([true]);
  });

  it('takes `order` for sorting only where its value is a direction', async () => {
    const { hits } = await start();
    const priced = (order) => `{ priced(order: "${order}") { id price } }`;
    expect(await hits(...inTurn(priced, 'description', 'KXQ'))).to.eql(EACH_HELD);
    await hits('{ lamps { id name } }', '{ priced(order: "NAME_DESC") { id } }');
    expect(await hits('{ priced(order: "NAME_DESC") { id name } }')).to.eql([true]);
  });

  it('keeps what serves all queries beside many that have a relation under two aliases', async () => {
    const { hits } = await start();
    const twice = [1, 2, 3, 4, 5].map(
      (n) => `{ lamps { id a: similar { id name } b${n}: similar { id name } } }`,
    );
    await hits('{ lamps { id name } }', ...twice);
    expect(await hits('{ lamps { name } }', twice.at(-1))).to.eql([true, true]);
  });

  for (const above of [0, 9]) {
    it(`serves ${above ? 'an empty list of rows' : 'rows with no identity'} only to the selection that fetched them`, async () => {
      const { hits } = await start();
      const groups = (selection) => `{ groups(above: ${above}) { ${selection} } }`;
      expect(await hits(...inTurn(groups, 'room total', 'total'))).to.eql(EACH_HELD);
      expect(await hits(groups('sum: total room'))).to.eql([true]);
    });
  }
});
