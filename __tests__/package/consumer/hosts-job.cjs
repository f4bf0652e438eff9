/** Asks each host the same query twice, and gives the answers and the cache's count of hits. */
module.exports = async function hostsJob(quellkit, { buildSchema, createYoga, ApolloServer, Fastify }) {
  const { QuellCache, useQuell, quellApollo, quellFastify } = quellkit;
  const schema = buildSchema('type Query { watts: Int }');
  schema.getQueryType().getFields().watts.resolve = () => 40;
  const query = '{ watts }';
  const url = `http://localhost/graphql?${new URLSearchParams({ query })}`;
  const twice = async (ask, quell) => [await ask(), await ask(), quell.stats().requests.hit];

  const yogaPlugin = useQuell({ session: false });
  const yoga = createYoga({ schema, plugins: [yogaPlugin] });
  const apolloPlugin = quellApollo({ session: false });
  const apollo = new ApolloServer({ schema, plugins: [apolloPlugin] });
  await apollo.start();
  const [behindFastify, behindFetch] = [new QuellCache({ schema }), new QuellCache({ schema })];
  const fastify = await Fastify().register(quellFastify, { quell: behindFastify });
  const handle = behindFetch.createFetchHandler({ guards: [] });

  const seen = {
    yoga: await twice(async () => (await yoga.fetch(url)).json(), yogaPlugin.quell),
    apollo: await twice(
      async () => (await apollo.executeOperation({ query })).body.singleResult,
      apolloPlugin.quell,
    ),
    fastify: await twice(async () => (await fastify.inject(url)).json(), behindFastify),
    fetch: await twice(async () => (await handle(new Request(url))).json(), behindFetch),
  };
  await Promise.all([apollo.stop(), fastify.close()]);
  return seen;
};
