import { expect } from 'chai';
import { execute } from 'graphql';
import { ARC, LONG_WINDOW, MAKER, NAME, RENAME } from '../support/lamp-app.js';
import { LAMP_MAP, Lamps } from '../support/lamps.js';
import { until } from '../support/redis.js';
import { checked } from '../support/shadow.js';
import { createAwkwardWorld, Random } from '../support/traffic/index.js';
import { randomSteps } from '../support/traffic/steps.js';
import { as, contextOf, HOSTS, listen, plainHandler, post, stopAll, type Host } from './hosts.js';

const SEED = 9 + Number(process.env.TRAFFIC_SEED ?? 0);
const STEPS = 80 * Number(process.env.TRAFFIC_SCALE ?? 1);

async function textOf(url: string, sent: object, session: string | null) {
  const headers = { 'content-type': 'application/json', ...as(session) };
  return (await fetch(url, { method: 'POST', headers, body: JSON.stringify(sent) })).text();
}

for (const [name, host] of Object.entries<Host>(HOSTS)) {
  describe(`shadow mode, hosted by ${name}`, () => {
    afterEach(stopAll);

    async function start(options = {}) {
      const lamps = new Lamps();
      const { url, quell } = await host.start(lamps.schema, {
        mutationMap: LAMP_MAP,
        shadow: true,
        ...options,
      });
      const record = (event) => {
        const events: any[] = [];
        quell.on(event, (each) => events.push(each));
        return events;
      };
      return { lamps, url, quell, record, ask: async (sent) => (await post(url, sent)).body };
    }

    it('runs each resolver once for each request and no other, and tells what the cache would have done', async () => {
      const { lamps, ask, quell, record } = await start();
      const checks = record('shadow');
      const queries = [NAME, NAME, NAME, '{ lamp(id: 1) { name } lamps { watts } }'];
      for (const [index, query] of queries.entries()) {
        expect(await ask(query)).to.eql(await lamps.plain({ query }));
        await checked(quell, index + 1);
      }
      await ask(RENAME);
      await ask(NAME);
      await checked(quell, 5);
      expect(checks.map(({ cache }) => cache)).to.eql(['miss', 'hit', 'hit', 'partial', 'miss']);
      expect(lamps.calls.filter((call) => call.endsWith('.id'))).to.eql([]);
      expect(lamps.ran()).to.eql({
        'Query.lamp': 5,
        'Lamp.name': 6,
        'Query.lamps': 1,
        'Lamp.watts': 1,
        'Mutation.renameLamp': 1,
      });
    });

    it('answers with what is true, and reports what the cache would have had wrong', async () => {
      const { lamps, ask, quell, record } = await start();
      const stale = record('stale');
      await ask(MAKER);
      await checked(quell, 1);
      lamps.makers[0].name = 'Lux';
      expect((await ask(MAKER)).data.lamp.maker.name).to.equal('Lux');
      await until(() => stale.length);
      expect(stale.map(({ coordinate }) => coordinate)).to.eql(['Maker.name']);
    });

    for (const [guard, costParameters, code] of [
      ['depthLimit', { depthMax: 1 }, 'DEPTH_LIMIT_EXCEEDED'],
      ['costLimit', { maxCost: 5 }, 'COST_LIMIT_EXCEEDED'],
      ['costLimit', { maxTokens: 14 }, 'REQUEST_TOO_LARGE'],
      ['costLimit', { maxObjects: 1 }, 'OBJECT_LIMIT_EXCEEDED'],
      ['rateLimit', { ipRate: 1 }, 'RATE_LIMITED'],
    ] as const) {
      it(`only reports ${code}`, async () => {
        const options = { guards: [guard], costParameters, rateLimitOptions: LONG_WINDOW };
        const { lamps, url, ask, quell, record } = await start(options);
        const refusals = record('refuse');
        expect(await ask(NAME)).to.eql(ARC);
        const { status, body } = await post(url, MAKER);
        expect([status, body]).to.eql([200, await lamps.plain({ query: MAKER })]);
        await checked(quell, 2);
        expect(refusals).to.have.length(1);
        expect(refusals[0]).to.include({ code, isShadow: true });
        expect(quell.stats()).to.deep.nested.include({ refusals: {}, 'shadow.refusals': { [code]: 1 } });
      });
    }

    it('answers random traffic with writes byte for byte as with no cache, and raises no alarm', async function () {
      this.timeout(STEPS * 600);
      const [world, twin] = [createAwkwardWorld(), createAwkwardWorld()];
      const { url, quell } = await host.start(world.schema, { ...world.cacheOptions, shadow: true });
      const isRemote = name === 'a remote server';
      const plain = isRemote
        ? await listen(plainHandler(twin.schema))
        : (await host.uncached?.(twin.schema))?.url;
      const steps = randomSteps(twin, new Random(SEED), {});
      for (let index = 0; index < STEPS; index++) {
        const { document, request } = steps.next().value;
        const { session, ...sent } = request;
        const { variables: variableValues, operationName, query } = sent;
        const contextValue = contextOf(session);
        const text = await textOf(url, sent, session);
        const expected = plain
          ? await textOf(plain, sent, session)
          : JSON.stringify(
              await execute({ schema: twin.schema, document, variableValues, operationName, contextValue }),
            );
        expect(text, `Step ${index}: ${query}`).to.equal(expected);
      }
      const { stale, shadow } = quell.stats();
      expect(stale).to.equal(0);
      expect(shadow.hit).to.be.above(0);
    });
  });
}
