import { expect } from 'chai';
import { execute } from 'graphql';
import { auditServer } from 'graphql-http';
import { setCacheControl } from 'quellkit/server';
import { ARC, LONG_WINDOW, MAKER, NAME, RENAME } from '../support/lamp-app.js';
import { LAMP_MAP, Lamps, type LampsOptions } from '../support/lamps.js';
import { untimedText } from '../support/traffic/answers.js';
import { createAwkwardWorld, Random } from '../support/traffic/index.js';
import { randomSteps } from '../support/traffic/steps.js';
import { as, contextOf, HOSTS, post, stopAll, type Host } from './hosts.js';

// To search further: TRAFFIC_SEED=1000 TRAFFIC_SCALE=20 npx mocha __tests__/hosts/every-host.test.ts -g random
const SEED = 4 + Number(process.env.TRAFFIC_SEED ?? 0);
const STEPS = 120 * Number(process.env.TRAFFIC_SCALE ?? 1);

for (const [name, host] of Object.entries<Host>(HOSTS)) {
  describe(`hosted by ${name}`, () => {
    afterEach(stopAll);

    async function start(options = {}, world: LampsOptions = {}) {
      const lamps = new Lamps(world);
      const { url, quell } = await host.start(lamps.schema, { mutationMap: LAMP_MAP, ...options });
      const ask = async (sent, user?: string) => (await post(url, sent, as(user))).body;
      return { lamps, url, quell, ask };
    }

    it('runs nothing for a hit, and only what is missing for a partial one', async () => {
      const { lamps, ask, quell } = await start();
      for (let count = 0; count < 4; count++) expect(await ask(NAME)).to.eql(ARC);
      expect(lamps.ran()).to.eql({ 'Query.lamp': 1, 'Lamp.name': 1 });
      expect(await ask(MAKER)).to.eql(await lamps.plain({ query: MAKER }));
      expect(lamps.ran()).to.eql({ 'Query.lamp': 1, 'Lamp.maker': 1, 'Maker.name': 1 });
      expect(quell.stats().requests).to.include({ hit: 3, miss: 1, partial: 1 });
    });

    it('shows a write at once, and adds no key to it that could fail', async () => {
      const { lamps, ask, quell } = await start();
      for (let count = 0; count < 3; count++) await ask(NAME);
      lamps.fail('Lamp.id');
      expect(await ask(RENAME)).to.eql({ data: { renameLamp: { name: 'Bow' } } });
      expect((await ask(NAME)).data.lamp.name).to.equal('Bow');
      lamps.lamp(1).name = 'Cup';
      await quell.invalidate({ type: 'Lamp', id: 1 });
      expect((await ask(NAME)).data.lamp.name).to.equal('Cup');
    });

    it('keeps callers apart', async () => {
      const { lamps, ask } = await start();
      for (const user of ['ann', 'bob', undefined, 'ann', 'bob', undefined, 'ann']) {
        const me = user ? { email: `${user}@example.com` } : null;
        expect(await ask('{ me { email } }', user)).to.eql({ data: { me } });
      }
      expect(lamps.ran()['Query.me']).to.equal(3);
    });

    it('gives the errors of a partial hit as the host would, and does not store them', async () => {
      const { lamps, ask } = await start();
      const query = '{ lamp(id: 1) {\n name watts } }';
      await ask(NAME);
      lamps.fail('Lamp.watts', Infinity);
      const { data, errors } = await ask(query);
      expect(data).to.eql({ lamp: { name: 'Arc', watts: null } });
      expect(errors).to.have.length(1);
      expect(errors[0]).to.deep.include({ path: ['lamp', 'watts'], locations: [{ line: 2, column: 7 }] });
      lamps.fail('Lamp.watts', 0);
      expect(await ask(query)).to.eql({ data: { lamp: { name: 'Arc', watts: 40 } } });
    });

    it('runs no guard unless it is listed', async () => {
      const { url } = await start({ costParameters: { depthMax: 1, maxCost: 1, ipRate: 1 } });
      for (let count = 0; count < 3; count++) expect((await post(url, MAKER)).body).to.have.keys('data');
    });

    for (const [guard, costParameters, status, code] of [
      ['depthLimit', { depthMax: 1 }, 400, 'DEPTH_LIMIT_EXCEEDED'],
      ['costLimit', { maxCost: 5 }, 400, 'COST_LIMIT_EXCEEDED'],
      ['costLimit', { maxTokens: 14 }, 413, 'REQUEST_TOO_LARGE'],
      ['costLimit', { maxObjects: 1 }, 400, 'OBJECT_LIMIT_EXCEEDED'],
      ['rateLimit', { ipRate: 1 }, 429, 'RATE_LIMITED'],
    ] as const) {
      it(`refuses with ${code}`, async () => {
        const { url, ask } = await start({ guards: [guard], costParameters, rateLimitOptions: LONG_WINDOW });
        expect(await ask(NAME)).to.eql(ARC);
        const reply = await post(url, MAKER);
        expect([reply.status, reply.body.errors[0].extensions.code]).to.eql([status, code]);
        expect(reply.body).to.have.keys('errors');
        expect(reply.headers.has('retry-after')).to.equal(status === 429);
      });
    }

    if (name !== 'a remote server') {
      it('hears what a resolver says of a lifetime', async () => {
        const resolvers = {
          'Lamp.name': ({ name }, _, __, info) => (setCacheControl(info, 'no-store'), name),
        };
        const { lamps, ask } = await start({}, { resolvers });
        for (let count = 0; count < 3; count++) expect(await ask(NAME)).to.eql(ARC);
        expect(lamps.ran()['Lamp.name']).to.equal(3);
      });
    }

    it('answers random traffic with writes as the host does with no cache', async function () {
      this.timeout(STEPS * 600);
      const [world, twin] = [createAwkwardWorld(), createAwkwardWorld()];
      const { url, quell } = await host.start(world.schema, world.cacheOptions);
      const plain = await host.uncached?.(twin.schema);
      const steps = randomSteps(twin, new Random(SEED), {});
      let mutations = 0;
      for (let index = 0; index < STEPS; index++) {
        const { operation, document, request } = steps.next().value;
        const { session, ...sent } = request;
        const { variables: variableValues, operationName, query } = sent;
        const { body } = await post(url, sent, as(session));
        const expected = plain
          ? (await post(plain.url, sent, as(session))).body
          : await execute({
              schema: twin.schema,
              document,
              variableValues,
              operationName,
              contextValue: contextOf(session),
            });
        expect(untimedText(body, query), `Step ${index}: ${query}`).to.equal(untimedText(expected, query));
        if (operation.kind === 'mutation') mutations++;
      }
      const { hit, partial } = quell.stats().requests;
      expect(Math.min(mutations, hit, partial)).to.be.above(0);
    });

    if (!host.uncached) {
      it("passes graphql-http's audits, cold and warm", async () => {
        const { url } = await start();
        const results = [...(await auditServer({ url })), ...(await auditServer({ url }))];
        expect(results.length).to.be.above(100);
        const failed = results.filter(({ status }) => status !== 'ok');
        expect(failed.map((audit: any) => `${audit.name}: ${audit.reason}`)).to.eql([]);
      });
    }
  });
}
