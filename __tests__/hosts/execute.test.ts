import { expect } from 'chai';
import { execute, parse, print } from 'graphql';
import { compileQuery } from 'graphql-jit';
import { QuellCache, setCacheControl } from 'quellkit/server';
import { as, NAME, rename, useRigs } from '../server/cache/rig.js';
import { LAMP_MAP, Lamps } from '../support/lamps.js';
import { createSmallWorld, runTraffic } from '../support/traffic/index.js';

/** graphql-jit, with each text compiled once. */
function compiling() {
  const compiled = new Map();
  return ({ schema, document, operationName, rootValue, contextValue, variableValues }: any) => {
    const text = print(document);
    if (!compiled.has(text)) compiled.set(text, compileQuery(schema, document, operationName));
    return compiled.get(text).query(rootValue, contextValue, variableValues);
  };
}

describe('the option execute', () => {
  const setUp = useRigs(() => ({ mutationMap: LAMP_MAP }));

  it('runs what is missing, on the schema itself, and nothing for a hit', async () => {
    const calls = [];
    const rig = setUp({ execute: (args) => (calls.push(args), execute(args)) });
    await rig.warm(NAME);
    await rig.runs('query Both { lamp(id: 1) { name watts } }', 'Query.lamp Lamp.watts');
    await rig.mutate(rename('Bow', 'name'));
    expect(calls.map(({ operationName }) => operationName)).to.eql([undefined, 'Both', undefined]);
    for (const { schema } of calls) expect(schema).to.equal(rig.world.schema);
    await rig.fetches(NAME);
  });

  it('is given the same document for the same operation', async () => {
    const documents = new Set();
    const rig = setUp({ execute: (args) => (documents.add(args.document), execute(args)) });
    for (const id of ['1', '2', '3'])
      await rig.right('query ($id: ID!) { lamp(id: $id) { name } }', { variables: { id } });
    expect(documents.size).to.equal(1);
  });

  it('invalidates after a commit that follows the execution', async () => {
    const { promise: mayCommit, resolve: commit } = deferred();
    const { promise: executed, resolve: onExecuted } = deferred();
    const rig = setUp({
      resolvers: { 'Mutation.renameLamp': (_, { id, name }) => ({ id, name }) },
      async execute(args) {
        const result = await execute(args);
        if (!result.data.renameLamp) return result;
        onExecuted();
        await mayCommit;
        rig.world.lamp(1).name = 'Bow';
        return result;
      },
    });
    const writing = rig.mutate(rename('Bow'));
    await executed;
    await rig.warm(NAME);
    commit();
    await writing;
    expect((await rig.send(NAME)).data.lamp.name).to.equal('Bow');
  });

  it('masks what it throws, and takes the write for done', async () => {
    const rig = setUp({
      async execute(args) {
        const result = await execute(args);
        if (result.data.renameLamp) throw new Error('The commit timed out on db-7.');
        return result;
      },
    });
    await rig.warm(NAME);
    expect((await rig.send(rename('Bow'))).errors[0].message).to.equal('Internal server error.');
    await rig.fetches(NAME);
  });

  it('adds no key to a mutation, where one that failed would null the result', async () => {
    const rig = setUp({ execute });
    await rig.warm(NAME);
    rig.world.fail('Lamp.id');
    expect(await rig.mutate(rename('Bow', 'name'))).to.eql({ renameLamp: { name: 'Bow' } });
    await rig.fetches(NAME);
  });

  it('hears each execution of a compiled operation apart', async () => {
    const rig = setUp({
      execute: compiling(),
      resolvers: {
        'Lamp.name': async ({ name }, _, { user }, info) => {
          await undefined;
          if (user === 'bob') setCacheControl(info, 'no-store');
          return name;
        },
      },
    });
    await Promise.all(['ann', 'bob'].map((user) => rig.send(NAME, as(user))));
    await rig.hits(NAME, as('ann'));
    await rig.fetches(NAME, as('bob'));
  });

  it('keeps the path and the place of an error that is no GraphQLError', async () => {
    const rig = setUp({ execute: compiling() });
    rig.world.fail('Lamp.name');
    expect((await rig.send(NAME)).errors).to.eql([
      { message: 'Lamp.name failed', locations: [{ line: 1, column: 17 }], path: ['lamp', 'name'] },
    ]);
    await rig.fetches(NAME);
  });

  it('names a result that is none, and refuses @defer', async () => {
    const rig = setUp({ typeDefs: 'directive @defer on INLINE_FRAGMENT', execute: () => undefined });
    const causes = [];
    rig.quell.on('refuse', ({ cause }) => causes.push(cause));
    await rig.send(NAME);
    expect(causes[0].message).to.match(/"execute" must give a result/);
    const deferring = parse('{ ... @defer { me { id } } }');
    expect((await rig.quell.execute({ query: deferring })).errors[0].message).to.match(/not support @defer/);
    expect(() => new QuellCache({ schema: new Lamps().schema, execute: 1 as any })).to.throw(/"execute"/);
  });

  it('answers random traffic as graphql-js does', async () => {
    let quell: QuellCache;
    const { saved } = await runTraffic({
      seed: 1,
      steps: 200,
      createWorld: createSmallWorld,
      setUp({ schema, cacheOptions }) {
        quell = new QuellCache({ schema, ...cacheOptions, execute });
        quell.on('warning', () => {});
        return (request) => quell.execute({ ...request, context: { session: request.session } });
      },
    }).finally(() => quell.close());
    expect(saved).to.be.above(0.1);
  });
});

function deferred() {
  let resolve: (value?: unknown) => void;
  return { promise: new Promise((settle) => (resolve = settle)), resolve };
}
