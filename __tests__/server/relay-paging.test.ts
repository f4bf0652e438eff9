import { expect } from 'chai';
import { GraphQLError } from 'graphql';
import { connectionFromCursors, connectionFromOffsets } from '../../server/relay-paging.js';

const LETTERS = ['', 'a', 'b:c', 'd', 'é', '😀'];

function byOffset(args, { items = LETTERS, calls = [], ...rest }: any = {}) {
  return connectionFromOffsets<string>(args, {
    fetch: ({ offset, limit }) => (calls.push(limit), items.slice(offset, offset + limit)),
    count: () => (calls.push('count'), items.length),
    ...rest,
  });
}

function byKey(args, { items = LETTERS, calls = [], ...rest }: any = {}) {
  return connectionFromCursors<string>(args, {
    async fetch({ after, before, limit, backward }) {
      calls.push(limit);
      const range = items.filter(
        (item) => (after === undefined || item > after) && (before === undefined || item < before),
      );
      return (backward ? range.reverse() : range).slice(0, limit);
    },
    keyOf: (item) => item,
    ...rest,
  });
}

const failureOf = (promise) =>
  promise.then(
    () => expect.fail('It was accepted.'),
    (error) => error,
  );

for (const [name, connect, connectOther] of [
  ['connectionFromOffsets', byOffset, byKey],
  ['connectionFromCursors', byKey, byOffset],
] as const) {
  describe(name, () => {
    it('gives the slice that Relay specifies, for every size and pair of cursors', async () => {
      const cursors = (await connect({})).edges.map((edge) => edge.cursor);
      for (let after = -1; after < LETTERS.length; after++) {
        for (let before = 0; before <= LETTERS.length; before++) {
          for (let size = 0; size <= LETTERS.length + 1; size++) {
            const bounds = { after: cursors[after], before: cursors[before] };
            const range = LETTERS.slice(after + 1, before);

            const forward = await connect({ ...bounds, first: size });
            expect(forward.nodes).to.eql(range.slice(0, size));
            expect(forward.pageInfo.hasNextPage).to.equal(range.length > size);

            const backward = await connect({ ...bounds, last: size });
            expect(backward.nodes).to.eql(range.slice(Math.max(0, range.length - size)));
            expect(backward.pageInfo.hasPreviousPage).to.equal(range.length > size);

            for (const { edges, nodes, pageInfo } of [forward, backward]) {
              expect(edges).to.eql(nodes.map((node) => ({ cursor: cursors[LETTERS.indexOf(node)], node })));
              expect(pageInfo.startCursor).to.equal(edges[0]?.cursor ?? null);
              expect(pageInfo.endCursor).to.equal(edges.at(-1)?.cursor ?? null);
            }
          }
        }
      }
    });

    it('fetches one page and one node more, and counts nothing', async () => {
      const calls = [];
      await connect({ first: 2 }, { calls });
      expect(calls).to.eql([3]);
    });

    it('takes null as left out, and keeps the default size within the largest', async () => {
      const args = { first: null, after: null, last: null, before: null };
      expect((await connect(args, { defaultPageSize: 2 })).nodes).to.eql(LETTERS.slice(0, 2));
      expect((await connect(args, { maxPageSize: 3 })).nodes).to.eql(LETTERS.slice(0, 3));
    });

    it('pages back from a cursor whose node is gone', async () => {
      const before = (await connect({})).pageInfo.endCursor;
      expect((await connect({ last: 2, before }, { items: LETTERS.slice(0, 3) })).nodes).to.eql(['a', 'b:c']);
    });

    it('refuses bad sizes and cursors by name, before it fetches', async () => {
      const own = (await connect({})).pageInfo.endCursor;
      const foreign = (await connectOther({})).pageInfo.endCursor;
      for (const [args, message] of [
        [{ first: -1 }, '"first" must be a whole number from 0 to 100, not -1.'],
        [{ first: 1.5 }, '"first" must be a whole number'],
        [{ last: 101 }, '"last" must be a whole number from 0 to 100, not 101.'],
        [{ first: 1, last: 1 }, 'not both'],
        [{ after: '' }, '"after" is not a cursor'],
        [{ after: `${own}!` }, '"after" is not a cursor'],
        [{ last: 1, before: foreign }, '"before" is not a cursor'],
      ]) {
        const calls = [];
        const error = await failureOf(connect(args, { calls }));
        expect(error).to.be.instanceOf(GraphQLError);
        expect(error.message).to.include(message);
        expect(error.extensions.code).to.equal('BAD_USER_INPUT');
        expect(calls).to.eql([]);
      }
    });

    it('names what is wrong with a source', async () => {
      expect((await failureOf(connect({}, { fetch: undefined }))).message).to.include(
        '"fetch" must be a function',
      );
      expect((await failureOf(connect({}, { maxPageSize: 0 }))).message).to.include('"maxPageSize" must be');
    });
  });
}

describe('made-up cursors', () => {
  it('are refused unless they hold an offset', async () => {
    for (const offset of ['-1', '1e3', '1.5', '', '9'.repeat(20)]) {
      const after = Buffer.from(`o1:${offset}`).toString('base64url');
      expect((await failureOf(byOffset({ after }))).message).to.include('not a cursor');
    }
  });

  it('are refused if the source does not know the key as one of its own', async () => {
    const after = (await byKey({})).pageInfo.endCursor;
    const error = await failureOf(byKey({ after }, { isKey: (key) => /^[a-z]$/.test(key) }));
    expect(error.message).to.include('not a cursor');
  });
});
