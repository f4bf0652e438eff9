/** How a sample is run, and what shows that it did its job. */
export interface Trial {
  /** `worker`: the sample is a worker's file, and the probe runs in a page that has it as `worker`. */
  in: 'node' | 'page' | 'worker';
  /** Import declarations that the probe needs. */
  imports?: string;
  /** The body of an async function that runs after the sample, in its scope. See app/probe.ts. */
  probe: string;
  gives: unknown;
}

const LAMPS = { lamps: [{ id: '1', name: 'Desk' }] };
const ANSWER = [200, { data: LAMPS }];
const ADMIN = "{ headers: { authorization: 'admin' } }";
const CONNECT = "import { connectCache, connectClient } from 'quellkit/client/worker';";

const inNode = (probe: string, gives: unknown, imports?: string): Trial => ({
  in: 'node',
  probe,
  gives,
  imports,
});
const inPage = (probe: string, gives: unknown, imports?: string): Trial => ({
  in: 'page',
  probe,
  gives,
  imports,
});
const inWorker = (probe: string, gives: unknown): Trial => ({ in: 'worker', probe, gives, imports: CONNECT });

const listens = inNode("return probe.post('http://localhost:4000/graphql')", ANSWER);
const seesSql = inNode(
  `await quell.execute({ query: '{ me }' });
     await pool.query("UPDATE users SET name = 'Bea'");
     await new Promise((resolve) => setTimeout(resolve, 300));
     return quell.execute({ query: '{ me }' })`,
  { data: { me: 'Bea' } },
);
const mounts = (path: string) => inNode(`return probe.post(await probe.listen(app) + '${path}')`, ANSWER);
const stores = inPage('return probe.roundTrip(store)', 40);
const exposesClient = inWorker('return (await connectClient(worker).request(probe.LAMPS)).data', LAMPS);

/** By a sample's page, and its place there. */
export const trials: Record<string, Trial> = {
  'README-1': inNode(
    `await probe.post('http://localhost:4000/graphql');
     return (await (await fetch('http://localhost:4000/inspector/api/report', ${ADMIN})).json()).shadow.share`,
    1,
  ),
  'README-2': seesSql,
  'README-3': inNode('return [data, fromCache]', [LAMPS, false]),

  'shadow-1': inNode(
    `const origin = await probe.listen(app);
     const statusOf = async (init) => (await fetch(origin + '/inspector/api/report', init)).status;
     return [await probe.post(origin + '/graphql'), await statusOf({}), await statusOf(${ADMIN})]`,
    [ANSWER, 403, 200],
  ),

  'caching-1': inNode(
    `await quell.execute({ query: probe.LAMPS });
     await quell.execute({ query: 'mutation { removeLamp(id: 1) }' });
     return quell.execute({ query: probe.LAMPS })`,
    { data: { lamps: [] } },
  ),
  'caching-2': inNode(
    "return probe.post(await probe.listen(createServer(quell.createHandler())) + '/graphql')",
    ANSWER,
    "import { createServer } from 'node:http';",
  ),
  'caching-3': inNode(
    `const schema = buildSchema('type Query { maker: Maker } type Maker { watts: Int }');
     schema.getQueryType().getFields().maker.resolve = resolveMaker;
     const quell = new QuellCache({ schema, rootValue: { makerUrl: 'http://localhost:4000/rates.json' } });
     return quell.execute({ query: '{ maker { watts } }' })`,
    { data: { maker: { watts: 40 } } },
    "import { buildSchema } from 'graphql'; import { QuellCache } from 'quellkit/server';",
  ),

  'postgres-1': seesSql,
  'postgres-2': inNode('return answer', { data: { me: 'Ann' } }),

  'client-1': inPage('return [data, (await Quellify(endpoint, probe.LAMPS))[0].lamps[1].name]', [
    LAMPS,
    'Arc',
  ]),
  'client-2': inPage('return [data, cache]', [{ lamp: { name: 'Desk' } }, 'miss']),
  'client-3': inPage('return meanwhile', { lamp: { id: '1', name: 'Halo' } }),
  'client-4': inPage('await probe.until(() => probe.printed.length); return probe.printed', [LAMPS, false]),
  'client-5': inNode(
    `const client = createClient({ url: 'http://localhost:4000/graphql' });
     await client.import(/>(.*)</.exec(html)[1]);
     return [data, (await client.request(probe.LAMPS)).cache]`,
    [LAMPS, 'hit'],
    "import { createClient } from 'quellkit/client';",
  ),

  'deployment-1': listens,
  'deployment-2': listens,

  'guards-1': mounts('/graphql'),
  'guards-2': inNode(
    "return new QuellCache({ schema }).measure({ query: '{ forecast tags { name } }' }).cost",
    50 + 2 + 200 * 1.5,
    "import { QuellCache } from 'quellkit/server';",
  ),
  'guards-3': inNode(
    `const url = await probe.listen(express().use(express.json(), quell.rateLimit, quell.query, quell.respond));
     return Promise.all(Array.from({ length: 6 }, () => probe.post(url)))`,
    Array(6).fill(ANSWER),
    "import express from 'express';",
  ),
  'guards-4': mounts('/partner'),
  'guards-5': mounts('/graphql'),
  'guards-6': inNode(
    `const body = { query: probe.LAMPS, costOptions: { maxCost: 1 } };
     const [status, reply] = await probe.post(await probe.listen(app) + '/graphql', body);
     return [status, Object.keys(reply)]`,
    [400, ['message']],
  ),

  'hosts-1': listens,
  'hosts-2': listens,
  'hosts-3': listens,
  'hosts-4': inNode(
    "return (await handler(new Request('http://localhost/?query=' + probe.LAMPS, { headers: { 'x-real-ip': '10.0.0.1' } }))).json()",
    { data: LAMPS },
  ),
  'hosts-5': inNode(
    'await quell.execute({ query: probe.LAMPS }); await quell.execute({ query: probe.LAMPS }); return commits',
    [{ data: LAMPS }],
    "import { commits } from './database.js';",
  ),
  'hosts-6': inNode('return quell.execute({ query: probe.LAMPS })', { data: LAMPS }),

  'key-value-cache-1': inNode(
    "const url = 'http://localhost:4000/rates.json'; return [await getJson(url), await cache.get(url)]",
    [{ watts: 40 }, { watts: 40 }],
  ),

  'observability-1': inNode(
    `const lines = [];
     logger[pino.symbols.streamSym] = { write: (line) => lines.push(JSON.parse(line)) };
     await quell.execute({ query: probe.LAMPS });
     return lines.map(({ msg, cache }) => [msg, cache])`,
    [['graphql', 'miss']],
  ),
  'observability-2': inNode(
    `const spans = [];
     const startSpan = (name, { attributes }) => ({ end: () => spans.push([name, attributes['quell.cache']]) });
     trace.setGlobalTracerProvider({ getTracer: () => ({ startSpan }) });
     await quell.execute({ query: probe.LAMPS });
     return spans`,
    [['query', 'miss']],
  ),
  'observability-3': inNode(
    `const logUrl = await probe.listen(app) + '/graphql-log';
     await createClient({ url: 'http://localhost:4000/graphql', logUrl }).request(probe.LAMPS);
     return probe.until(() => probe.printed[0])`,
    'request',
    "import { createClient } from 'quellkit/client';",
  ),
  'observability-4': inNode(
    `const { path, status, reason, tag } = fields[2];
     return [cache, operation.replace(/\\s+/g, ' '), path, status, reason, tag]`,
    ['partial', '{ lamp(id: 1) { watts } }', 'lamp.watts', 'missing', 'invalidated', 'Lamp.watts'],
  ),
  'observability-5': inNode(
    `Math.random = () => 0;
     await quell.execute({ query: probe.LAMPS });
     await graphql({ schema, source: 'mutation { renameLamp(id: 1, name: "Halo") { id } }' });
     await quell.execute({ query: probe.LAMPS });
     return (await probe.until(() => probe.printed[0])).split('. ')[0]`,
    'Lamp.name was stale',
    "import { graphql } from 'graphql';",
  ),

  'react-1': inPage(
    "await probe.textOfPage('Desk'); document.querySelector('button').click(); return probe.textOfPage('Halo')",
    'Halo',
  ),
  'react-2': inPage(
    `const client = createClient({ url: '/graphql', subscriptions: socket({ url: 'ws://localhost:4000/graphql' }) });
     const root = createRoot(document.getElementById('root'));
     root.render(<QuellProvider client={client}><LastRename id="1" /></QuellProvider>);
     await probe.textOfPage('Reconnect');
     return (await client.request(probe.LAMPS)).data.lamps[0].name`,
    'Reading',
    `import { createClient as socket } from 'graphql-ws';
     import { createClient } from 'quellkit/client';
     import { QuellProvider } from 'quellkit/client/react';
     import { createRoot } from 'react-dom/client';`,
  ),
  'react-3': inNode(
    `const Page = () => useQuery(probe.LAMPS).data.lamps[0].name;
     return (await renderPage(quell, <Page />)).split('\\n')[0]`,
    '<div id="root">Desk</div>',
    "import { useQuery } from 'quellkit/client/react'; import { quell } from './quell.js';",
  ),
  'react-4': inPage(
    `const snapshot = await (await fetch('/snapshot.json')).text();
     document.body.innerHTML = '<div id="root">Desk</div><script id="snapshot" type="application/json"></script>';
     document.getElementById('snapshot').textContent = snapshot;
     const renders = [];
     const Page = () => renders[renders.push(useQuery(probe.LAMPS).data?.lamps[0].name ?? 'Loading') - 1];
     await hydratePage(<Page />);
     return probe.until(() => renders[0])`,
    'Desk',
    "import { useQuery } from 'quellkit/client/react';",
  ),

  'stores-1': inPage('return (await client.request(probe.LAMPS)).data', LAMPS),
  'stores-2': stores,
  'stores-3': stores,
  'stores-4': inPage(
    `const store = new IndexedDBStore({ name: 'shop', group: 'user' });
     const held = await probe.roundTrip(store);
     await clearStores({ group: 'user' });
     return [held, await createCache({ name: 'probe', store }).has('watts')]`,
    [40, false],
    "import { createCache } from 'quellkit/cache'; import { IndexedDBStore } from 'quellkit/client/stores';",
  ),

  'subscriptions-1': inNode(
    `const socket = createClient({ url: 'ws://localhost:4000/graphql', webSocketImpl: WebSocket });
     for await (const { data } of socket.iterate({ query: 'subscription { lampAdded { name } }' })) return data`,
    { lampAdded: { name: 'Floor' } },
    "import { createClient } from 'graphql-ws'; import { WebSocket } from 'ws';",
  ),
  'subscriptions-2': inPage('return probe.printed', [{ lampAdded: { id: '2', name: 'Floor' } }]),

  'worker-1': exposesClient,
  'worker-2': inPage('return probe.printed', [LAMPS]),
  'worker-3': exposesClient,
  'worker-4': inWorker(
    "const cache = connectCache(worker); await cache.set('watts', 40); return cache.get('watts')",
    40,
  ),
  'worker-5': inPage('return cache.get(response.url)', { watts: 40 }),
};
