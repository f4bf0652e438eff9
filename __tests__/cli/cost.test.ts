import { expect } from 'chai';
import express from 'express';
import { buildSchema, introspectionFromSchema } from 'graphql';
import request from 'supertest';
import { costDirectives, QuellCache } from '../../server/index.js';
import { SDL, useFolder } from './folder.js';

describe('quellkit cost', () => {
  const { path, write, quellkit } = useFolder();
  const cost = (...args) => quellkit('cost', '--schema', write('schema.graphql', SDL), ...args);
  async function judge(text, ...flags) {
    const { code, out, err } = await cost('--json', ...flags, write('a.graphql', text));
    return { code, err, ...JSON.parse(out).operations[0] };
  }

  it('prints a table, then the problems', async () => {
    const file = write(
      'a.graphql',
      'query One { lamp(id: 1) { name maker { name } } }\n' +
        'query Many($all: Boolean!) { lamps(first: 9000) { name @include(if: $all) } }',
    );
    expect(await cost(file)).to.eql({
      code: 1,
      err: '',
      out: [
        'Operation      Cost  Depth  Verdict        Location',
        'query One      8.75      2  ok             a.graphql:1:1',
        'query Many  <=13502    <=1  above a limit  a.graphql:2:1',
        '',
        "a.graphql:2:1: Many: The operation's cost is 13502, above the limit of 5000 (maxCost).",
        '',
        '2 operations: 1 ok, 1 above a limit.\n',
      ].join('\n'),
    });
  });

  it('starts from recommendedLimits with --recommended, under the other flags', async () => {
    const query = '{ lamps(first: 9000) { name } }';
    expect(await judge(query, '--recommended')).to.include({ code: 0, cost: 9002 });
    expect(await judge(query, '--max-cost=9000', '--recommended')).to.include({ code: 1, cost: 9002 });
  });

  describe("gives the server's verdict", () => {
    const nested = '{ lamp(id: 1) { name maker { name } } }';
    const removals =
      'mutation { a: removeLamp(id: 1) b: removeLamp(id: 2) c: removeLamp(id: 3) d: removeLamp(id: 4) }';
    const cases: [query: string, parameters: object, code: string | undefined][] = [
      [nested, { maxCost: 8.75, maxDepth: 2 }, undefined],
      [nested, { maxCost: 8.7 }, 'COST_LIMIT_EXCEEDED'],
      [nested, { depthMax: 1 }, 'DEPTH_LIMIT_EXCEEDED'],
      [nested, { maxDepth: 1 }, 'DEPTH_LIMIT_EXCEEDED'],
      [nested, { objectCost: 7, scalarCost: 3, depthCostFactor: 2, maxCost: 38 }, 'COST_LIMIT_EXCEEDED'],
      [nested, { costRate: 8 }, 'RATE_LIMITED'],
      [nested, { maxTokens: 10 }, 'REQUEST_TOO_LARGE'],
      [nested, { maxNesting: 2 }, 'REQUEST_TOO_LARGE'],
      ['{ lamps { name name name } }', { maxRepeats: 2 }, 'REQUEST_TOO_LARGE'],
      ['{ lamps(first: 9000) { name } }', { maxCost: Infinity }, undefined],
      [
        '{ lamps(page: { size: 9000 }) { name } }',
        { sizeArguments: ['ids', 'page.size'] },
        'COST_LIMIT_EXCEEDED',
      ],
      ['{ lamps(first: null) { name } }', { defaultListSize: 9000 }, 'COST_LIMIT_EXCEEDED'],
      [removals, {}, 'RATE_LIMITED'],
      [removals, { ipRate: 4 }, undefined],
      [removals, { ipRate: 4, mutationCost: 2000 }, 'COST_LIMIT_EXCEEDED'],
    ];
    for (const [query, costParameters, code] of cases) {
      const flags = Object.entries(costParameters).map(
        ([name, value]) => `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}=${value}`,
      );
      it(`${code ?? 'accepted'} with ${flags.join(' ') || 'the defaults'}`, async () => {
        const quell = new QuellCache({ schema: buildSchema(SDL), costParameters });
        const { rateLimit, costLimit, depthLimit } = quell;
        const app = express().use(express.json(), rateLimit, costLimit, depthLimit, (_, res) => res.json({}));
        const refusal = (await request(app).post('/').send({ query })).body.errors?.[0].extensions;
        await quell.close();

        const verdict = await judge(query, ...flags);
        const essence = (each) => each && [each.code, each.parameter, each.measured, each.limit];
        expect(refusal?.code).to.equal(code);
        expect(essence(verdict.problems[0])).to.eql(essence(refusal));
        expect(verdict.code).to.equal(code ? 1 : 0);
      });
    }
  });

  describe('over several files', () => {
    const costs = async (...args) =>
      JSON.parse((await cost('--json', ...args)).out).operations.map(({ name, cost }) => [name, cost]);

    it('shares fragments, reads directories, and passes over the schema and node_modules', async () => {
      write('src/b.gql', '#import "./parts.graphql"\nquery B { lamp(id: 1) { ...Made } }');
      write('src/a.graphql', '{ lamp(id: 1) { ...Name } } query A { lamp(id: 1) { ...Name ...Made } }');
      write('src/deep/parts.graphql', 'fragment Name on Lamp { name } fragment Unused on Lamp { id }');
      write('src/deep/made.graphql', 'fragment Made on Lamp { ...Name maker { name } }');
      write('src/later.graphql', '# Nothing yet.\n\n');
      write('src/notes.txt', 'not GraphQL');
      expect(await costs(path(), path('src/b.gql'))).to.eql([
        [null, 3.5],
        ['A', 8.75],
        ['B', 8.75],
      ]);
      expect(await costs(path(), '--operation', 'B')).to.eql([['B', 8.75]]);
    });

    it("prefers a file's own fragment, and refuses to choose between two others that differ", async () => {
      const a = write('a.graphql', 'query A { lamp(id: 1) { ...F } } fragment F on Lamp { name }');
      const b = write('b.graphql', 'query B { lamp(id: 1) { ...F } } fragment F on Lamp { id name }');
      const c = write('c.graphql', 'query C { lamp(id: 1) { ...F } }');
      const copy = write('copy.graphql', 'fragment F on Lamp {\n  name\n}');
      expect(await costs(a, b)).to.eql([
        ['A', 3.5],
        ['B', 5],
      ]);
      expect(await costs(a, copy, c)).to.eql([
        ['A', 3.5],
        ['C', 3.5],
      ]);
      const { code, err } = await cost(a, b, c);
      expect(code).to.equal(2);
      expect(err).to.include('"F" has two different definitions, at a.graphql:1:34 and b.graphql:1:34');
    });

    it('points into the file that is at fault, and still judges the others', async () => {
      const a = write('a.graphql', 'query A { lamps(first: 9000) { name } }\nquery B { lamps { ...F } }');
      const { code, out } = await cost(a, write('f.graphql', '\n\nfragment F on Lamp {\n  nmae\n}'));
      expect(code).to.equal(2);
      expect(out).to.include('f.graphql:4:3: B: Cannot query field "nmae" on type "Lamp".');
      expect(out).to.include('2 operations: 1 above a limit, 1 invalid.');
    });

    it('reports unknown and circular fragments', async () => {
      expect((await judge('{ lamps { ...F } }')).problems[0].message).to.equal('Unknown fragment "F".');
      const circular = await judge('{ lamps { ...F } } fragment F on Lamp { ...F }');
      expect(circular.problems[0].message).to.equal('Cannot spread fragment "F" within itself.');
    });
  });

  describe('with variables', () => {
    const sized = 'query ($n: Int!) { lamps(first: $n) { name } }';

    it('takes them inline, from a file, or from their defaults', async () => {
      expect(await judge(sized, '--variables', '{"n": 100}')).to.include({ code: 0, cost: 152 });
      expect(await judge(sized, '--variables', write('v.json', '{"n": 100}'))).to.include({ cost: 152 });
      expect(await judge(sized.replace('!', '! = 100'))).to.include({ cost: 152 });
      expect(await judge(sized.replace('!', ''))).to.include({ cost: 17 });
    });

    it('needs none that has no bearing on the cost', async () => {
      const verdict = await judge('query ($id: ID!) { lamp(id: $id) { name } }');
      expect(verdict).to.deep.include({ code: 0, cost: 3.5, openConditions: [] });
    });

    it('counts both sides of a condition that is not given', async () => {
      const text = 'query ($a: Boolean!) { lamp(id: 1) { id @skip(if: $a) name @include(if: $a) } }';
      expect(await judge(text)).to.deep.include({ cost: 5, openConditions: ['a'] });
      expect(await judge(text, '--variables={"a":true}')).to.deep.include({ cost: 3.5, openConditions: [] });
    });

    it('asks for a size, also one inside an input object', async () => {
      const paged = 'query ($n: Page!) { lamps(page: $n) { name } }';
      for (const verdict of [await judge(sized), await judge(paged, '--size-arguments=page.size')]) {
        expect(verdict).to.include({ code: 2, status: 'invalid', cost: null });
        expect(verdict.problems[0].location).to.equal('a.graphql:1:8');
        expect(verdict.problems[0].message).to.include('depends on the size in "$n"');
      }
      expect(await judge(paged)).to.include({ code: 0, cost: 17 });
    });

    it('refuses a wrong value, and warns of a name that nothing uses', async () => {
      const wrong = await judge(sized, '--variables={"n":"x"}');
      expect([wrong.code, wrong.problems[0].code]).to.eql([2, 'BAD_USER_INPUT']);
      const { err } = await judge(sized, '--variables={"n":1,"m":1}');
      expect(err).to.equal('warning: No operation has the variable "m". Did you mean "n"?\n');
    });
  });

  it('counts @cost and @listSize, declared or not, and warns that introspection has lost them', async () => {
    const sdl = `type Query { tags: [Tag] @listSize(assumedSize: 10) @cacheControl(maxAge: 5, inheritMaxAge: true) }
      type Tag { name: String @cost(weight: "4") }`;
    const declared = costDirectives + sdl.replace('"4"', '4');
    const file = write('a.graphql', '{ tags { name } }');
    for (const text of [sdl, declared]) {
      expect((await quellkit('cost', '-s', write('s.graphql', text), file)).out).to.match(/ 62 +1 +ok/);
    }
    const json = JSON.stringify(introspectionFromSchema(buildSchema(declared, { assumeValidSDL: true })));
    expect((await quellkit('cost', '-s', write('s.json', json), file)).err).to.include(
      'they are not counted',
    );
  });

  it('names the cause of bad input', async () => {
    const good = write('good.graphql', 'query Good { lamps { name } }');
    for (const [args, message] of [
      [[], 'Give one or more files'],
      [[path('gone.graphql')], 'Cannot read gone.graphql: no such file or directory.'],
      [[write('a.graphql', '{\n  lamps {')], 'a.graphql:2:10: Syntax Error'],
      [[write('b.graphql', 'fragment F on Lamp { id }')], 'There is no operation in b.graphql.'],
      [[write('c.graphql', 'type T { a: Int }')], 'c.graphql:1:1: This is no operation or fragment.'],
      [[write('d.graphql', '{ a '.repeat(50_000))], 'd.graphql: It is nested too deeply'],
      [[good, '--max-cots=1'], 'Unknown option "--max-cots". Did you mean "--max-cost"?'],
      [[good, '--max-cost=1,000'], '--max-cost must be a number, 0 or more, not "1,000".'],
      [[good, '--max-cost='], '--max-cost has an empty value.'],
      [[good, '--max-cost'], 'argument missing'],
      [[good, '--max-cost=1', '--max-cost=2'], '--max-cost is given more than once.'],
      [[good, '--max-depth=1', '--depth-max=2'], 'are one option'],
      [[good, '--max-tokens=1.5'], '--max-tokens must be a whole number above 0'],
      [[good, '--size-arguments=a-b'], '--size-arguments must be argument names or dotted paths'],
      [[good, '--variables={n:1}'], '--variables:1:2: This is not valid JSON.'],
      [[good, '--variables=[]'], 'must be a JSON object, not an array'],
      [[good, '--operation=Goof'], 'no operation named "Goof". Did you mean "Good"?'],
    ] as const) {
      const { code, out, err } = await cost(...args);
      expect([code, out], message).to.eql([2, '']);
      expect(err).to.include(message);
    }
    expect((await quellkit('cost', good)).err).to.include('--schema');
  });
});
