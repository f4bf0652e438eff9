import { expect } from 'chai';
import { watchPages } from 'quellkit/client';
import { eventsOf, quiet, rejectionOf, rename, until, useRigs } from '../support/client-rig.js';
import { flakyNetwork } from './watching.js';

const TYPE_DEFS = `
  extend type Query {
    shelf(offset: Int = 0, limit: Int!): [Lamp!]!
    feed(first: Int, after: String, last: Int, before: String, byPlace: Boolean): Feed
  }
  type Feed { edges: [Edge!]!  nodes: [Lamp!]!  pageInfo: PageInfo! }
  type Edge { cursor: String!  node: Lamp! }
  type PageInfo { hasNextPage: Boolean!  hasPreviousPage: Boolean!  startCursor: String  endCursor: String }`;
const feed = (args, rows = 'edges { node { id name } }') => `query ($cursor: String) {
  list: feed(${args}) { ${rows} pageInfo { hasNextPage hasPreviousPage startCursor endCursor } } }`;

const KINDS = {
  offsets: {
    query: 'query ($at: Int, $size: Int!) { list: shelf(offset: $at, limit: $size) { id name } }',
    options: { variables: { size: 2 }, paging: { path: 'list', offset: 'at', limit: 'size' } },
  },
  cursors: {
    query: feed('first: 2, after: $cursor'),
    options: { paging: { path: 'list', after: 'cursor' } },
  },
  'cursors that are places': {
    query: feed('first: 2, after: $cursor, byPlace: true', 'nodes { id name }'),
    options: { paging: { path: 'list', after: 'cursor' } },
  },
};

describe('client: watchPages', () => {
  const start = useRigs();

  /** The lamps are A to G. One that is added goes first. */
  async function startList({ query, options }, rigOptions = {}) {
    const map = { addLamp: ['Query.shelf', 'Query.feed'], renameLamp: [], removeLamp: ['Lamp'] };
    const rig = await start({ mode: 'neither', typeDefs: TYPE_DEFS, map, ...rigOptions });
    const { world } = rig;
    world.lamps = [...'ABCDEFG'].map((name) => ({ id: name, name }));
    const prepend = (name) => (world.lamps.unshift({ id: name, name }), world.lamps[0]);
    Object.assign(world.resolvers, {
      'Mutation.addLamp': (_, { name }) => prepend(name),
      'Query.shelf': (_, { offset, limit }) => structuredClone(world.lamps.slice(offset, offset + limit)),
      'Query.feed'(_, { first, after, last, before, byPlace }) {
        const all = world.lamps.map((lamp, at) => ({
          cursor: byPlace ? `${at}` : lamp.id,
          node: { ...lamp },
        }));
        const placeOf = (cursor) => all.findIndex((edge) => edge.cursor === cursor);
        const to = last ? (before ? placeOf(before) : all.length) : placeOf(after) + 1 + first;
        const from = Math.max(0, to - (first ?? last));
        const edges = all.slice(from, to);
        const ends = { startCursor: edges[0]?.cursor, endCursor: edges.at(-1)?.cursor };
        const pageInfo = { hasNextPage: to < all.length, hasPreviousPage: from > 0, ...ends };
        return { edges, nodes: edges.map(({ node }) => node), pageInfo };
      },
    });
    const [seen, errors] = [[], []];
    const show = ({ data: { list }, hasMore }) => {
      const rows = list?.edges?.map(({ node }) => node) ?? list?.nodes ?? list ?? [];
      seen.push(rows.map(({ name }) => name).join('') + (hasMore ? '…' : ''));
    };
    const pages = watchPages<any>(rig.client, query, options, show as any, (error) => errors.push(error));
    await until(() => seen.length + errors.length);
    return { ...rig, ...pages, seen, errors, prepend, reaches: (text) => until(() => seen.at(-1) === text) };
  }

  for (const [name, kind] of Object.entries(KINDS)) {
    describe(name, () => {
      it('loads each page once, however often it is asked, up to the end', async () => {
        const { loadMore, seen, bodies } = await startList(kind);
        for (let times = 0; times < 3; times++) await Promise.all([loadMore(), loadMore()]);
        expect(seen).to.eql(['AB…', 'ABCD…', 'ABCDEF…', name === 'offsets' ? 'ABCDEFG…' : 'ABCDEFG']);
        expect(bodies).to.have.length(4);
        await loadMore();
        expect(seen.at(-1)).to.equal('ABCDEFG');
      });

      for (const mode of ['hints', 'neither'] as const) {
        it(`keeps its pages through an invalidation, and never shows them torn: ${mode}`, async () => {
          const { client, loadMore, seen, reaches } = await startList(kind, { mode });
          await loadMore();
          await loadMore();
          await client.request('mutation { addLamp(name: "Z") { id } }');
          await reaches('ZABCDE…');
          await client.request('mutation { removeLamp(id: "B") }');
          await reaches('ZACDEF…');
          await client.request(rename('x', '"D"' as any));
          await reaches('ZACxEF…');
          expect(seen.slice(2)).to.eql(['ABCDEF…', 'ZABCDE…', 'ZACDEF…', 'ZACxEF…']);
        });
      }

      it('doubles no row when another user has added one', async () => {
        const { loadMore, seen, prepend } = await startList(kind);
        prepend('Z');
        await loadMore();
        expect(seen).to.eql(['AB…', name === 'cursors' ? 'ABCD…' : 'ZABC…']);
      });
    });
  }

  it('loses no row by offsets when another user has removed one', async () => {
    const { loadMore, seen, world } = await startList(KINDS.offsets);
    world.lamps.shift();
    await loadMore();
    expect(seen).to.eql(['AB…', 'BCDE…']);
  });

  it('takes a call for more that comes before its first result', async () => {
    const { client } = await startList(KINDS.cursors);
    const counts = [];
    const { query, options } = KINDS.cursors;
    await watchPages<any>(client, query, options, ({ data }) =>
      counts.push(data.list.edges.length),
    ).loadMore();
    expect(counts).to.eql([4]);
  });

  it('gets its pages back after a refresh that came as an error', async () => {
    const { loadMore, refresh, seen, world } = await startList(KINDS.cursors);
    await loadMore();
    world.fail('Query.feed');
    await refresh();
    await refresh();
    expect(seen.slice(1)).to.eql(['ABCD…', '', 'ABCD…']);
  });

  it('shows a guess while its pages are walked again', async () => {
    const { client, loadMore, seen, world, reaches } = await startList(KINDS.cursors);
    await loadMore();
    const resolve = world.resolvers['Query.feed'];
    let release;
    const released = new Promise((done) => (release = done));
    let isWalking = false;
    world.resolvers['Query.feed'] = async (...args) => {
      if (args[1].after === 'A') await ((isWalking = true), released);
      return resolve(...args);
    };
    await client.request('mutation { addLamp(name: "Z") { id } }');
    await until(() => isWalking);
    const optimistic = { renameLamp: { __typename: 'Lamp', id: 'A', name: '?' } };
    const pending = client.request(rename('x', '"A"' as any), { optimistic });
    expect(seen.at(-1)).to.equal('?BCD…');
    await pending;
    release();
    await reaches('ZxBC…');
  });

  it('pages backwards', async () => {
    const options = { paging: { path: 'list', before: 'cursor' } };
    const { loadMore, seen } = await startList({ query: feed('last: 3, before: $cursor'), options });
    await loadMore();
    await loadMore();
    expect(seen).to.eql(['EFG…', 'BCDEFG…', 'ABCDEFG']);
  });

  it('refreshes all its pages, shows a guess at once, and starts over at clear(), with no-store', async () => {
    const list = await startList(KINDS.cursors, {
      client: { fetch: flakyNetwork('no-store').fetch, typeCacheDirectives: { Query: 'no-store' } },
    });
    await list.loadMore();
    list.prepend('Z');
    await list.refresh();
    const optimistic = { renameLamp: { __typename: 'Lamp', id: 'C', name: '?' } };
    const pending = list.client.request(rename('x', '"C"' as any), { optimistic });
    expect(list.seen).to.eql(['AB…', 'ABCD…', 'ZABC…', 'ZAB?…']);
    await pending;
    await list.reaches('ZABx…');
    await list.client.clear();
    await list.reaches('ZA…');
    list.stop();
    const requests = eventsOf(list.client, 'request');
    await Promise.all([list.loadMore(), list.refresh(), list.client.clear()]);
    await quiet(list);
    expect(requests).to.eql([]);
  });

  it('keeps its rows when the next page fails, and adds that when the network is back', async () => {
    const network = flakyNetwork();
    const { loadMore, seen, errors, reaches } = await startList(KINDS.cursors, {
      client: { fetch: network.fetch },
    });
    network.isDown = true;
    expect((await rejectionOf(loadMore())).code).to.equal('NETWORK_ERROR');
    network.isDown = false;
    await reaches('ABCD…');
    expect([seen, errors.length]).to.eql([['AB…', 'ABCD…'], 1]);
  });

  it('asks again for a page that came as an error', async () => {
    const { loadMore, seen, world } = await startList(KINDS.cursors);
    world.fail('Query.feed');
    await loadMore();
    await loadMore();
    expect(seen).to.eql(['AB…', 'AB…', 'ABCD…']);
  });

  it('names what is wrong with its paging', async () => {
    const { query } = KINDS.cursors;
    const { client, errors } = await startList({
      query,
      options: { paging: { path: 'feed', after: 'cursor' } },
    });
    expect(errors[0].message).to.include('has no "feed"');
    const startWith = (paging) => () => watchPages(client, query, { paging }, () => {});
    expect(startWith({ path: 'list' })).to.throw(TypeError, /one of "after"/);
    expect(startWith({ path: 'list', offset: 'at', limit: 'size' })).to.throw(TypeError, /"size" must be/);
    const bare = '{ list: feed(first: 2) { nodes { id } } }';
    expect((await startList({ ...KINDS.cursors, query: bare })).errors[0].message).to.include(
      'select pageInfo',
    );
  });
});
