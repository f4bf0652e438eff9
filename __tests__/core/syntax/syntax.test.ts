import { expect } from 'chai';
import * as graphql from 'graphql';
import { parse, parseValue } from '../../../core/syntax/parse.js';
import { print } from '../../../core/syntax/print.js';
import { TOKEN } from '../../../core/syntax/tokens.js';
import { createAwkwardWorld, Random, randomDocument } from '../../support/traffic/index.js';

/** A tree without what the two parsers may differ in: locations, descriptions, and how absence is shown. */
const bare = (tree) =>
  JSON.parse(
    JSON.stringify(tree, (key, value) =>
      ['loc', 'block', 'description'].includes(key) || (Array.isArray(value) && value.length === 0)
        ? undefined
        : value,
    ),
  );

function expectAsGraphqlJs(text: string) {
  const expected = graphql.parse(text);
  expect(bare(parse(text)), text).to.eql(bare(expected));
  for (const tree of [expected, parse(text)])
    expect(bare(graphql.parse(print(tree))), text).to.eql(bare(expected));
}

function attempt(read: (text: string) => unknown, text: string) {
  try {
    return read(text);
  } catch (error) {
    return error;
  }
}

const EVERY_CONSTRUCT = `
  "Says why" query Q("Of it" $a: [[Int!]]! = [[1]] @v, $b: In = {x: {}, y: []}) @o(a: $a) {
    k: f(a: -0, b: 1.50, c: 2E-3, d: "é\\u00e9\\n", e: true, f: null, g: RED, h: [$a {i: $b}]) @skip(if: false) { x }
    ...F @d ... on T @d { y } ... @include(if: $a) { z } ... { on query fragment }
  }
  fragment F on T @d { x } mutation { m } subscription S { s }`;

describe("the client's parser and printer, compared with graphql-js's", () => {
  it('read and print every construct of an executable document', () => expectAsGraphqlJs(EVERY_CONSTRUCT));

  it('do not take the start of a name for a keyword', () => {
    expectAsGraphqlJs('{ a(x: [trueColor, nullable, falsehood], order: nullsFirst) ...onlyNames }');
    expectAsGraphqlJs('query onLoad { ...on_ } fragment on_ on one { fragments: queryAll }');
  });

  it('pass over commas, comments, a byte order mark and each kind of line end', () => {
    expectAsGraphqlJs('\ufeff# "{\r{,a#}\u2028 b\r\nc...F\t,,d(x:"#}\t,"y:1)}#');
  });

  it('agree on random documents', () => {
    const random = new Random(1);
    const { schema, documents } = createAwkwardWorld();
    for (let count = 0; count < 200; count++) {
      const [{ query }] = randomDocument(schema, random, count % 4 ? 'query' : 'mutation', documents);
      expectAsGraphqlJs(query);
    }
  });

  it('agree on random block strings', () => {
    const random = new Random(2);
    const pieces = ['\n', '\n', '\r\n', '\r', ' ', '  ', '\t', 'a', '#', '}', '\\"""', '"a', '\\a', '\u00a0'];
    for (let count = 0; count < 3000; count++) {
      const text = `"""${random.several(0, 9, () => random.pick(pieces)).join('')}"""`;
      expect(bare(parseValue(text)), JSON.stringify(text)).to.eql(bare(graphql.parseValue(text)));
    }
  });

  it('read a damaged document as graphql-js does, or refuse it', () => {
    const random = new Random(3);
    const marks = [...'{}[]():!$@=."\\#-+0 \n', '...', '"""', 'on', 'e', '\u00a0', ''];
    let [read, refused] = [0, 0];
    for (let count = 0; count < 3000; count++) {
      const at = random.below(EVERY_CONSTRUCT.length);
      const text =
        EVERY_CONSTRUCT.slice(0, at) + random.pick(marks) + EVERY_CONSTRUCT.slice(at + random.below(3));
      const [own, expected] = [attempt(parse, text), attempt(graphql.parse, text)];
      if (own instanceof SyntaxError) refused++;
      // As the client does not validate, it lets a variable stand where only a constant may.
      else if (!/in constant value/.test((expected as Error).message)) {
        expect(bare(own), text).to.eql(bare(expected));
        read++;
      }
    }
    expect(Math.min(read, refused)).to.be.above(300);
  });

  it('agree on random strings, with each kind of escape', () => {
    const random = new Random(4);
    const escapes =
      '\\n \\" \\/ \\\\ \\x \\u00e9 \\u12 \\u{1F4A1} \\u{0} \\u{22} \\u{5c} \\u{D800} \\u{110000} \\u{}';
    const pieces = [...escapes.split(' '), 'u{41}', 'a', '\t', '\u0001', '\u2028', '💡', '#', ' '];
    let read = 0;
    for (let count = 0; count < 3000; count++) {
      const text = `"${random.several(0, 5, () => random.pick(pieces)).join('')}"`;
      const [own, expected] = [attempt(parseValue, text), attempt(graphql.parseValue, text)];
      if (expected instanceof Error) expect(own, text).to.be.instanceOf(SyntaxError);
      else expect(bare(own), text).to.eql(bare(expected));
      if (!(expected instanceof Error)) read++;
    }
    expect(read).to.be.within(500, 2500);
  });

  it('accept the same of documents whose tokens are dropped, doubled or swapped at random', () => {
    const random = new Random(5);
    const tokens = EVERY_CONSTRUCT.match(TOKEN);
    let read = 0;
    for (let count = 0; count < 1000; count++) {
      const edited = [...tokens];
      for (let edits = 1 + random.below(2); edits > 0; edits--) {
        const others = random.several(0, 2, () => random.pick(tokens));
        edited.splice(random.below(edited.length), random.below(3), ...others);
      }
      const text = edited.join(' ');
      const [own, expected] = [attempt(parse, text), attempt(graphql.parse, text)];
      if (!(expected instanceof Error)) {
        expectAsGraphqlJs(text);
        read++;
      } else if (!/in constant value/.test(expected.message)) expect(own, text).to.be.instanceOf(SyntaxError);
    }
    expect(read).to.be.above(100);
  });

  it('lay a document out as graphql-js does', () => {
    const text =
      'query Q($a: Int = 1, $b: [ID!]) @o { x: f(a: $a, b: [1, 2]) @d @e { ...F ... on T { y } } } fragment F on T { z }';
    expect(print(parse(text))).to.equal(graphql.print(graphql.parse(text)));
  });

  it('name what is unexpected', () => {
    expect(() => parse('{ a(x: 01) }')).to.throw(SyntaxError, 'Unexpected "01".');
    expect(() => parse('{ a(x: "\\\t") }')).to.throw(SyntaxError);
    expect(() => parse('{ a')).to.throw(SyntaxError, 'Unexpected end.');
    expect(() => print(graphql.parse('type A { a: Int }'))).to.throw(TypeError, 'ObjectTypeDefinition');
  });
});
