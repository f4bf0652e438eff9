import { expect } from 'chai';
import { graphql } from 'graphql';
import { QuellCache } from 'quellkit/server';

// Grafast prints advice as it loads unless it is told this.
process.env.GRAPHILE_ENV ??= 'test';
const { constant, execute, grafast, lambda, makeGrafastSchema } = await import('grafast');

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

  it("is cached with Grafast's own execute", async () => {
    let runs = 0;
    const schema = schemaWith(() => lambda(constant(null), () => (runs++, ['Arc'])));
    const quell = new QuellCache({ schema, execute, session: false });
    try {
      for (let count = 0; count < 2; count++)
        expect(await quell.execute({ query, context: {} })).to.eql({ data: { lamps: ['Arc'] } });
      expect(runs).to.equal(1);
    } finally {
      await quell.close();
    }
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
