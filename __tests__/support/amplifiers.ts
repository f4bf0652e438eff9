import { buildSchema } from 'graphql';

// Requests within the body limit in which a little input is repeated into much: keys, plans, errors or hints.

export const amplifierSchema = buildSchema(`
  directive @note(text: String) on FIELD | QUERY
  enum Room { HALL ATTIC }
  input Filter { name: String  room: Room  all: [Filter] }
  type Query {
    lamp(id: ID, text: String, filter: Filter, room: Room, watts: [Int!]): Lamp
    lamps(text: String, limit: String): [Lamp]
    shelf(text: String): Shelf
    _entities(representations: [Filter!]!): [Lamp]
  }
  type Mutation { rename(text: String, watts: [Int!]): Lamp }
  type Lamp { id: ID  name(text: String, n: Int): String  price(currency: String!): Int  next(text: String): Lamp }
  type Shelf { rows: [Row] }
  type Row { name(text: String): String }
`);

const ROWS = 100;
const lamp = (id: number): object => ({
  id,
  name: 'Arc',
  next: () => lamp(id + 1),
  price({ currency }) {
    throw new Error(`There is no currency ${currency}.`);
  },
});
const rows = <T>(make: (index: number) => T) => Array.from({ length: ROWS }, (_, index) => make(index));

export const amplifierRoot = {
  lamp: () => lamp(1),
  rename: () => lamp(1),
  lamps: ({ limit }) => (limit ? [] : rows(lamp)),
  _entities: ({ representations }) => representations.map((_, index) => lamp(index)),
  shelf: () => ({ rows: rows(() => ({ name: 'Top' })) }),
};

const times = (count: number, part: (index: number) => string, separator = ' ') =>
  Array.from({ length: count }, (_, index) => part(index)).join(separator);
const keys = (count: number) => Object.fromEntries(Array.from({ length: count }, (_, i) => [`k${i}`, i]));
const LONG = 'x'.repeat(90_000);
const withText = (selection: string, v = LONG) => ({
  query: `query ($v: String!) ${selection}`,
  variables: { v },
});
const withFilter = (f: unknown) => ({
  query: 'query ($f: Filter) { lamp(filter: $f) { id } }',
  variables: { f },
});
const batchOf = (make: (index: number) => object) => Array.from({ length: 50 }, (_, index) => make(index));

/** Each is a request's body. These run. */
export const ANSWERED: Record<string, () => object> = {
  'a long variable in 500 fields': () =>
    withText(`{ lamp { ${times(500, (i) => `a${i}: name(text: $v, n: ${i})`)} } }`),
  'a long variable in 300 root fields': () =>
    withText(`{ ${times(300, (i) => `a${i}: lamp(id: ${i}, text: $v) { id }`)} }`),
  'a long variable 2,000 times in one argument': () =>
    withText(`{ lamp(filter: { all: [${times(2000, () => '{ name: $v }')}] }) { id } }`),
  'a long variable under a list': () => withText('{ lamps { id name(text: $v) } }'),
  'a long variable above a list': () => withText('{ lamps(text: $v) { id name next { name } } }'),
  'a long variable above and in rows with no id': () =>
    withText('{ shelf(text: $v) { rows { name(text: $v) } } }'),
  'a long variable at each level': () =>
    withText(`{ lamps { ${'next(text: $v) { '.repeat(3)} name ${'}'.repeat(3)} } }`),
  'a long variable in 500 directives': () =>
    withText(`{ lamp { ${times(500, (i) => `a${i}: name @note(text: $v)`)} } }`),
  'a long variable as the id of 300 fields': () => ({
    query: `query ($v: ID) { ${times(300, (i) => `a${i}: lamp(id: $v, watts: ${i}) { id }`)} }`,
    variables: { v: LONG },
  }),
  'a long variable as 500 sizes': () =>
    withText(`{ ${times(500, (i) => `a${i}: lamps(limit: $v) { id }`)} }`, '1'.padStart(900_000, '0')),
  'a long list in 300 fields': () => ({
    query: `query ($w: [Int!]) { ${times(300, (i) => `a${i}: lamp(id: ${i}, watts: $w) { id }`)} }`,
    variables: { w: Array(40_000).fill(1) },
  }),
  'a long variable in 40 mutations': () => ({
    query: `mutation ($v: String) { ${times(40, (i) => `a${i}: rename(text: $v) { name(text: $v) }`)} }`,
    variables: { v: LONG },
  }),
  'a long list in 40 mutations that have hints': () => ({
    query: `mutation ($w: [Int!]) { ${times(40, (i) => `a${i}: rename(watts: $w) { name }`)} }`,
    variables: { w: Array(40_000).fill(1) },
    extensions: { quell: { hints: 1 } },
  }),
  'as many input objects as may be sent': () => withFilter({ all: Array(20_000).fill({}) }),
  'a batch of documents that are as large as may be sent': () =>
    batchOf((n) => ({ query: `{ lamp(id: ${n}) { ${times(96, (i) => `a${i}: id`)} } }` })),
  'a long literal under a list': () => ({ query: `{ lamps { id name(text: "${LONG}") } }` }),
  'a long literal in a fragment that is spread 300 times': () => ({
    query: `{ ${times(300, (i) => `a${i}: lamp(id: ${i}) { ...F }`)} } fragment F on Lamp { name(text: "${LONG}") }`,
  }),
  "a long variable in each row's error": () => withText('{ lamps { price(currency: $v) } }'),
  'long aliases above 1,000 fields that have hints': () => ({
    query: `{ lamp { ${`${'a'.repeat(250)}: next { `.repeat(8)} ${times(1000, (i) => `a${i}: id`)} ${'}'.repeat(8)} } }`,
    extensions: { quell: { hints: 1 } },
  }),
  'errors in each row, after many lines': () => ({
    query: `query ($c: String = "") { ${'\n'.repeat(14_000)} lamps { ${times(4, (i) => `a${i}: price(currency: $c)`)} } }`,
    variables: { c: null },
  }),
};

/** These are refused, whole or item by item. */
export const REFUSED: Record<string, () => object> = {
  '20,000 unknown keys in an input object': () => withFilter(keys(20_000)),
  'unknown keys beside a long value': () => withFilter({ name: LONG.repeat(10), ...keys(100) }),
  'a long unknown key': () => withFilter({ ['\u0001'.repeat(LONG.length)]: 1 }),
  'a long value of the wrong type': () => withFilter({ room: LONG.repeat(10) }),
  'many wrong items': () => withFilter({ all: Array(100_000).fill(1) }),
  'a long name of a variable with many faults': () => ({
    query: `query ($${LONG}: [Int!]) { lamp(watts: $${LONG}) { id } }`,
    variables: { [LONG]: Array(100).fill(null) },
  }),
  'a long operationName': () => ({ query: '{ lamp { id } }', operationName: LONG.repeat(10) }),
  'a long unknown field': () => ({ query: `{ ${LONG.repeat(2)} }` }),
  'a long token in a syntax error': () => ({ query: `{ "${LONG.repeat(2)}" }` }),
  'a long literal of the wrong type': () => ({ query: `{ lamp(room: "${LONG.repeat(2)}") { id } }` }),
  'one argument, 4,000 times': () => ({ query: `{ lamp(${times(4000, () => 'id: 1', '\n')}) { id } }` }),
  'a long alias under a list': () => ({ query: `{ lamps { ${LONG}: id } }` }),
  '4,000 aliases in each row of an unsized list': () => ({
    query: `{ lamps { ${times(4000, (i) => `a${i}: id`)} } }`,
  }),
  '300 aliases for each of 1,000 representations': () => ({
    query: `query ($r: [Filter!]!) { _entities(representations: $r) { ${times(300, (i) => `a${i}: id`)} } }`,
    variables: { r: Array(1000).fill({}) },
  }),
  'a null variable that fails 100 fields of each row': () => ({
    query: `query ($c: String = "") { lamps { ${times(100, (i) => `a${i}: price(currency: $c)`)} } }`,
    variables: { c: null },
  }),
  '490,000 numbers': () => ({
    query: 'query ($w: [Int!]) { lamp(watts: $w) { id } }',
    variables: { w: Array(490_000).fill(1) },
  }),
  '330,000 empty input objects': () => withFilter({ all: Array(330_000).fill({}) }),
  'a batch of 6,000 empty input objects each': () => batchOf(() => withFilter({ all: Array(6000).fill({}) })),
  'a batch of distinct large documents': () =>
    batchOf((n) => ({ query: `{ lamp(id: ${n}) { ${times(2000, (i) => `a${i}:id`)} } }` })),
  'a batch of documents with 100 errors each': () =>
    batchOf((n) => ({ query: `{ ${times(100, (i) => `lamp${n}${i}`)} }` })),
  'a batch of unknown keys': () => batchOf(() => withFilter(keys(300))),
  'a batch of long unknown keys': () => batchOf(() => withFilter({ ['\u0001'.repeat(3000)]: 1 })),
};
