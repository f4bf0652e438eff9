/** Asks one query twice, and gives what the inspector says of it, with the files that the command line names. */
module.exports = async function inspectorJob({
  QuellCache,
  createInspector,
  connectInspector,
  buildSchema,
  createServer,
}) {
  const schema = buildSchema('type Query { watts: Int }');
  schema.getQueryType().getFields().watts.resolve = () => 40;
  const quell = new QuellCache({ schema });
  const graphql = quell.createHandler();
  const page = createInspector(quell, { authorize: () => true });
  const server = createServer((req, res) => (req.url === '/graphql' ? graphql : page)(req, res));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const url = `http://127.0.0.1:${server.address().port}/inspector`;
  const inspector = connectInspector(url);

  const { requestID } = await inspector.ticket();
  for (const extensions of [undefined, { quell: { requestID } }]) {
    const body = JSON.stringify({ query: 'query Watts { watts }', extensions });
    await fetch(new URL('/graphql', url), {
      method: 'POST',
      headers: { 'Content-Type': 'application/json' },
      body,
    });
  }

  const seen = {
    assets: {},
    operations: (await inspector.report()).operations.map(({ name, requests, hits }) => [
      name,
      requests,
      hits,
    ]),
    traced: (await inspector.trace(requestID)).cache,
  };
  for (const name of process.argv.slice(2)) {
    const response = await fetch(`${url}/${name}`);
    seen.assets[name] = { type: response.headers.get('content-type'), text: await response.text() };
  }
  server.close().closeAllConnections();
  await quell.close();
  return seen;
};
