// The proxy in front of a server that is not graphql-js. It needs a Python that has Graphene:
//   PYTHON=/path/to/python npm run test:graphene
import { expect } from 'chai';
import { buildClientSchema, getIntrospectionQuery } from 'graphql';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { untimedText } from '../support/traffic/answers.js';
import { Random } from '../support/traffic/random.js';
import { randomSteps } from '../support/traffic/steps.js';
import { as, onStop, post, stopAll } from './hosts.js';
import { startProxy, startServer } from './proxy-process.js';

const SERVER = fileURLToPath(new URL('graphene-lamps.py', import.meta.url));
const STEPS = 300;

describe('quellkit proxy, in front of Graphene', function () {
  this.timeout(600_000);
  afterEach(stopAll);

  it('answers random traffic with writes as Graphene does, and gives 502 once it is down', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'quellkit-graphene-'));
    onStop(() => rmSync(folder, { recursive: true }));
    const config = join(folder, 'quell.json');
    writeFileSync(config, JSON.stringify({ guards: [], mutationMap: { renameLamp: [] } }));
    const start = () => startServer(process.env.PYTHON ?? '/usr/bin/python3', [SERVER]);
    const [behind, twin] = await Promise.all([start(), start()]);
    onStop(() => Promise.all([behind.stop(), twin.stop()]));
    const proxy = await startProxy(behind.url, '--config', config);
    onStop(proxy.stop);

    const schema = buildClientSchema((await post(twin.url, getIntrospectionQuery())).body.data);
    const survey = { query: '{ me lamps { name } }', session: 'ann' };
    const steps = randomSteps(
      { schema, documents: {}, sessions: [null, 'ann'], survey } as any,
      new Random(1),
      {},
    );
    const statuses = new Set();
    const compare = async ({ session, ...sent }: any) => {
      const [own, expected] = await Promise.all([proxy, twin].map(({ url }) => post(url, sent, as(session))));
      // Graphene 2 validates by an older specification, and the proxy by that of graphql-js.
      if (expected.status === 400) return;
      expect(untimedText(own.body, sent.query), sent.query).to.equal(untimedText(expected.body, sent.query));
      statuses.add(own.headers.get('cache-status'));
    };
    for (let index = 0; index < STEPS; index++) {
      await compare(steps.next().value.request);
      if (index % 25 > 0) continue;
      await compare(survey);
      await compare({ query: `mutation { renameLamp(id: 2, to: "Step ${index}") { name } }` });
      await compare(survey);
    }
    expect([...statuses]).to.include.members(['quell; hit', 'quell; fwd=partial', 'quell; fwd=miss']);

    await behind.stop();
    expect((await post(proxy.url, '{ me }', as('bob'))).status).to.equal(502);
  });
});
