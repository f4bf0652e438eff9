import { expect } from 'chai';
import { buildSchema, getIntrospectionQuery, GraphQLError, parse, print, validate } from 'graphql';
import { resolveLimits } from '../../../server/guards/limits.js';
import {
  checkVariableNesting,
  parseWithinLimits,
  validateDocument,
} from '../../../server/guards/size/size.js';

const schema = buildSchema(`
  type Query { lamp(ids: [ID]): Lamp }
  type Subscription { lit: Lamp }
  type Lamp { id: ID  name: String  twin: Lamp }
`);
const defaults = resolveLimits({});
const times = (count, part) => Array.from({ length: count }, (_, index) => part(index)).join(' ');
const spreads = (count) => times(count, (i) => `...F${i}`);
const fragments = (count, body) => times(count, (i) => `fragment F${i} on Lamp { ${body(i)} }`);
const chain = (count, link) =>
  `{ lamp { ...F0 } } ${fragments(count, (i) => (i + 1 < count ? link(`...F${i + 1}`) : 'id'))}`;
const plain = (errors) => JSON.parse(JSON.stringify(errors));

function thrownBy(run): any {
  try {
    run();
  } catch (error) {
    expect(error).to.be.instanceOf(GraphQLError);
    return error;
  }
  return expect.fail('nothing was thrown');
}
const refusal = (text, parameters = {}) =>
  thrownBy(() => parseWithinLimits(text, resolveLimits(parameters))).extensions;
const errorsOf = (text, parameters = {}) =>
  plain(validateDocument(schema, parseWithinLimits(text, resolveLimits(parameters))));

describe('parseWithinLimits', () => {
  it("gives graphql-js's document, and its syntax errors", () => {
    const text = '\uFEFF{ lamp {\r\n name } }';
    expect(print(parseWithinLimits(text, defaults))).to.equal(print(parse(text)));
    for (const bad of ['', '{ lamp', '{ "a', `} ${'{} '.repeat(200)} ?`]) {
      expect(plain(thrownBy(() => parseWithinLimits(bad, defaults)))).to.deep.equal(
        plain(thrownBy(() => parse(bad))),
      );
    }
  });

  it('counts tokens exactly, without comments', () => {
    const text = '{ lamp { name } } # a b c';
    expect(errorsOf(text, { maxTokens: 6 })).to.deep.equal([]);
    expect(refusal(text, { maxTokens: 5 })).to.deep.equal({
      code: 'REQUEST_TOO_LARGE',
      parameter: 'maxTokens',
      measured: 6,
      limit: 5,
    });
  });

  it('counts brackets, but none in a string or comment', () => {
    const text = '{ lamp(ids: ["[[[{{{"]) { name } } # {{{{';
    expect(errorsOf(text, { maxNesting: 3 })).to.deep.equal([]);
    expect(refusal(text, { maxNesting: 2 })).to.include({ parameter: 'maxNesting', measured: 3 });
    expect(refusal('{ a #}\n'.repeat(101))).to.include({ parameter: 'maxNesting' });
  });

  it('counts the deepest use of a fragment', () => {
    const text = '{ lamp { ...F twin { twin { ...F } } } } fragment F on Lamp { twin { id } }';
    expect(errorsOf(text, { maxNesting: 6 })).to.deep.equal([]);
    expect(refusal(text, { maxNesting: 5 })).to.include({ parameter: 'maxNesting', measured: 6 });
  });

  it('protects the stack even with the limits off', () => {
    const off = { maxNesting: Infinity, maxTokens: Infinity };
    for (const text of ['{ a '.repeat(20_000), chain(20_000, (next) => next)]) {
      expect(refusal(text, off)).to.include({ parameter: 'maxNesting', limit: 500 });
    }
    expect(
      errorsOf(
        chain(200, (next) => next),
        off,
      ),
    ).to.deep.equal([]);
  });

  it('counts repeats in a selection, through fragments and merged parents', () => {
    for (const text of [
      '{ lamp { name name name name } }',
      '{ lamp { id id id id } }',
      '{ lamp { name name } lamp { name ... { name } } }',
      `{ lamp { ${spreads(4)} } } ${fragments(4, () => 'name')}`,
    ]) {
      expect(errorsOf(text, { maxRepeats: 4 })).to.deep.equal([]);
      expect(refusal(text, { maxRepeats: 3 })).to.include({ parameter: 'maxRepeats', measured: 4, limit: 3 });
    }
  });

  it('passes a Relay document whose fragments each repeat id and __typename', () => {
    const body = (i) => `id __typename a${i}: name b${i}: twin { id __typename name }`;
    expect(errorsOf(`{ lamp { id __typename ${spreads(120)} } } ${fragments(120, body)}`)).to.deep.equal([]);
  });

  for (const [what, parameter, text] of [
    ['a long string', 'maxTokens', `{ lamp(ids: "${'a'.repeat(300_000)}") { id } }`],
    ['a flood of comments', 'maxTokens', `{ ${'#\r'.repeat(20_000)} lamp { id } }`],
    ['a long fragment chain', 'maxNesting', chain(1000, (next) => next)],
    ['doubling spreads', 'maxTokens', chain(60, (next) => `${next} ${next}`)],
    ['doubling fields', 'maxTokens', chain(30, (next) => `a: twin { ${next} } b: twin { ${next} }`)],
    ['many keys at the limit', 'maxRepeats', `{ lamp { ${times(40, (i) => `a${i}: id `.repeat(100))} } }`],
    [
      'repeats with long arguments',
      'maxRepeats',
      `{ ${`lamp(ids: [${'1 '.repeat(100)}]) { id } `.repeat(99)} }`,
    ],
    [
      'a thousand fragments',
      'maxRepeats',
      `{ lamp { ${spreads(1000)} } } ${fragments(1000, (i) => `a${i}: id`)}`,
    ],
    [
      'repeats in an unused fragment',
      'maxRepeats',
      `{ lamp { id } } ${fragments(1, () => 'id '.repeat(999))}`,
    ],
    [
      'operations that share many variables',
      'maxRepeats',
      `${times(300, (i) => `query Q${i}($v: ID) { ...F }`)} fragment F on Query { lamp(ids: [${'$v '.repeat(3000)}]) { id } }`,
    ],
  ]) {
    it(`refuses ${what}`, () => {
      expect(refusal(text)).to.include({ code: 'REQUEST_TOO_LARGE', parameter });
    });
  }
});

describe('the bound on introspection', () => {
  const lowest = { maxTokens: 1, maxNesting: 1, maxRepeats: 1 };

  it('passes the standard query with any options, under any limits', () => {
    const names = [
      'descriptions',
      'specifiedByUrl',
      'directiveIsRepeatable',
      'schemaDescription',
      'inputValueDeprecation',
      'oneOf',
    ];
    for (let bits = 0; bits < 2 ** names.length; bits++) {
      const options = Object.fromEntries(names.map((name, index) => [name, Boolean(bits & (1 << index))]));
      const text = getIntrospectionQuery({ ...options, typeDepth: bits % 2 ? 100 : 9 });
      for (const parameters of [{}, lowest]) expect(errorsOf(text, parameters)).to.deep.equal([]);
    }
  });

  it('passes what tools send', () => {
    for (const text of [
      print(parse(getIntrospectionQuery())).replaceAll('{\n', '{ __typename\n'),
      `{ ${times(20, (i) => `t${i}: __type(name: "Lamp") { fields { name args { name } } }`)} }`,
      '{ __schema { types { name fields { name type { name fields { name } } } } } }',
      '{ __schema { queryType { fields { args { type { inputFields { name type { name } } } } } } } }',
    ]) {
      expect(errorsOf(text)).to.deep.equal([]);
    }
  });

  it('lends its exemption to no other field', () => {
    for (const text of ['{ __schema: lamp { id } }', '{ __schema { description } lamp { id } }']) {
      expect(refusal(text, lowest)).to.include({ parameter: 'maxTokens', limit: 1 });
    }
  });

  it('refuses aliased repeats and recursion', () => {
    for (const text of [
      `{ ${times(10, (i) => `a${i}: __schema { types { name } }`)} }`,
      `{ __schema { types { ...T } } } fragment T on __Type { ${times(10, (i) => `a${i}: description`)} }`,
      '{ __schema { types { fields { type { fields { type { fields { name } } } } } } } }',
      `{ ${times(200, (i) => `a${i}: __type(name: "Node") { possibleTypes { fields { name } } }`)} }`,
    ]) {
      expect(refusal(text, { maxTokens: Infinity })).to.include({ parameter: 'introspection' });
    }
  });
});

describe('validateDocument', () => {
  it("gives graphql-js's errors", () => {
    for (const text of [
      '{ lamp { ...Nowhere } }',
      '{ lamp { ...A } } fragment A on Lamp { ...B } fragment B on Lamp { twin { ...A } }',
      '{ lamp { nmae a: id a: name } lamb }',
      'type Other { id: ID }',
      `{ ${times(120, (i) => `a${i}`)} }`,
    ]) {
      expect(errorsOf(text))
        .to.deep.equal(plain(validate(schema, parse(text))))
        .and.not.have.length(0);
    }
  });

  it('reports a cycle alone, where the rest could not be bounded', () => {
    const errors = errorsOf(
      `{ lamp { ...F0 } } ${fragments(1, () => `...F0 ${'a: id a: name '.repeat(2000)}`)}`,
    );
    expect(errors.map(({ message }) => message)).to.deep.equal([
      'Cannot spread fragment "F0" within itself.',
    ]);
  });

  it('lists the first few errors of a long document', () => {
    const text = `{ ${' '.repeat(90_000)} ${times(50, (i) => `a${i}`)} }`;
    const errors = errorsOf(text);
    expect(errors.pop().message).to.match(/^Too many validation errors/);
    expect(errors).to.deep.equal(plain(validate(schema, parse(text))).slice(0, 3));
  });

  it('returns an error for a subscription whose root field depends on a variable', () => {
    expect(errorsOf('subscription ($x: Boolean!) { lit @skip(if: $x) { id } }')).to.have.length(1);
  });

  it('runs extra rules', () => {
    const rule = (context) => ({ Document: () => context.reportError(new GraphQLError('No.')) });
    expect(plain(validateDocument(schema, parse('{ lamp { id } }'), [rule]))).to.deep.equal([
      { message: 'No.' },
    ]);
  });
});

describe('checkVariableNesting', () => {
  const nested = (levels) => ({ v: JSON.parse('['.repeat(levels) + ']'.repeat(levels)) });

  it('passes the limit, and refuses more or a cycle', () => {
    checkVariableNesting(nested(100), defaults);
    const cycle = Object.create(null);
    cycle.left = cycle.right = cycle;
    for (const variables of [nested(101), nested(100_000), { cycle }]) {
      expect(thrownBy(() => checkVariableNesting(variables, defaults)).extensions).to.include({
        parameter: 'maxNesting',
        limit: 100,
      });
    }
  });

  it('leaves an upload unread', () => {
    let reads = 0;
    const file = Object.defineProperty(new (class Upload {})(), 'stream', {
      enumerable: true,
      get: () => reads++,
    });
    checkVariableNesting({ files: [file], none: null }, defaults);
    expect(reads).to.equal(0);
  });
});
