import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { expect } from 'chai';
import { execute, GraphQLError, print, visit } from 'graphql';
import { setTimeout as sleep } from 'node:timers/promises';
import { quellApollo } from 'quellkit/apollo';
import { useQuell } from 'quellkit/yoga';
import { ARC, MAKER, NAME, RENAME } from '../support/lamp-app.js';
import { LAMP_MAP, Lamps, type LampsOptions } from '../support/lamps.js';
import { as, contextOf, HOSTS, post, serveYoga, stopAll, yogaPlugin } from './hosts.js';

const ORDERS = ['before', 'after'];

async function start(host: keyof typeof HOSTS, own = {}, options = {}, world: LampsOptions = {}) {
  const lamps = new Lamps(world);
  const { url, quell } = await HOSTS[host].start(lamps.schema, { mutationMap: LAMP_MAP, ...options }, own);
  const ask = async (sent, user?: string) => (await post(url, sent, as(user))).body;
  const warm = async () => {
    for (let count = 0; count < 3; count++) expect(await ask(NAME)).to.eql(ARC);
    expect(lamps.ran()['Lamp.name']).to.equal(1);
  };
  return { lamps, url, quell, ask, warm };
}

/** A context that reads lamp 1, and then waits until a write has been answered. */
async function expectNoStaleContext(host: keyof typeof HOSTS, userOf: (given) => string) {
  let [onLoaded, release] = [() => {}, () => {}];
  const loaded = new Promise<void>((resolve) => (onLoaded = resolve));
  const released = new Promise<void>((resolve) => (release = resolve));
  const context = async (given) => {
    const lamp = { ...app.lamps.lamp(1) };
    if (userOf(given) === 'slow') await (onLoaded(), released);
    return { lamp };
  };
  const app = await start(
    host,
    { context },
    { session: false },
    { resolvers: { 'Query.lamp': (_, __, { lamp }) => lamp } },
  );
  await app.ask(NAME);
  await app.quell.invalidate('Lamp');
  const slow = app.ask(NAME, 'slow');
  await loaded;
  await app.ask(RENAME);
  release();
  await slow;
  expect((await app.ask(NAME)).data.lamp.name).to.equal('Bow');
}

describe('the plugins', () => {
  for (const plugin of [useQuell, quellApollo] as ((options?: any) => any)[]) {
    it(`${plugin.name} names a wrong option where it is given`, () => {
      expect(() => plugin()).to.throw(/"session" is required/);
      expect(() => plugin({ session: false, gaurds: [] })).to.throw(/Did you mean "guards"/);
      expect(() => plugin({ session: false, context() {} })).to.throw(/"context" is the host's/);
      expect(() => plugin({ session: false }).quell).to.throw(/until the host has loaded its schema/);
    });
  }
});

describe('quellApollo', () => {
  it('refuses sources and a gateway, which it could not keep right', async () => {
    expect(() => quellApollo({ session: false, sources: [] })).to.throw(/"sources" is not supported/);
    const { schema } = new Lamps();
    const server: any = await quellApollo({ session: false }).serverWillStart({ schema } as any);
    expect(() => server.schemaDidLoadOrUpdate({ coreSupergraphSdl: 'schema' })).to.throw(/a gateway/);
    await server.serverWillStop();
  });
});

describe('useQuell', () => {
  afterEach(stopAll);
  const refusal = () => ({ errors: [new GraphQLError('No.')] });
  const isEve = ({ contextValue }) => contextValue.user === 'eve';

  for (const order of ORDERS) {
    for (const [how, onExecute] of Object.entries({
      'stops the execution': ({ args, setResultAndStopExecution }) =>
        isEve(args) && setResultAndStopExecution(refusal()),
      'wraps the executor': ({ executeFn, setExecuteFn }) =>
        setExecuteFn((args) => (isEve(args) ? refusal() : executeFn(args))),
      'replaces the executor': ({ args, setExecuteFn }) => isEve(args) && setExecuteFn(refusal),
      'reads the executor late': (payload) =>
        payload.setExecuteFn((args) => (isEve(args) ? refusal() : payload.executeFn(args))),
    })) {
      it(`lets a plugin ${order} it that ${how} refuse a hit`, async () => {
        const plugin = { onExecute: (payload) => void onExecute(payload) };
        const { ask, warm } = await start('Yoga', { [order]: [plugin] }, { session: false, execute });
        await warm();
        expect(await ask(NAME, 'eve')).to.eql({ errors: [{ message: 'No.' }] });
      });
    }

    it(`invalidates after the commit of a plugin ${order} it`, async () => {
      const onExecute = ({ executeFn, setExecuteFn }) =>
        setExecuteFn(async (args) => {
          const result = await executeFn(args);
          if (!result.data.renameLamp) return result;
          await app.ask(NAME);
          app.lamps.lamp(1).name = 'Bow';
          return result;
        });
      const resolvers = { 'Mutation.renameLamp': (_, args) => args };
      const app = await start('Yoga', { [order]: [{ onExecute }] }, {}, { resolvers });
      await app.ask(RENAME);
      expect((await app.ask(NAME)).data.lamp.name).to.equal('Bow');
    });
  }

  it("sends a plugin's edits to a hit, and keeps them out of the cache", async () => {
    const edits = {
      ann: ({ result }) => void (result.data.lamp.name = 'Edited'),
      bob: ({ result, setResult }) => setResult({ ...result, extensions: { seen: true } }),
      cy: ({ result }) => void (result.extensions = { seen: true }),
    };
    const onExecute = ({ args }) => ({ onExecuteDone: edits[args.contextValue.user] });
    const { ask, warm } = await start('Yoga', { after: [{ onExecute }] }, { session: false });
    await warm();
    expect((await ask(NAME, 'ann')).data.lamp.name).to.equal('Edited');
    for (const user of ['bob', 'cy'])
      expect(await ask(NAME, user)).to.eql({ ...ARC, extensions: { seen: true } });
    expect(await ask(NAME)).to.eql(ARC);
  });

  it('goes by the document that a plugin has edited, not by its text', async () => {
    const onExecute = ({ args }) => {
      if (isEve(args))
        args.document = visit(args.document, {
          Field: (node) => (node.name.value === 'maker' ? null : undefined),
        });
    };
    const { ask } = await start('Yoga', { after: [{ onExecute }] }, { session: false });
    for (let count = 0; count < 3; count++) await ask(MAKER);
    expect(await ask(MAKER, 'eve')).to.eql(ARC);
  });

  it("keeps Yoga's masking, and its words for a wrong variable", async () => {
    const { ask, lamps, url } = await start('Yoga', {}, { guards: ['depthLimit'] });
    lamps.fail('Lamp.name');
    expect((await ask(NAME)).errors[0].message).to.equal('Unexpected error.');
    const sent = { query: 'query ($id: ID!) { lamp(id: $id) { name } }' };
    const [own, plain] = [await post(url, sent), await post(await serveYoga(lamps.schema), sent)];
    expect([own.status, own.body]).to.eql([plain.status, plain.body]);
  });

  it('passes subscriptions, @defer and uploads through, guarded', async () => {
    const typeDefs =
      'scalar File  type Subscription { lit: Lamp }  extend type Mutation { label(file: File!): Lamp }';
    const resolvers = {
      'Mutation.label': async (_, { file }) => Object.assign(app.lamps.lamp(1), { name: await file.text() }),
    };
    const options = { guards: ['depthLimit'], costParameters: { depthMax: 1 } };
    const app = await start('Yoga', { after: [useDeferStream()] }, options, { typeDefs, resolvers });
    app.lamps.schema.getSubscriptionType().getFields().lit.subscribe = async function* () {
      yield { lit: app.lamps.lamp(1) };
    };
    const stream = async (query: string) => {
      const headers = { accept: 'text/event-stream', 'content-type': 'application/json' };
      return (await fetch(app.url, { method: 'POST', headers, body: JSON.stringify({ query }) })).text();
    };
    await app.warm();
    expect(await stream('subscription { lit { name } }')).to.include('{"lit":{"name":"Arc"}}');
    expect(await stream('{ lamp(id: 1) { id ... @defer { name } } }')).to.match(/"incremental".*"Arc"/);
    for (const deep of [
      'subscription { lit { maker { id } } }',
      '{ lamp(id: 1) { ... @defer { maker { id } } } }',
    ])
      expect(await stream(deep)).to.include('DEPTH_LIMIT_EXCEEDED');

    await stream('mutation { renameLamp(id: 1, name: "Bow") { id ... @defer { name } } }');
    expect((await app.ask(NAME)).data.lamp.name).to.equal('Bow');
    const body = new FormData();
    body.set(
      'operations',
      JSON.stringify({ query: 'mutation ($f: File!) { label(file: $f) { name } }', variables: { f: null } }),
    );
    body.set('map', '{"0":["variables.f"]}');
    body.set('0', new Blob(['Cup']), 'label.txt');
    expect(await (await fetch(app.url, { method: 'POST', body })).json()).to.eql({
      data: { label: { name: 'Cup' } },
    });
    expect((await app.ask(NAME)).data.lamp.name).to.equal('Cup');
  });

  it('follows a change of schema, with the mutations that were under way', async () => {
    const [first, second] = [new Lamps(), new Lamps({ typeDefs: 'extend type Lamp { lit: Boolean }' })];
    let { schema } = first;
    const url = await serveYoga(() => schema, { plugins: [yogaPlugin({ mutationMap: LAMP_MAP })] });
    const { reached, release } = first.pause('Mutation.renameLamp');
    const writing = post(url, RENAME);
    await reached;
    ({ schema } = second);
    const query = '{ lamp(id: 1) { name lit } }';
    expect((await post(url, query)).body.data.lamp).to.eql({ name: 'Arc', lit: null });
    second.lamp(1).name = 'Bow';
    release();
    await writing;
    expect((await post(url, query)).body.data.lamp.name).to.equal('Bow');
  });

  it('stores nothing that a context read before a write', () =>
    expectNoStaleContext('Yoga', ({ request }) => request.headers.get('authorization')));
});

for (const host of ['Apollo Server 4', 'Apollo Server 5'] as const) {
  describe(`quellApollo, in ${host}`, () => {
    afterEach(stopAll);
    const hooks = (listener) => [{ requestDidStart: async () => listener }];
    const isEve = ({ contextValue }) => contextValue.user === 'eve';

    for (const order of ORDERS) {
      for (const [hook, refuse] of Object.entries({
        didResolveOperation: () => Promise.reject(new GraphQLError('No.')),
        responseForOperation: () => ({
          http: {},
          body: { kind: 'single', singleResult: { errors: [{ message: 'No.' }] } },
        }),
        executionDidStart: async (request) => {
          await sleep(20);
          if (print(request.document).includes('lamp')) throw new Error('No.');
        },
      })) {
        it(`lets ${hook} of a plugin ${order} it refuse a hit, and a miss`, async () => {
          const plugins = hooks({
            [hook]: async (request) => (isEve(request) ? (refuse as any)(request) : null) ?? undefined,
          });
          const { ask, warm } = await start(host, { [order]: plugins }, { session: false });
          await warm();
          for (const query of [NAME, MAKER]) expect(await ask(query, 'eve')).to.have.keys('errors');
          expect(await ask(MAKER)).to.have.keys('data');
        });
      }

      it(`shows a plugin ${order} it the caller's document and the whole answer`, async () => {
        const seen = [];
        const willSendResponse = async ({ document, response }) => {
          seen.push([document.loc.source.body, structuredClone(response.body.singleResult)]);
          response.body.singleResult.data.lamp.name = 'Edited';
        };
        const { ask, lamps } = await start(host, { [order]: hooks({ willSendResponse }) });
        const queries = [NAME, NAME, NAME, MAKER];
        for (const query of queries) expect((await ask(query)).data.lamp.name).to.equal('Edited');
        expect(seen).to.eql(
          await Promise.all(queries.map(async (query) => [query, await lamps.plain({ query })])),
        );
      });
    }

    it("keeps the server's formatError and rootValue, and masks what a second attempt raises", async () => {
      const own = { formatError: () => ({ message: 'Masked.' }), rootValue: { first: 10 } };
      const resolvers = { 'Query.lamps': ({ first }) => structuredClone(lamps.lamps.slice(0, first)) };
      const { ask, lamps } = await start(host, own, { formatError: undefined }, { resolvers });
      lamps.fail('Lamp.name');
      expect((await ask(NAME)).errors).to.eql([{ message: 'Masked.' }]);

      await ask('{ lamps { name } }');
      lamps.add({ name: 'Bow' });
      lamps.fail('Lamp.name');
      const { data, errors } = await ask('{ lamps { name watts } }');
      expect(data.lamps).to.eql([
        { name: null, watts: 40 },
        { name: 'Bow', watts: 25 },
      ]);
      expect(errors[0]).to.deep.include({ message: 'Internal server error', path: ['lamps', 0, 'name'] });
    });

    it('lets no CDN keep an answer whose hints Apollo has not all seen, and heeds a private hint', async () => {
      const hint = (scope) => (source, _, __, info) => {
        (info as any).cacheControl.setCacheHint({ maxAge: 60, scope });
        return source?.[info.fieldName] ?? { ...lamps.lamp(1) };
      };
      const resolvers = { 'Query.lamp': hint('PUBLIC'), 'Lamp.name': hint('PRIVATE') };
      const typeCacheDirectives = { Lamp: 'public', 'Query.lamp': 'public' };
      const { url, lamps, ask } = await start(
        host,
        { context: contextOf },
        { typeCacheDirectives },
        { resolvers },
      );
      const controlOf = async (query) => (await post(url, query, as('ann'))).headers.get('cache-control');
      expect(await controlOf(NAME)).to.equal('max-age=60, private');
      expect(await controlOf('{ lamp(id: 1) { name watts } }')).to.equal('no-store');
      lamps.ran();
      for (const user of ['ann', 'bob']) await ask(NAME, user);
      expect(lamps.count('Lamp.name')).to.equal(1);
    });

    it('stores nothing that a context read before a write', () => expectNoStaleContext(host, (user) => user));
  });
}
