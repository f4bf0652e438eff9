/* eslint-disable @typescript-eslint/no-require-imports */
const load = (...names) => Object.assign({}, ...names.map((name) => require(name)));
const parts = load(
  'quellkit/server',
  'quellkit/inspector',
  'quellkit/inspector/client',
  'graphql',
  'node:http',
);

require('./inspector-job.cjs')(parts).then((seen) => console.log(JSON.stringify(seen)));
