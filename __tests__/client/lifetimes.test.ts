import { expect } from 'chai';
import { NAME, rejectionOf, until, useRigs } from '../support/client-rig.js';

const WATTS = '{ lamp(id: 1) { id watts } }';

describe('client: lifetimes', () => {
  const start = useRigs();
  const withHeaders = (headers) => (_req, res, next) => (res.set(headers), next());

  for (const mode of ['introspection', 'neither'] as const) {
    describe(mode, () => {
      it("takes a reply's `max-age`, less its `Age`", async () => {
        const { statuses, intercept, advance } = await start({ mode });
        intercept(withHeaders({ 'cache-control': 'Private, Max-Age=100', age: '40' }));
        await statuses(NAME);
        advance(45);
        expect(await statuses(NAME)).to.eql(['hit']);
        advance(16);
        expect(await statuses(NAME)).to.eql(['miss']);
      });

      for (const control of ['no-store', 'no-cache', 'max-age=0']) {
        it(`does not reuse a reply that says \`${control}\``, async () => {
          const { statuses, intercept } = await start({ mode });
          intercept(withHeaders({ 'cache-control': control }));
          expect(await statuses(NAME, NAME, NAME)).to.eql(['miss', 'miss', 'hit']);
        });
      }

      it('does not go back to a held value after a refresh that says `no-store`', async () => {
        const { client, intercept, changeLamp } = await start({ mode });
        const name = async (options = {}) => (await client.request<any>(NAME, options)).data.lamp.name;
        expect([await name(), await name()]).to.eql(['Arc', 'Arc']);
        await changeLamp({ name: 'Bow' });
        intercept(withHeaders({ 'cache-control': 'no-store' }));
        expect([await name({ refresh: true }), await name()]).to.eql(['Bow', 'Bow']);
      });

      it("puts a rule before the reply's Cache-Control", async () => {
        const client = { typeCacheDirectives: { 'Query.lamp': 'max-age=600' } };
        const { statuses, intercept, advance } = await start({ mode, client });
        intercept(withHeaders({ 'cache-control': 'no-store' }));
        await statuses(NAME);
        advance(300);
        expect(await statuses(NAME)).to.eql(['hit']);
      });

      it('applies the rules that setTypeCacheControls() gives to what it already holds', async () => {
        const { client, statuses, advance } = await start({ mode });
        await statuses(NAME, WATTS);
        advance(20);
        client.setTypeCacheControls({ 'Lamp.watts': 'max-age=10' });
        expect((await statuses(NAME, WATTS)).map((cache) => cache === 'hit')).to.eql([true, false]);
      });

      it('serves an expired value under `stale-while-revalidate`, and refreshes it behind', async () => {
        const typeCacheDirectives = { 'Query.lamp': 'max-age=10, stale-while-revalidate=600' };
        const { client, changeLamp, advance } = await start({ mode, client: { typeCacheDirectives } });
        const name = async () => (await client.request<any>(NAME)).data.lamp.name;
        await name();
        await changeLamp({ name: 'Bow' });
        advance(11);
        expect(await name()).to.equal('Arc');
        await until(async () => (await name()) === 'Bow');
      });

      it('serves an expired value under `stale-if-error`, and never an invalidated one', async () => {
        const typeCacheDirectives = { 'Query.lamp': 'max-age=10, stale-if-error=600' };
        const { client, intercept, advance } = await start({ mode, client: { typeCacheDirectives } });
        await client.request(NAME);
        advance(11);
        intercept((_req, res) => res.status(502).end());
        expect((await client.request<any>(NAME)).data.lamp.name).to.equal('Arc');
        await client.invalidate('Lamp');
        intercept((_req, res) => res.status(502).end());
        expect((await rejectionOf(client.request(NAME))).status).to.equal(502);
      });
    });
  }

  for (const mode of ['hints', 'neither'] as const) {
    it(`keeps nothing longer than \`cacheExpiration\`: ${mode}`, async () => {
      const { statuses, advance } = await start({ mode, client: { cacheExpiration: 30 } });
      expect(await statuses(NAME, NAME)).to.eql(['miss', 'hit']);
      advance(31);
      expect(await statuses(NAME)).to.eql(['miss']);
    });
  }
});
