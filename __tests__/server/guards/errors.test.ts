import { expect } from 'chai';
import { graphql } from 'graphql';
import { amplifierRoot, amplifierSchema } from '../../support/amplifiers.js';
import { useLampApps } from '../../support/lamp-app.js';

describe('errors that are bounded', () => {
  const start = useLampApps();
  const options = { schema: amplifierSchema, rootValue: amplifierRoot, mutationMap: {} };
  const plain = async (source, variableValues?) =>
    JSON.parse(JSON.stringify(await graphql({ ...options, source, variableValues })));
  const FILTER = 'query ($f: Filter) { lamp(filter: $f) { id } }';

  it("are graphql-js's own for ordinary input", async () => {
    const { post } = await start(options);
    const variables = { f: { nam: 'Arc', room: 'HAL', all: [1, 2, 3] } };
    const expected = await plain(FILTER, variables);
    expect(expected.errors).to.have.length(5);
    expect((await post({ query: FILTER, variables })).body).to.eql(expected);
    expect((await post([{ query: FILTER, variables }, '{ a b c }'])).body).to.eql([
      expected,
      await plain('{ a b c }'),
    ]);
  });

  it('keep the start and the end of a long message, in the reply and in the event', async () => {
    const { post, record } = await start(options);
    const refusals = record('refuse');
    const { body } = await post({ query: FILTER, variables: { f: { name: '💡'.repeat(9000), nam: 1 } } });
    const [{ message, locations }] = body.errors;
    expect(message).to.match(
      /^Variable "\$f" got invalid value .*….*Field "nam" is not defined by type "Filter"/u,
    );
    expect(message)
      .to.have.length.within(1900, 2000)
      .and.not.match(/\p{Surrogate}/u);
    expect([locations, refusals[0].message]).to.eql([[{ line: 1, column: 8 }], message]);
  });

  it('have their true locations in a document of many lines, however many they are', async () => {
    const { post } = await start(options);
    const query = `query ($c: String = "") {${'\r\n'.repeat(1000)}  shelf(text: """\n""") { __typename } lamps {
      a: price(currency: $c)  b: price(currency: "NOK")
      b: price(currency: "NOK")
    } }`;
    const expected = await plain(query, { c: null });
    expect(expected.errors).to.have.length(200);
    expect((await post({ query, variables: { c: null } })).body).to.eql(expected);
  });

  it('leave resolvers the source of a long document', async () => {
    const query = `{${'\n'.repeat(1000)} lamp { id } }`;
    const lamp = (_args, _context, { fieldNodes: [{ loc }] }) => ({
      id: loc.source.body.slice(loc.start, loc.end),
    });
    const { post } = await start({ ...options, rootValue: { lamp } });
    expect((await post(query)).body.data.lamp.id).to.equal('lamp { id }');
  });
});
