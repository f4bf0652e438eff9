import { expect } from 'chai';
import { GraphQLError } from 'graphql';
import { NAME } from '../support/client-rig.js';
import { describeForEachCaller } from './callers.js';

describeForEachCaller('What a failure proves', (start, kind, mode) => {
  it('stores no null from a reply with errors, and stores the rest', async () => {
    const { hits, send, world } = await start();
    const query = '{ lamps { id name size { w } maker { id } watts } }';
    const outage = {
      'Lamp.name': () => null,
      'Lamp.maker': () => null,
      'Lamp.size': () => new GraphQLError('Down.'),
    };
    const usual = { ...world.resolvers, 'Lamp.name': undefined, 'Lamp.size': undefined };
    Object.assign(world.resolvers, outage);
    expect((await send(query)).errors).to.have.length(1);
    Object.assign(world.resolvers, usual);
    const each = ['id watts', 'id name', 'id maker { id }'].map((selection) => `{ lamps { ${selection} } }`);
    expect(await hits(...each)).to.eql([true, false, false]);
  });

  it('drops a held null when a mutation returns an entity that could take its place', async () => {
    const { hits, send } = await start({ map: { addLamp: [] } });
    const second = '{ lamp(id: 2) { id name } }';
    expect(await hits(second, NAME, second, second)).to.eql([false, false, true, true]);
    await send('mutation { addLamp(name: "Orb") { id } }');
    expect(await hits(second, NAME)).to.eql([false, true]);
  });

  it('keeps the cache when a mapped mutation fails', async () => {
    const { hits, send } = await start({
      typeDefs: 'extend type Mutation { logIn(password: String): String }',
      resolvers: { 'Mutation.logIn': () => new Error('Wrong password.') },
      map: { logIn: [] },
    });
    await hits(NAME);
    expect((await send('mutation { logIn(password: "guess") }')).errors).to.have.length(1);
    expect(await hits(NAME)).to.eql([true]);
  });

  for (const member of ['id: ID!', 'code: Int']) {
    it(`does not hold a no-store member of a union, with \`${member}\`, of which no field is selected`, async () => {
      const rules = { typeCacheDirectives: { Ticket: 'no-store' } };
      const { hits } = await start({
        typeDefs: `type Ticket { ${member} }  union Found = Lamp | Ticket  extend type Query { found: [Found] }`,
        resolvers: { 'Query.found': () => [{ __typename: 'Ticket', id: 1 }] },
        // Quellify has no rules of its own, and so only a server's hints can tell it.
        ...(mode === 'hints' ? { server: rules } : { client: rules }),
      });
      const expected = kind === 'Quellify' && mode !== 'hints';
      for (const query of ['{ found { __typename } }', '{ found { ... on Lamp { name } } }'])
        expect((await hits(query, query, query)).slice(1)).to.eql([expected, expected]);
    });
  }

  it('does not let a slow reply overwrite what a later request stored', async () => {
    const { hits, send, world, quell } = await start({
      typeDefs: 'extend type Query { slow: Lamp }',
      resolvers: { 'Query.slow': () => ({ ...world.lamp(1) }) },
    });
    const pause = world.pause('Query.slow');
    const slow = send('{ slow { id name } }');
    await pause.reached;
    world.lamp(1).name = 'Bow';
    if (kind !== 'server') await quell.invalidate({ type: 'Lamp', id: 1 });
    await hits(NAME);
    pause.release();
    expect((await slow).data.slow.name).to.equal('Arc');
    expect(await hits(`${NAME} # again`)).to.eql([true]);
  });

  if (mode === 'hints') {
    it('does not let a draft under a private field replace a public value', async () => {
      const { hits } = await start({
        typeDefs: 'extend type Query { draft: Lamp }',
        resolvers: { 'Query.draft': () => ({ id: 1, name: 'Draft' }) },
        server: { typeCacheDirectives: { 'Query.lamp': 'public', Lamp: 'public' } },
      });
      const draft = '{ draft { id name } }';
      expect(await hits(NAME, draft, NAME, draft)).to.eql([false, false, true, true]);
    });
  }

  if (kind === 'server') return;
  for (const type of ['Lamp', 'Lamp!']) {
    it(`does not serve a client what the server has since refused, under \`${type}\``, async () => {
      const { hits, world, quell } = await start({
        typeDefs: (text) => text.replace('lamp(id: ID!): Lamp', `lamp(id: ID!): ${type}`),
      });
      await hits(NAME);
      world.resolvers['Query.lamp'] = () => new Error('Forbidden.');
      await quell.clearCache();
      expect(await hits('{ lamp(id: 1) { id watts } }', NAME)).to.eql([false, false]);
    });
  }

  it('invalidates a root field by the name of a query root that is not `Query`', async () => {
    const { hits, send } = await start({
      typeDefs: (text) =>
        `${text.replace('type Query {', 'type Root { again: Root ')} schema { query: Root  mutation: Mutation }`,
      resolvers: {
        'Root.again': () => ({}),
        'Root.lamps': () => lamps,
        'Mutation.removeLamp': () => !!lamps.pop(),
      },
      map: { removeLamp: 'Root.lamps' },
    });
    const lamps = [{ id: 1 }];
    await hits('{ again { __typename } }', '{ lamps { id } }');
    await send('mutation { removeLamp(id: 1) }');
    expect(await hits('{ lamps { id } }')).to.eql([false]);
  });
});
