import { expect } from 'chai';
import { GraphQLError } from 'graphql';
import { NAME, rename, useRigs } from '../support/client-rig.js';

describe("client: a quellkit server's hints", () => {
  const start = useRigs();

  /** A `fetch` that keeps the text of each reply. */
  function recorder() {
    const replies: string[] = [];
    const record: typeof fetch = async (...args) => {
      const response = await fetch(...args);
      replies.push(await response.clone().text());
      return response;
    };
    return { replies, fetch: record };
  }

  it('bring identities, so that a query which selects no id is normalized', async () => {
    const { client, statuses } = await start();
    await statuses('{ lamps { name } }', '{ lamp(id: 1) { watts } }');
    const { data, cache } = await client.request('{ lamp(id: 1) { name } lamps { watts } }');
    expect([cache, data]).to.eql(['hit', { lamp: { name: 'Arc' }, lamps: [{ watts: 40 }] }]);
  });

  it('bring what is left of a lifetime, not the whole of it', async () => {
    const { client, newClient, statuses, advance } = await start({
      server: { typeCacheDirectives: { Lamp: 'max-age=60' } },
    });
    await newClient().request(NAME);
    advance(40);
    const { cacheMetadata } = await client.request(NAME);
    expect(Number(cacheMetadata['lamp.name'].replace('max-age=', ''))).to.be.within(10, 20);
    expect(await statuses(NAME)).to.eql(['hit']);
    advance(21);
    expect(await statuses(NAME)).to.eql(['miss']);
  });

  it('keep a `no-store` field out of the cache, and its siblings in', async () => {
    const { client, statuses } = await start({
      server: { typeCacheDirectives: { 'Lamp.watts': 'no-store' } },
    });
    const query = '{ lamp(id: 1) { name watts } }';
    expect(await statuses(query, query, '{ lamp(id: 1) { name } }')).to.eql(['miss', 'partial', 'hit']);
    expect((await client.request(query)).cacheMetadata['lamp.watts']).to.equal('no-store');
  });

  it('let a `no-store` path retire a held value only if it shows another', async () => {
    const { client, statuses, changeLamp } = await start({
      server: { typeCacheDirectives: { 'Query.lamp': 'no-store' } },
    });
    const list = '{ lamps { id name } }';
    expect((await statuses(list, NAME, list)).at(-1)).to.equal('hit');
    await changeLamp({ name: 'Bow' });
    await statuses(NAME);
    expect((await client.request<any>(list)).data.lamps[0].name).to.equal('Bow');
  });

  it('keep the other selections of an object with no id when one of its fields is `no-store`', async () => {
    const { statuses } = await start({ server: { typeCacheDirectives: { 'Size.w': 'no-store' } } });
    const [w, h] = [...'wh'].map((side) => `{ lamp(id: 1) { size { ${side} } } }`);
    expect((await statuses(h, w, h)).at(-1)).to.equal('hit');
  });

  it('give a browser `max-age`, and not `s-maxage`', async () => {
    const typeCacheDirectives = { Lamp: 'max-age=30, s-maxage=600' };
    const { statuses, advance } = await start({ server: { typeCacheDirectives } });
    await statuses(NAME);
    advance(31);
    expect(await statuses(NAME)).to.eql(['miss']);
  });

  it("are shortened, and never lengthened, by the client's own rules", async () => {
    const { statuses, advance } = await start({
      server: { typeCacheDirectives: { 'Lamp.name': 'max-age=100' } },
      client: { typeCacheDirectives: { 'Lamp.name': 'max-age=900', 'Lamp.watts': 'max-age=30' } },
    });
    const [name, watts] = ['{ lamp(id: 1) { name } }', '{ lamp(id: 1) { watts } }'];
    await statuses(name, watts);
    advance(31);
    expect((await statuses(name, watts)).map((cache) => cache === 'hit')).to.eql([true, false]);
    advance(70);
    expect(await statuses(name)).not.to.eql(['hit']);
  });

  it('are asked for in `extensions`, by no header, and are not shown to the caller', async () => {
    const { client, bodies, headers } = await start();
    expect((await client.request(NAME)).extensions).to.equal(undefined);
    expect(bodies[0].extensions.quell.hints).to.equal(1);
    expect(Object.keys(headers[0]).filter((name) => /^x-|quell/.test(name))).to.eql([]);
  });

  it('go to no other caller, whoever filled the cache', async () => {
    const { client, url } = await start();
    for (const query of [NAME, rename('Arc')]) {
      await client.request(query);
      const init = { method: 'POST', headers: { 'content-type': 'application/json' } };
      const reply = await (await fetch(url, { ...init, body: JSON.stringify({ query }) })).json();
      expect(reply).to.have.all.keys('data');
    }
  });

  for (const side of ['client', 'server']) {
    it(`are turned off by the ${side}'s \`hints: false\`, and the cache still works`, async () => {
      const { replies, fetch } = recorder();
      const { newClient } = await start({ [side]: { hints: false } });
      const client = newClient({ fetch });
      await client.request(NAME);
      expect(replies[0]).not.to.include('extensions');
      expect((await client.request(NAME)).data).to.eql({ lamp: { id: '1', name: 'Arc' } });
    });
  }

  describe('disclose no', () => {
    const secretMaker = (world) => (world.makers[0].id = world.lamp(1).makerId = 'secret-7');
    const BRAND = '{ lamp(id: 1) { maker { name } } }';

    it('id whose resolver refuses this caller, though it gave it to another', async () => {
      const { replies, fetch } = recorder();
      const { world, newClient } = await start({
        server: { typeCacheDirectives: { 'Query.lamp': 'public', Lamp: 'public', 'Maker.name': 'public' } },
        resolvers: { 'Maker.id': ({ id }, _, { user }) => (user === 'admin' ? id : new Error('Forbidden.')) },
      });
      secretMaker(world);
      await newClient({ headers: { authorization: 'admin' } }).request(BRAND);
      const { data, errors } = await newClient({ fetch }).request(BRAND);
      expect([data, errors]).to.eql([{ lamp: { maker: { name: 'Lumen' } } }, undefined]);
      expect(replies.join()).not.to.include('secret');
    });

    it('id that a validation rule forbids selecting', async () => {
      const { replies, fetch } = recorder();
      const noMakerIds = (context) => ({
        Field(node) {
          if (node.name.value === 'id' && context.getParentType()?.name === 'Maker')
            context.reportError(new GraphQLError('Forbidden.'));
        },
      });
      const { world, client } = await start({ server: { validationRules: [noMakerIds] }, client: { fetch } });
      secretMaker(world);
      expect((await client.request(BRAND)).data).to.eql({ lamp: { maker: { name: 'Lumen' } } });
      await client.request('mutation { renameLamp(id: 1, name: "Bow") { maker { name } } }');
      expect(replies.join()).not.to.include('secret');
    });

    it('id that only the map names, and the client refetches that entity all the same', async () => {
      const { replies, fetch } = recorder();
      const map = { renameLamp: () => [{ type: 'Maker', id: 'secret-7' }] };
      const { world, client, newClient } = await start({ map });
      secretMaker(world);
      await client.request(BRAND);
      world.makers[0].name = 'Lux';
      await newClient({ fetch }).request(rename('Bow'));
      expect(replies.join()).not.to.include('secret');
      await client.request(rename('Bow', 5));
      expect((await client.request<any>(BRAND)).data.lamp.maker.name).to.equal('Lux');
    });
  });

  it("let an allow-list's documents through, as they were written", async () => {
    const { client, world } = await start({ server: { allowList: [NAME, rename('Bow')] } });
    expect((await client.request(NAME)).data).to.eql({ lamp: { id: '1', name: 'Arc' } });
    expect((await client.request(rename('Bow'))).errors).to.equal(undefined);
    expect(world.count('Mutation.renameLamp')).to.equal(1);
    expect((await client.request<any>(NAME)).data.lamp.name).to.equal('Bow');
  });
});
