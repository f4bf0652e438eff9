import { schema as github } from '@octokit/graphql-schema';
import { expect } from 'chai';
import {
  buildClientSchema,
  buildSchema,
  getIntrospectionQuery,
  getOperationAST,
  GraphQLInt,
  GraphQLList,
  GraphQLObjectType,
  GraphQLSchema,
} from 'graphql';
import { costDirectives, measure } from '../../../server/guards/cost/measure.js';
import { resolveLimits } from '../../../server/guards/limits.js';
import { parseWithinLimits, validateDocument } from '../../../server/guards/size/size.js';

const shop = buildSchema(`${costDirectives}
  scalar Json
  input Page { size: Int = 7 }
  type Query {
    book(id: ID): Book
    books(first: Int, last: Int, ids: [ID], page: Page, json: Json): [Book!]!
    recent(first: Int = 20): [Book]
    shelf(first: Int): Shelf
    item: Item
    query: Query
    dear: Int @cost(weight: 40)
    gem: Gem
    some(first: Int): [Book] @listSize(assumedSize: 50)
    sliced(count: Int, first: Int): [Book] @listSize(slicingArguments: ["count"], assumedSize: 9)
    paged(first: Int): Shelf @listSize(sizedFields: ["items"])
  }
  type Mutation { add: Book  touch: Int }
  interface Item { id: ID  next: Item  rank: Int @cost(weight: 3) }
  type Book implements Item { id: ID  next: Item  rank: Int  name: String  author: Author }
  type Film implements Item { id: ID  next: Item  rank: Int @cost(weight: 8)  name: String }
  type Author { name: String }
  type Shelf { items: [Book]  total: Int }
  type Gem { id: ID }
  extend type Gem @cost(weight: 30)
`);
const times = (count, part) => Array.from({ length: count }, (_, index) => part(index)).join(' ');
const FLAT = { depthCostFactor: 1 };

function measured(text, { variables = {}, parameters = {}, schema = shop, name = undefined }: any = {}) {
  const limits = resolveLimits(parameters);
  const document = parseWithinLimits(text, limits);
  expect(validateDocument(schema, document)).to.deep.equal([]);
  return measure({ schema, document, operation: getOperationAST(document, name)!, variables }, limits);
}
const flatCost = (text, parameters = {}, variables = {}) =>
  measured(text, { parameters: { ...FLAT, ...parameters }, variables }).cost;

describe('measure', () => {
  it('weighs each level by the depth factor', () => {
    expect(measured('{ book(id: 1) { name author { name } } }')).to.deep.equal({
      cost: 8.75,
      depth: 2,
      rootFields: 1,
    });
  });

  for (const [what, text, cost, parameters, variables] of [
    ['a literal size', '{ books(first: 1000) { id } }', 1002],
    ['a variable size', 'query ($n: Int) { books(first: $n) { id } }', 1002, {}, { n: 1000 }],
    ["an argument's default", '{ recent { id } }', 22],
    [
      'the default behind an unset variable',
      'query ($constructor: Int) { recent(first: $constructor) { id } }',
      22,
    ],
    ['the larger of two sizes', '{ books(first: 3, last: 9) { id } }', 11],
    ['null as the default', '{ recent(first: null) { id } }', 22, { defaultListSize: 4 }],
    ['a negative as no size', '{ books(first: -9) { id } }', 6, { defaultListSize: 4 }],
    ['a connection once', '{ shelf(first: 10) { items { id } } }', 32, { defaultListSize: 4 }],
    ['a connection with no size', '{ shelf { items { id } } }', 8, { defaultListSize: 4 }],
    ["a list's length", '{ books(ids: [1, 2, 3]) { id } }', 5, { sizeArguments: ['ids'] }],
    ['one item as a list of one', '{ books(ids: 500) { id } }', 3, { sizeArguments: ['ids'] }],
    ['a dotted path', '{ books(page: { size: 5 }) { id } }', 7, { sizeArguments: ['page.size'] }],
    ["an input field's default", '{ books(page: {}) { id } }', 9, { sizeArguments: ['page.size'] }],
    [
      'a path into a variable',
      'query ($j: Json) { books(json: $j) { id } }',
      8,
      { sizeArguments: ['json.n'] },
      { j: { n: 6n } },
    ],
    ['@cost on a field', '{ dear }', 40],
    ['@cost on a type extension', '{ gem { id } }', 31],
    ["@cost on an interface's field", '{ book { rank } }', 5],
    ['the dearest implementation', '{ item { rank } }', 10],
    ['assumedSize', '{ some(first: 2) { id } }', 52],
    ['slicingArguments', '{ sliced(count: 3, first: 99) { id } }', 5],
    ['assumedSize where no slice is given', '{ sliced { id } }', 11],
    ['sizedFields', '{ paged(first: 10) { total items { id } } }', 15],
    ['merged fields once', '{ book { id ...F } book { id __typename } } fragment F on Book { id }', 3],
    ['the dearest branch', '{ item { id ... on Book { name author { name } } ... on Film { name } } }', 7],
    ['no skipped field', '{ book { id @skip(if: true) ... @include(if: false) { name } } }', 2],
    [
      'a field under a null condition',
      'query ($x: Boolean = true) { dear @skip(if: $x) @include(if: $x) }',
      40,
      {},
      { x: null },
    ],
  ] as any) {
    it(`counts ${what}`, () => {
      expect(flatCost(text, parameters, variables)).to.equal(cost);
    });
  }

  it('reads code-first extensions', () => {
    const Row = new GraphQLObjectType({
      name: 'Row',
      fields: { n: { type: GraphQLInt, extensions: { directives: { cost: { weight: '3' } } } } },
    });
    const rows = {
      type: new GraphQLList(Row),
      extensions: { cost: { weight: 5 }, listSize: { assumedSize: 4 } },
    };
    const schema = new GraphQLSchema({ query: new GraphQLObjectType({ name: 'Query', fields: { rows } }) });
    expect(measured('{ rows { n } }', { schema, parameters: FLAT }).cost).to.equal(17);
  });

  it('judges each operation alone, and each root field of a mutation', () => {
    const text = `query A { dear } mutation B { a: touch a: touch ...M __typename c: touch @skip(if: true) }
      fragment M on Mutation { b: touch }`;
    expect(measured(text, { name: 'A' })).to.deep.equal({ cost: 40, depth: 0, rootFields: 1 });
    expect(measured(text, { name: 'B' })).to.deep.equal({ cost: 12, depth: 0, rootFields: 2 });
    expect(measured(`mutation { ${times(800, (i) => `a${i}: touch`)} }`).rootFields).to.equal(800);
  });

  it('finds the true depth behind fragments and names', () => {
    const text =
      '{ __schema: item { ...__schema next { next { ...__schema } } } } fragment __schema on Item { next { id } }';
    expect(measured(text).depth).to.equal(4);
  });

  it('leaves out introspection at the root, and only there', () => {
    expect(measured(getIntrospectionQuery())).to.include({ cost: 0, depth: 0 });
    expect(measured('{ __type(name: "Book") { name } dear }')).to.include({ cost: 40, depth: 0 });
    expect(measured('{ query { __type(name: "Book") { name } } }', { parameters: FLAT })).to.include({
      cost: 5,
      depth: 2,
    });
  });

  it('stays finite', () => {
    const text = '{ books(json: 1e999) { author { name } } }';
    expect(flatCost(text, { sizeArguments: ['json'], depthCostFactor: 1e308 })).to.equal(
      Number.MAX_SAFE_INTEGER,
    );
    expect(flatCost(text, { sizeArguments: ['json'], objectCost: 0, scalarCost: 0 })).to.equal(0);
  });

  it('gives the highest cost where branches merge in exponentially many ways', () => {
    const staggered = (n) =>
      `{ item { ...F0 } } fragment F${n} on Item { id } ` +
      times(
        n,
        (i) =>
          `fragment F${i} on Item { next { ...F${i + 1} } ... on Book { ${'next { '.repeat(n - i)} id ${'} '.repeat(n - i)} } }`,
      );
    expect(flatCost(staggered(5))).to.equal(13);
    expect(measured(staggered(24))).to.include({ cost: Number.MAX_SAFE_INTEGER, depth: 25 });
  });

  it("costs wide interfaces of GitHub's schema exactly", () => {
    const schema = buildClientSchema(github.json as any, { assumeValid: true });
    const types = schema.getPossibleTypes(schema.getType('Node') as any);
    const options = { schema, parameters: FLAT };
    expect(measured(`{ ${times(1000, (i) => `a${i}: node(id: 1) { id }`)} }`, options).cost).to.equal(3000);
    expect(
      measured(`{ node(id: 1) { ${types.map((type) => `... on ${type} { id }`)} } }`, options).cost,
    ).to.equal(3);
  });
});
