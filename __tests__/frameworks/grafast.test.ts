import { expect } from 'chai';
import { graphql } from 'graphql';
import { QuellCache } from 'quellkit/server';

// Grafast prints advice as it loads unless it is told this.
process.env.GRAPHILE_ENV ??= 'test';
const { constant, grafast, makeGrafastSchema } = await import('grafast');

const typeDefs = 'type Query { lamps: [String] }';
const query = '{ lamps }';
const schemaWith = (lamps) => makeGrafastSchema({ typeDefs, objects: { Query: { plans: { lamps } } } });

// PostGraphile 5 itself needs Node 22. Its root fields are Grafast's plans with no resolver, as these are.
describe("a schema of Grafast's, as PostGraphile 5 builds", () => {
  it('is refused with the cause, since graphql-js would answer null and no error', async () => {
    const schema = schemaWith(() => constant(['Arc']));
    expect(JSON.stringify(await grafast({ schema, source: query }))).to.equal('{"data":{"lamps":["Arc"]}}');
    expect(JSON.stringify(await graphql({ schema, source: query }))).to.equal('{"data":{"lamps":null}}');
    expect(() => new QuellCache({ schema }))
      .to.throw(/Grafast/)
      .with.property('message')
      .that.includes('Query.lamps');
  });

  it('is served if it has resolvers and no plans', async () => {
    const quell = new QuellCache({ schema: schemaWith({ resolve: () => ['Arc'] }) });
    try {
      expect(await quell.execute({ query })).to.eql({ data: { lamps: ['Arc'] } });
    } finally {
      await quell.close();
    }
  });
});
