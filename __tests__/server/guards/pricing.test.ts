import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { buildSchema, executeSync, getOperationAST, parse, validate } from 'graphql';
import { costDirectives, QuellCache, recommendedLimits } from 'quellkit/server';
import { measure } from '../../../server/guards/cost/measure.js';
import { resolveLimits } from '../../../server/guards/limits.js';
import { Random } from '../../support/traffic/random.js';

const times = (count, part) => Array.from({ length: count }, (_, index) => part(index)).join(' ');

function costOf(schema, text, parameters = {}, variables = {}) {
  const document = parse(text);
  expect(validate(schema, document), text).to.eql([]);
  const operation = getOperationAST(document)!;
  return measure({ schema, document, operation, variables }, resolveLimits(parameters)).cost;
}

describe('the price of', () => {
  const schema = buildSchema(`${costDirectives}
    input Page { size: Int = 70 }
    scalar Photo @cost(weight: 5)
    type Query {
      lamp: Lamp
      lamps(limit: Int = 100, last: Int): [Lamp]
      things(first: Int): [Thing]
      paged(page: Page = { size: 30 }): [Lamp]
      worded(limit: String = "40"): [Lamp]
      few(limit: Int = 2): [Lamp]
      sliced(count: Int, last: Int): [Lamp] @listSize(slicingArguments: ["count", "last"], assumedSize: 60)
      shelf(first: Int = 25): Hits
      tags(first: Int): [String]
      photos(first: Int): [Photo] @cost(weight: 20)
      codes: [Int] @listSize(assumedSize: 300)
      excerpt(limit: Int): String
      search(count: Int): Result @listSize(slicingArguments: ["count"], sizedFields: ["page { hits }"])
      both(first: Int): Result @listSize(sizedFields: ["page { hits names } top"])
      misspelt(first: Int): Result @listSize(sizedFields: ["top", "page { hist }"])
      garbled(first: Int): Result @listSize(sizedFields: ["page {"])
      unsliced(first: Int): [Lamp] @listSize(slicingArguments: ["frist"])
    }
    union Thing = Lamp | Hits
    type Lamp { id: ID  fits(sockets: [Int]): Boolean }
    type Result { page: Hits  top: [Lamp]  total: Int }
    type Hits { hits: [Lamp]  names: [String]  total: Int }
  `);
  const PATH = { sizeArguments: ['page.size'] };

  for (const [what, text, cost, parameters] of [
    ['rows of __typename', '{ lamps(limit: 1000) { __typename } }', 1002],
    ['rows that are skipped', '{ lamps(limit: 1000) { id @skip(if: true) } }', 1002],
    ['rows of a union with no field', '{ things(first: 1000) { ... on Lamp { __typename } } }', 1002],
    ['an empty connection', '{ shelf(first: 1000) { __typename } }', 1002],
    ['one object with only __typename', '{ lamp { __typename } }', 2],
    ['rows of fields that are set to be free', '{ lamps { id } }', 2, { scalarCost: 0 }],
    ['a sized list of scalars', '{ tags(first: 1000) }', 1000],
    ['a list of scalars with no size', '{ tags }', 1, { defaultListSize: 50 }],
    ["a list of scalars by their type's weight", '{ photos(first: 11) }', 70],
    ['a list of scalars of an assumed size', '{ codes }', 300],
    ['a scalar that takes a limit', '{ excerpt(limit: 500) }', 1],
    ['__typename and one alias of it', '{ lamps { id __typename t: __typename } }', 102],
    ['further aliases of __typename', `{ lamps { id ${times(11, (i) => `t${i}: __typename`)} } }`, 1102],
    ['aliases of __typename at the root', `{ ${times(11, (i) => `t${i}: __typename`)} }`, 10],
    ['a long literal in each row', `{ lamps { fits(sockets: [${times(2000, String)}]) } }`, 1102],
    ['a negative size', '{ lamps(limit: -1) { id } }', 102],
    ['a negative size beside a small one', '{ lamps(limit: -1, last: 1) { id } }', 102],
    ['a null size', '{ lamps(limit: null) { id } }', 102],
    ['a null beside a size', '{ lamps(limit: null, last: 5) { id } }', 7],
    ['a size of 0', '{ lamps(limit: 0) { id } }', 3],
    ['a word for a size', '{ worded(limit: "all") { id } }', 42],
    ['a negative size of a connection', '{ shelf(first: -1) { hits { id } } }', 77],
    ['a negative size with a small default', '{ few(limit: -1) { id } }', 11, { defaultListSize: 9 }],
    ['a negative size with an assumed one', '{ sliced(count: -1, last: 1) { id } }', 62],
    ['a negative size in an input object', '{ paged(page: { size: -1 }) { id } }', 72, PATH],
    ['a null input object', '{ paged(page: null) { id } }', 32, PATH],
    ['nested sizedFields', '{ search(count: 9000) { total page { total hits { id } } } }', 9008],
    [
      'several sizedFields in one string',
      '{ both(first: 10) { top { id } page { names hits { id } } } }',
      38,
    ],
    ['sizedFields under aliases', '{ search(count: 50) { a: page { b: hits { id } c: hits { id } } } }', 108],
    ['sizedFields that match nothing', '{ misspelt(first: 100) { page { hits { id } } } }', 502],
    ['sizedFields that are no selection', '{ garbled(first: 100) { total } }', 102],
    ['slicingArguments that match nothing', '{ unsliced(first: 100) { id } }', 102],
  ] as any) {
    it(`${what} is ${cost}`, () => {
      expect(costOf(schema, text, { depthCostFactor: 1, ...parameters })).to.equal(cost);
    });
  }

  it('a size is the same in a variable', () => {
    const text = 'query ($n: Int) { lamps(limit: $n) { id } }';
    expect([-1, null, undefined].map((n) => costOf(schema, text, {}, { n }))).to.eql([152, 152, 152]);
  });

  it('a @listSize that names nothing comes with a warning', async () => {
    const quell = new QuellCache({ schema });
    const warnings: any[] = [];
    quell.on('warning', (warning) => warning.code === 'BAD_LIST_SIZE' && warnings.push(warning));
    await quell.close();
    expect(warnings.map(({ message }) => message.split(', so')[0])).to.eql([
      'In the @listSize of Query.misspelt, "page { hist }" in sizedFields matches no field',
      'In the @listSize of Query.garbled, "page {" in sizedFields matches no field',
      'In the @listSize of Query.unsliced, slicingArguments names no argument',
    ]);
  });
});

describe('the operations of the tests, the demo and the benchmarks of 0.1.0', () => {
  const recorded = JSON.parse(readFileSync(new URL('fixtures/costs-0.1.0.json', import.meta.url), 'utf8'));
  /** Empty rows and open sizes, which that release priced too low. */
  const REPRICED = {
    lamps: ['{lamps(first:null){name}}', '{lamps{__typename}}'],
    awkward: ['{books(first:-9){id}}'],
  };
  for (const { name, typeDefs, costs } of recorded) {
    it(`cost no more than they did, on the ${name} schema`, () => {
      const schema = buildSchema(typeDefs);
      const dearer = Object.keys(costs).filter((text) => costOf(schema, text) > costs[text]);
      expect(dearer).to.eql(REPRICED[name] ?? []);
    });
  }
});

describe('what a random operation executes', () => {
  const LISTS = `
    one: Row  thing: Thing  rows(limit: Int = 6): [Row]  things(first: Int = 3): [Thing]  tags(first: Int = 4): [String]
    shelf(first: Int = 5): Shelf
    search(count: Int = 4): Result @listSize(slicingArguments: ["count"], sizedFields: ["page { items names }"])`;
  const schema = buildSchema(`${costDirectives}
    type Query { ${LISTS} }
    type Row { id: ID ${LISTS} }
    type Other { id: ID }
    union Thing = Row | Other
    type Shelf { items: [Row]  names: [String]  total: Int }
    type Result { page: Shelf  total: Int }
  `);

  /** Honours each size, and takes the default for one that is null or negative. */
  function fieldResolver(parent, args, _context, { fieldName, parentType }) {
    const [sizeArgument] = parentType.getFields()[fieldName].args;
    const given = sizeArgument && args[sizeArgument.name];
    const size = sizeArgument ? (given > 0 ? given : sizeArgument.defaultValue) : parent?.size;
    const list = (item) => Array.from({ length: size }, (_, index) => item(index));
    if (['tags', 'names'].includes(fieldName)) return list(String);
    if (['id', 'total'].includes(fieldName)) return 1;
    if (fieldName === 'things') return list((index) => ({ __typename: index % 3 ? 'Row' : 'Other' }));
    return ['rows', 'items'].includes(fieldName) ? list(() => ({})) : { __typename: 'Row', size };
  }

  function randomOperation(random: Random) {
    let aliases = 0;
    const size = (name) => random.pick(['', ...['-1', 'null', 1, 2, 12, 25].map((n) => `(${name}: ${n})`)]);
    const skip = () => (random.chance(0.15) ? '@skip(if: true)' : '');
    const typenames = () =>
      `__typename ${times(random.pick([0, 1, 2, 20]), () => `t${aliases++}: __typename`)}`;
    const shelf = (depth) =>
      `{ ${random.pick([typenames, () => 'names', () => 'total', () => `items ${skip()} ${set(depth)}`])()} }`;
    const thing = (depth) => `{ ... on Row ${skip()} ${set(depth)} }`;
    const field = (depth) =>
      random.pick([
        () => `tags${size('first')} ${skip()}`,
        () => `one ${set(depth)}`,
        () => `thing ${thing(depth)}`,
        () => `rows${size('limit')} ${skip()} ${set(depth)}`,
        () => `things${size('first')} ${thing(depth)}`,
        () => `shelf${size('first')} ${shelf(depth)}`,
        () => `search${size('count')} { page ${shelf(depth)} }`,
      ])();
    const leaf = () => random.pick([typenames, () => '__typename', () => `id ${skip()}`])();
    const set = (depth) =>
      `{ ${random.several(1, 2, () => (depth > 0 && random.chance(0.6) ? `a${aliases++}: ${field(depth - 1)}` : leaf())).join(' ')} }`;
    return `{ ${field(2)} }`;
  }

  /** Each object, each field and each item of a list of scalars. */
  const workIn = (value): number => {
    if (Array.isArray(value)) return value.reduce((sum, item) => sum + Math.max(1, workIn(item)), 0);
    if (typeof value !== 'object' || value === null) return 0;
    return Object.values(value).reduce<number>((sum, item) => sum + 1 + workIn(item), 1);
  };

  it('is at most four objects and fields for each point of its price', () => {
    let most = 0;
    for (let seed = 1; seed <= 500; seed++) {
      const text = randomOperation(new Random(seed));
      const cost = costOf(schema, text, recommendedLimits);
      const { data, errors } = executeSync({ schema, document: parse(text), fieldResolver });
      expect(errors, text).to.equal(undefined);
      const work = workIn(data) - 1;
      expect(work, `seed ${seed}: ${text}`).to.be.at.most(4 * cost);
      most = Math.max(most, work);
    }
    expect(most).to.be.above(5000);
  });
});
