import { expect } from 'chai';
import { concatAST, execute, parse } from 'graphql';
import { NAME, rename } from '../support/client-rig.js';
import { describeForEachCaller } from './callers.js';

const LIST = '{ lamps { id name } }';
const WATTS = '{ lamp(id: 1) { id watts } }';

describeForEachCaller('One engine', (start, kind) => {
  it('answers a subset from what is held, and fetches only the rest of a superset', async () => {
    const { hits, world } = await start();
    expect(await hits('{ lamps { id name maker { id city } } }', '{ all: lamps { name } }')).to.eql([
      false,
      true,
    ]);
    world.ran();
    await hits('{ lamps { id name watts maker { id city } } }');
    expect(world.ran()).to.eql({ 'Query.lamps': 1, 'Lamp.watts': 1 });
  });

  it('shows a write in every query that held the entity', async () => {
    const { hits, send } = await start();
    await hits(NAME, LIST);
    await send(rename('Bow'));
    await hits(NAME, LIST);
    expect(await hits(NAME, LIST)).to.eql([true, true]);
  });

  for (const control of ['no-store', 'max-age=0']) {
    it(`stops serving a held value once a reply marked ${control} has shown another`, async () => {
      const { hits, world, sayOnce } = await start();
      expect(await hits(NAME, NAME)).to.eql([false, true]);
      world.lamp(1).name = 'Bow';
      sayOnce('Query.lamps', control);
      await hits(LIST);
      expect(await hits(NAME)).to.eql([false]);
    });
  }

  for (const control of ['max-age=-5', 'max-age=soon', 'max-age=', 'max-age=1e3', 'max-age=60, max-age=-1']) {
    it(`takes "${control}" for no lifetime`, async () => {
      const { hits, sayOnce } = await start();
      sayOnce('Query.lamp', control);
      expect(await hits(NAME, NAME, NAME)).to.eql([false, false, true]);
    });
  }

  for (const query of [
    'query @x { mutationCount }',
    'query mutation { mutationCount }',
    '{ ... @x { mutationCount } }',
    '{ mutationCount(note: "mutation \\u{1F4A1}") } # mutation',
  ]) {
    it(`does not take \`${query}\` for a mutation`, async () => {
      const { hits } = await start({
        typeDefs:
          'directive @x on QUERY | INLINE_FRAGMENT  extend type Query { mutationCount(note: String): Int }',
        resolvers: { 'Query.mutationCount': () => 3 },
      });
      expect(await hits(NAME, query, NAME)).to.eql([false, false, true]);
    });
  }

  describe("with the caller's parsed document", () => {
    const resolvers = { 'Lamp.watts': () => new Error('No meter.') };
    const expectPlaces = async (document) => {
      const { send, hits, world } = await start({ resolvers });
      const expected = JSON.parse(JSON.stringify(await execute({ schema: world.schema, document })));
      expect(expected.errors).to.have.length(1);
      expect((await send(document)).errors).to.eql(expected.errors);
      await hits(NAME);
      expect((await send(document)).errors).to.eql(expected.errors);
    };

    it('places an error in that document', () => expectPlaces(parse(`# A note\n\n\n   ${WATTS}`)));

    if (kind !== 'server') return;
    it('places it in the source that the field came from', () =>
      expectPlaces(
        concatAST([parse('{ lamp(id: 1) { name ...F } }'), parse('\n\nfragment F on Lamp {   watts }')]),
      ));

    it('gives no place if the document has none', () => expectPlaces(parse(WATTS, { noLocation: true })));

    it('places a fault that validation finds', async () => {
      const { send } = await start();
      const { errors } = await send(parse('\n\n{ lamp(id: 1) { colour } }'));
      expect(errors[0].locations).to.eql([{ line: 3, column: 17 }]);
    });
  });
});
