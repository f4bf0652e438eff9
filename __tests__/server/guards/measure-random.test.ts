import { expect } from 'chai';
import { buildSchema, getNamedType, getOperationAST, isAbstractType, isListType, Kind } from 'graphql';
import { costDirectives, measure } from '../../../server/guards/cost/measure.js';
import { resolveLimits } from '../../../server/guards/limits.js';
import { parseWithinLimits, validateDocument } from '../../../server/guards/size/size.js';

const FIELDS = 'id: ID  next: Thing  a: A';
const schema = buildSchema(`${costDirectives}
  type Query { next: Thing }
  interface Thing { ${FIELDS}  rank: Int  many(first: Int): [Thing] }
  union Pair = A | C
  type A implements Thing { ${FIELDS}  rank: Int  many(first: Int): [Thing] }
  type B implements Thing { ${FIELDS}  rank: Int  many(first: Int): [Thing] }
  type C implements Thing { ${FIELDS}  rank: Int @cost(weight: 9)  many(first: Int): [Thing] }
  type D implements Thing { ${FIELDS}  rank: Int  many(first: Int = 6): [Thing] }
`);
const limits = resolveLimits({ defaultListSize: 2 });
const variables = { yes: true, n: 4 };

function randomDocument(seed: number): string {
  const pick = (options) => options[(seed = (seed * 48271) % 2147483647) % options.length];
  const fragments: string[] = [];
  const directive = () =>
    pick(['', '', '', '', '@skip(if: $yes)', '@include(if: $yes)', '@include(if: false)']);
  const set = (levels) => `{ ${Array.from({ length: pick([1, 2, 3]) }, () => selection(levels)).join(' ')} }`;
  function selection(levels) {
    const kind = levels === 0 ? 'leaf' : pick(['leaf', 'field', 'field', 'branch', 'fragment', 'again']);
    if (kind === 'field') {
      const field = pick([
        'next',
        'a',
        'many',
        'm0: many(first: 0)',
        'm3: many(first: 3)',
        'mn: many(first: $n)',
      ]);
      return `${field} ${directive()} ${set(levels - 1)}`;
    }
    if (kind === 'branch') {
      const type = pick(['A', 'B', 'C', 'Pair']);
      return `... on Thing { ... on ${type} ${directive()} { ... on Thing ${set(levels - 1)} } }`;
    }
    if (kind === 'fragment') return `...F${fragments.push(set(levels - 1)) - 1} ${directive()}`;
    if (kind === 'again' && fragments.length > 0) return `...F${pick([...fragments.keys()])} ${directive()}`;
    return `${pick(['id', 'rank', 'x: id', '__typename'])} ${directive()}`;
  }
  const root = `query ($yes: Boolean!, $n: Int) { next ${set(4)} next { mn: many(first: $n) @skip(if: $yes) { id } } }`;
  return root + fragments.map((body, index) => ` fragment F${index} on Thing ${body}`).join('');
}

/** Writes every fragment out and tries every possible type, remembering nothing. */
function naive(document) {
  const valueOf = (node) => (node.kind === Kind.VARIABLE ? variables[node.name.value] : node.value);
  const runs = ({ directives = [] }: any) =>
    directives.every(({ name, arguments: [{ value }] }) => valueOf(value) === (name.value === 'include'));
  const typesOf = (type): readonly any[] => (isAbstractType(type) ? schema.getPossibleTypes(type) : [type]);
  const expand = (selections, type?) =>
    selections.filter(runs).flatMap((node) => {
      if (node.kind === Kind.FIELD) return node.name.value === '__typename' ? [] : [node];
      const { typeCondition, selectionSet } = node.selectionSet
        ? node
        : document.definitions.find(({ name }) => name?.value === node.name.value);
      const applies = !type || typesOf(schema.getType(typeCondition.name.value)).includes(type);
      return applies ? expand(selectionSet.selections, type) : [];
    });
  const keyOf = (node) => (node.alias ?? node.name).value;

  function costOn(selections, type, level) {
    const fields = expand(selections, type);
    let cost = 0;
    for (const key of new Set(fields.map(keyOf))) {
      const group = fields.filter((node) => keyOf(node) === key);
      const { name, selectionSet, arguments: [first] = [] as any[] } = group[0];
      const coordinate = `${type}.${name.value}`;
      cost += (coordinate === 'C.rank' ? 9 : selectionSet ? 2 : 1) * 1.5 ** level;
      if (!selectionSet) continue;
      const returned = type.getFields()[name.value].type;
      const given = first ? Number(valueOf(first.value)) : coordinate === 'D.many' ? 6 : 0;
      const below = group.flatMap((node) => node.selectionSet.selections);
      const dearest = Math.max(
        ...typesOf(getNamedType(returned)).map((one) => costOn(below, one, level + 1)),
      );
      const rows = given || (isListType(returned) ? 2 : 1);
      cost += rows * (dearest || (rows > 1 ? 1.5 ** (level + 1) : 0));
    }
    return cost;
  }
  const depthOf = (selections) =>
    Math.max(
      0,
      ...expand(selections).map(({ selectionSet }) =>
        selectionSet ? 1 + depthOf(selectionSet.selections) : 0,
      ),
    );

  const { selections } = document.definitions[0].selectionSet;
  return { cost: costOn(selections, schema.getQueryType(), 0), depth: depthOf(selections), rootFields: 1 };
}

describe('measure, on random documents', () => {
  it('agrees with a naive expansion', () => {
    const costs = new Set();
    for (let seed = 1; seed <= 400; seed++) {
      const text = randomDocument(seed * 7919);
      const document = parseWithinLimits(text, limits);
      expect(validateDocument(schema, document), text).to.deep.equal([]);
      const measurement = measure(
        { schema, document, operation: getOperationAST(document)!, variables },
        limits,
      );
      expect(measurement, text).to.deep.equal(naive(document));
      costs.add(measurement.cost);
    }
    expect(costs.size).to.be.above(100);
  });
});
