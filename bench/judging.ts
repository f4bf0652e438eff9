// Times parsing, validating and measuring the worst documents we can construct: each shape at the
// largest size that the default size limits let through, and far above it. Then times whole requests
// that repeat their input into keys, plans or errors.
//
//   node --import tsx bench/judging.ts [part of a shape's name]
import { schema as github } from '@octokit/graphql-schema';
import {
  buildClientSchema,
  buildSchema,
  getIntrospectionQuery,
  GraphQLError,
  Kind,
  version,
  type GraphQLSchema,
  type IntrospectionQuery,
} from 'graphql';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { cpus } from 'node:os';
import { QuellCache, recommendedLimits } from 'quellkit/server';
import { amplifierRoot, amplifierSchema, ANSWERED, REFUSED } from '../__tests__/support/amplifiers.js';
import { measure } from '../server/guards/cost/measure.js';
import { DEFAULT_LIMITS } from '../server/guards/limits.js';
import { parseWithinLimits, validateDocument } from '../server/guards/size/size.js';

const LIMIT_MS = 100;
const REQUEST_LIMIT_MS = 500;
const RUNS = 5;
const LARGEST_TEXT = 2_000_000;

// The small schema borrows GitHub's names, so that one document serves for both.
const schemas: Record<string, GraphQLSchema> = {
  small: buildSchema(`
    interface Node { id: ID! }
    type Query { viewer: User!  node(id: ID!): Node  nodes(ids: [ID!]!): [Node]!  user(login: String!): User }
    type User implements Node { id: ID!  login: String!  avatarUrl(size: Int): String!  status: UserStatus }
    type UserStatus implements Node { id: ID!  user: User! }
    interface Link { id: ID!  next: Link }
    type Left implements Link { id: ID!  next: Link }
    type Right implements Link { id: ID!  next: Link }
    extend type Query { link: Link }
  `),
  // graphql 17 objects to some of its deprecations.
  github: buildClientSchema(github.json as IntrospectionQuery, { assumeValid: true }),
};

const times = (count: number, part: (index: number) => string): string =>
  Array.from({ length: count }, (_, index) => part(index)).join(' ');
const spreads = (count: number): string => times(count, (i) => `...F${i}`);
const fragments = (count: number, body: (index: number) => string, type = 'User'): string =>
  times(count, (i) => `fragment F${i} on ${type} { ${body(i)} }`);
const nest = (count: number, open: string, inner: string, close: string): string =>
  open.repeat(count) + inner + close.repeat(count);

const shapesFor = (nodeTypes: string[]): Record<string, (n: number) => string> => ({
  aliases: (n) => `{ viewer { ${times(n, (i) => `a${i}: id`)} } }`,
  'aliased objects': (n) => `{ ${times(n, (i) => `a${i}: viewer { id }`)} }`,
  'aliased interfaces': (n) => `{ ${times(n, (i) => `a${i}: node(id: 1) { id }`)} }`,
  'aliases on an interface': (n) => `{ node(id: 1) { ${times(n, (i) => `a${i}: id`)} } }`,
  'interface conditions': (n) => `{ node(id: 1) { ${times(n, (i) => `... on Node { a${i}: id }`)} } }`,
  'branches and shared fields': (n) =>
    `{ node(id: 1) { ${times(n, (i) => `a${i}: id`)} ${nodeTypes.map((name) => `... on ${name} { id }`).join(' ')} } }`,
  // Each sequence of types merges another subset of the selections. Valid on the small schema only.
  'staggered branches': (n) =>
    `{ link { ...F0 } } ${fragments(n, (i) => (i + 1 < n ? `next { ...F${i + 1} } ... on Left { ${nest(n - i, 'next { ', 'id', ' }')} }` : 'id'), 'Link')}`,
  'tokens, pairs and lines at once': (n) =>
    `{ ${'#\n'.repeat(14_000)} ${`viewer { ${times(50, (i) => `a${i}: id`)} } `.repeat(40)} ${times(n, (i) => `a${i}: viewer { ${'id '.repeat(5)} }`)} }`,
  'one key': (n) => `{ viewer { ${'id '.repeat(n)} } }`,
  'many keys, 100 times each': (n) => `{ viewer { ${times(n, (i) => `a${i}: id `.repeat(100))} } }`,
  'many keys, 20 times each': (n) => `{ ${times(n, (i) => `a${i}: viewer { ${'id '.repeat(20)} }`)} }`,
  'repeated objects': (n) => `{ ${`viewer { ${times(n, (i) => `a${i}: id`)} } `.repeat(50)} }`,
  'repeats at each level': (n) =>
    `{ ${`viewer { ${nest(n, 'status { user { ', 'id', ' } }')} } `.repeat(50)} }`,
  'repeats with arguments': (n) => `{ ${`nodes(ids: [${'1 '.repeat(n)}]) { id } `.repeat(20)} }`,
  'repeats in inline fragments': (n) => `{ viewer { ${nest(90, '... { ', 'id '.repeat(n), ' }')} } }`,
  conflicts: (n) => `{ ${times(n, (k) => times(100, (i) => `a${k}: user(login: "${i}") { id }`))} }`,
  'conflicts below': (n) =>
    `{ ${times(50, (i) => `viewer { ${times(n, (k) => `a${k}: avatarUrl(size: ${i})`)} }`)} }`,
  'fragments side by side': (n) => `{ viewer { ${spreads(n)} } } ${fragments(n, (i) => `a${i}: id`)}`,
  'Relay fragments': (n) =>
    `{ viewer { ${spreads(n)} } } ${fragments(n, (i) => `id __typename a${i}: login`)}`,
  'wide fragments': (n) =>
    `{ viewer { ${spreads(n)} } } ${fragments(n, (i) => times(60, (k) => `a${i}_${k}: id`))}`,
  'fragments under repeats': (n) =>
    `{ ${`viewer { ${spreads(n)} } `.repeat(20)} } ${fragments(n, (i) => `a${i}: id`)}`,
  'one fragment, many uses': (n) =>
    `{ ${times(n, (i) => `a${i}: viewer { id ...F0 }`)} } ${fragments(1, () => times(2000, (i) => `a${i}: id`))}`,
  'fragment chain': (n) =>
    `{ viewer { ...F0 } } ${fragments(n, (i) => (i + 1 < n ? `id ...F${i + 1}` : 'id'))}`,
  'fragment doubling': (n) =>
    `{ viewer { ...F0 } } ${fragments(n, (i) => (i + 1 < n ? times(2, (k) => `a${k}: status { user { ...F${i + 1} } }`) : 'id'))}`,
  'fragment cycles': (n) => `{ viewer { ...F0 } } ${fragments(n, () => spreads(Math.min(n, 200)))}`,
  'unknown fragments': (n) => `{ viewer { ${spreads(n)} } }`,
  'unused fragments': (n) => `{ viewer { id } } ${fragments(n, () => 'id')}`,
  operations: (n) => times(n, (i) => `query Q${i} { __typename }`),
  'operations sharing variables': (n) =>
    `${times(n, (i) => `query Q${i}($v: ID!) { ...F0 }`)} ${fragments(1, () => `nodes(ids: [${'$v '.repeat(3000)}]) { id }`, 'Query')}`,
  'operations sharing fragments': (n) =>
    `${times(n, (i) => `query Q${i} { ...R }`)} fragment R on Query { ${times(500, (i) => `a${i}: viewer { ...F${i} }`)} } ${fragments(500, () => 'id')}`,
  variables: (n) =>
    `query (${times(n, (i) => `$v${i}: ID!`)}) { nodes(ids: [${times(n, (i) => `$v${i}`)}]) { id } }`,
  'one argument, repeated': (n) => `{ user(${'login: "a"\n'.repeat(n)}) { id } }`,
  directives: (n) => `{ viewer { ${times(n, (i) => `a${i}: id @skip(if: false)`)} } }`,
  'long list': (n) => `{ nodes(ids: [${'1 '.repeat(n)}]) { id } }`,
  'wrong value': (n) => `{ user(login: ${nest(90, '[', '1 '.repeat(n), ']')}) { id } }`,
  'deep fields': (n) => `{ viewer { ${nest(n, 'status { user { ', 'id', ' } }')} } }`,
  'misspelt types': (n) =>
    `{ viewer { ${times(n, (i) => `... on RepositoryCollaboratorConnectionEdge${i} { id }`)} } }`,
  'misspelt fields': (n) => `{ node(id: 1) { ${times(n, (i) => `viewerCanUpdateTheRepository${i}`)} } }`,
  'long name': (n) => `{ viewer { ... on ${'User'.repeat(n)} { id } } }`,
  'errors after many lines': (n) => `{ ${'\n'.repeat(n)} ${times(200, (i) => `a${i}`)} }`,
  comments: (n) => `{ ${'#\n'.repeat(n)} __typename }`,
  'block string': (n) => `{ user(login: """${'a\n'.repeat(n)}""") { id } }`,
  escapes: (n) => `{ user(login: "${'\\n'.repeat(n)}") { id } }`,
  'standard introspection': () => getIntrospectionQuery(),
  'aliased introspection': (n) => `{ ${times(n, (i) => `a${i}: __type(name: "User") { name }`)} }`,
});

function judge(schema: GraphQLSchema, text: string): string {
  try {
    const document = parseWithinLimits(text, DEFAULT_LIMITS);
    if (validateDocument(schema, document).length > 0) return 'invalid';
    const operation = document.definitions.find((node) => node.kind === Kind.OPERATION_DEFINITION)!;
    measure({ schema, document, operation, variables: {} }, DEFAULT_LIMITS);
    return 'measured';
  } catch (error) {
    if (error instanceof GraphQLError) return String(error.extensions.parameter ?? 'syntax');
    throw error;
  }
}

function fits(text: string): boolean {
  try {
    parseWithinLimits(text, DEFAULT_LIMITS);
    return true;
  } catch (error) {
    if (error instanceof GraphQLError && error.extensions.code === 'REQUEST_TOO_LARGE') return false;
    throw error;
  }
}

function largestWithin(shape: (n: number) => string): number {
  let within = 1;
  while (within < LARGEST_TEXT && fits(shape(within * 2))) within *= 2;
  for (let step = within / 2; step >= 1; step /= 2) if (fits(shape(within + step))) within += step;
  return within;
}

function time(schema: GraphQLSchema, text: string): { verdict: string; medianMs: number } {
  let verdict = '';
  const runsMs = Array.from({ length: RUNS }, () => {
    const startMs = performance.now();
    verdict = judge(schema, text);
    return performance.now() - startMs;
  });
  return { verdict, medianMs: runsMs.sort((a, b) => a - b)[RUNS >> 1]! };
}

/** The CPU time of both ends of one request, on a cache that has seen nothing. */
async function timeRequest(body: string): Promise<{ cpuMs: number; replyBytes: number }> {
  const quell = new QuellCache({
    schema: amplifierSchema,
    rootValue: amplifierRoot,
    mutationMap: { rename: [] },
    costParameters: recommendedLimits,
  });
  // Its advice is for apps.
  quell.on('warning', () => {});
  const server = createServer(quell.createHandler()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const start = process.cpuUsage();
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body,
  });
  const { byteLength: replyBytes } = await response.arrayBuffer();
  const { user, system } = process.cpuUsage(start);
  server.close().closeAllConnections();
  await quell.close();
  return { cpuMs: Math.round((user + system) / 1000), replyBytes };
}

console.log(`graphql ${version}, Node ${process.version}, ${cpus()[0]?.model}; ms, median of ${RUNS}`);
const rows = [];
let worstMs = 0;
for (const [schemaName, schema] of Object.entries(schemas)) {
  const nodeTypes = Object.values(schema.getTypeMap())
    .filter((type) => 'getInterfaces' in type && type.getInterfaces().some(({ name }) => name === 'Node'))
    .map(({ name }) => name);
  // The first validation also prepares the schema, which a server does at start-up.
  judge(schema, '{ __typename }');
  for (const [name, shape] of Object.entries(shapesFor(nodeTypes))) {
    if (!name.includes(process.argv[2] ?? '')) continue;
    const n = largestWithin(shape);
    const [within, justOver, farOver] = [n, n + 1, n * 8].map((size) => time(schema, shape(size)));
    const overMs = Math.max(justOver!.medianMs, farOver!.medianMs);
    worstMs = Math.max(worstMs, within!.medianMs, overMs);
    rows.push({
      schema: schemaName,
      shape: name,
      characters: shape(n).length,
      within: within!.verdict,
      'within ms': Number(within!.medianMs.toFixed(1)),
      over: justOver!.verdict,
      'over ms': Number(overMs.toFixed(1)),
    });
  }
}
console.table(rows);
console.log(`Slowest: ${worstMs.toFixed(1)} ms, of ${LIMIT_MS} allowed.`);

const requests = [];
for (const [name, make] of Object.entries({ ...ANSWERED, ...REFUSED })) {
  if (!name.includes(process.argv[2] ?? '')) continue;
  const body = JSON.stringify(make());
  const runs = [];
  while (runs.length < RUNS) runs.push(await timeRequest(body));
  const median = runs.sort((a, b) => a.cpuMs - b.cpuMs)[RUNS >> 1]!;
  requests.push({ request: name, sentBytes: Buffer.byteLength(body), ...median });
}
console.table(requests);
const worstRequestMs = Math.max(0, ...requests.map(({ cpuMs }) => cpuMs));
console.log(`Slowest: ${worstRequestMs} ms of CPU, of ${REQUEST_LIMIT_MS} allowed.`);
if (worstMs > LIMIT_MS || worstRequestMs > REQUEST_LIMIT_MS) process.exitCode = 1;
