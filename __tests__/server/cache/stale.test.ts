import { expect } from 'chai';
import { setCacheControl } from 'quellkit/server';
import { LAMP_MAP } from '../../support/lamps.js';
import { until } from '../../support/redis.js';
import { as, describeOnEachStore, NAME, rename, settle, unseen, useClock, type Rig } from './rig.js';

const nameIn = async (rig: Rig, query = NAME) => (await rig.send(query)).data.lamp?.name;

const INVALIDATIONS = {
  'a mutation': (rig: Rig) => rig.mutate(rename('Bow')),
  'its field': (rig: Rig) => rig.quell.invalidate({ type: 'Lamp', id: 1, field: 'name' }),
  'its type': (rig: Rig) => rig.quell.invalidate('Lamp'),
  clearCache: (rig: Rig) => rig.quell.clearCache(),
};

describeOnEachStore('Expired data', (setUp) => {
  const setClock = useClock();

  /** Holds "Arc" from 0 s, while the lamp is "Bow" by now. */
  async function holding(typeCacheDirectives) {
    const rig = setUp({ typeCacheDirectives, mutationMap: LAMP_MAP });
    await rig.right(NAME);
    rig.world.lamp(1).name = 'Bow';
    rig.stay();
    return rig;
  }

  describe('under stale-while-revalidate', () => {
    const RULE = { Lamp: 'Max-Age=10,Stale-While-Revalidate = 20' };

    it('is served at once, while one refresh runs', async () => {
      const rig = await holding(RULE);
      setClock(29);
      const pause = rig.world.pause('Query.lamp');
      for (let turn = 0; turn < 3; turn++) expect(await nameIn(rig)).to.equal('Arc');
      await pause.reached;
      pause.release();
      await until(async () => (await nameIn(rig)) === 'Bow');
      expect(rig.world.ran()).to.eql({ 'Query.lamp': 1, 'Lamp.name': 1 });
      setClock(38);
      await rig.hits(NAME);
    });

    it('is not served after the window', async () => {
      const rig = await holding(RULE);
      setClock(30);
      await rig.runs(NAME, 'Query.lamp Lamp.name');
    });

    for (const [coordinate, scope] of [
      ['Query.lamp', ''],
      ['Query.lamp', ', public'],
      ['Size.w', ''],
    ]) {
      it(`is not served again once the refresh of ${coordinate}${scope} has said no-store`, async () => {
        const rule = RULE.Lamp + scope;
        const rig = setUp({ typeCacheDirectives: { 'Query.lamp': rule, Lamp: rule } });
        const query = '{ lamp(id: 1) { size { w h } } }';
        const width = async () => (await rig.send(query)).data.lamp.size.w;
        await rig.right(query);
        rig.stay();
        rig.world.lamp(1).size = { w: 9, h: 3 };
        const resolve = rig.world.resolvers[coordinate] ?? (({ w }) => w);
        rig.world.resolvers[coordinate] = (...args) => (
          setCacheControl(args[3], 'no-store'),
          resolve(...args)
        );
        setClock(11);
        expect(await width()).to.equal(2);
        await until(async () => (await width()) === 9);
      });
    }

    it('is still served after a refresh that failed, and refreshed again', async () => {
      const rig = await holding(RULE);
      setClock(11);
      rig.world.fail('Query.lamp');
      expect(await rig.send(NAME)).to.eql({ data: { lamp: { name: 'Arc' } } });
      await until(() => rig.world.count('Query.lamp'));
      await settle();
      expect(await rig.send(NAME)).to.eql({ data: { lamp: { name: 'Arc' } } });
      await until(async () => (await nameIn(rig)) === 'Bow');
    });

    it("is refreshed with the caller's own context", async () => {
      const rig = setUp({ typeCacheDirectives: { Owner: RULE.Lamp } });
      const query = '{ me { email } }';
      await rig.right(query, as('ann'));
      setClock(11);
      await rig.send(query, as('ann'));
      await until(() => rig.world.count('Owner.email'));
      await settle();
      await rig.hits(query, as('ann'));
      await rig.fetches(query, as('bob'));
    });

    it('is not put back by a refresh that a write overtook', async () => {
      const rig = await holding(RULE);
      setClock(11);
      const pause = rig.world.pause('Query.lamp');
      await rig.send(NAME);
      await pause.reached;
      await rig.mutate(rename('Cone'));
      pause.release();
      await settle();
      await rig.right(NAME);
    });

    for (const [cause, invalidate] of Object.entries(INVALIDATIONS)) {
      it(`is never served once invalidated by ${cause}`, async () => {
        const rig = await holding(RULE);
        setClock(11);
        await invalidate(rig);
        await rig.fetches(NAME);
      });
    }
  });

  describe('under stale-if-error', () => {
    const RULE = { Lamp: 'max-age=10 , STALE-IF-ERROR=20' };

    it('is not served while the resolvers work', async () => {
      const rig = await holding(RULE);
      setClock(11);
      await rig.runs(NAME, 'Query.lamp Lamp.name');
    });

    for (const failing of ['Query.lamp', 'Lamp.name']) {
      it(`stands in while ${failing} fails, until the window ends`, async () => {
        const rig = await holding(RULE);
        rig.world.fail(failing, Infinity);
        for (const seconds of [11, 29]) {
          setClock(seconds);
          expect(await rig.send(NAME)).to.eql({ data: { lamp: { name: 'Arc' } } });
        }
        expect(rig.world.count(failing)).to.equal(2);
        setClock(30);
        expect((await rig.send(NAME)).errors[0].message).to.equal(`${failing} failed`);
      });
    }

    it('gives way as soon as the resolver works again', async () => {
      const rig = await holding(RULE);
      setClock(11);
      rig.world.fail('Lamp.name');
      expect([await nameIn(rig), await nameIn(rig)]).to.eql(['Arc', 'Bow']);
    });

    it('stands in for a field with no fresh life at all', async () => {
      const rig = await holding({ 'Lamp.name': 'no-cache, stale-if-error=20' });
      rig.world.fail('Lamp.name');
      expect([await nameIn(rig), await nameIn(rig)]).to.eql(['Arc', 'Bow']);
    });

    it('stands in beside a field that was never held', async () => {
      const rig = await holding({ 'Lamp.name': RULE.Lamp });
      setClock(11);
      rig.world.fail('Lamp.name');
      expect(await rig.send('{ lamp(id: 1) { name watts } }')).to.eql({
        data: { lamp: { name: 'Arc', watts: 40 } },
      });
    });

    it('does not hide the error of a field that has no such rule', async () => {
      const rig = await holding({ 'Lamp.name': RULE.Lamp, 'Lamp.watts': 'max-age=10' });
      await rig.right('{ lamp(id: 1) { watts } }');
      setClock(11);
      rig.world.fail('Lamp.watts');
      const { data, errors } = await rig.send('{ lamp(id: 1) { name watts } }');
      expect([data.lamp, errors[0].message]).to.eql([{ name: 'Bow', watts: null }, 'Lamp.watts failed']);
    });

    for (const [cause, invalidate] of Object.entries(INVALIDATIONS)) {
      it(`is never served once invalidated by ${cause}`, async () => {
        const rig = await holding(RULE);
        setClock(11);
        await invalidate(rig);
        rig.world.fail('Lamp.name', Infinity);
        for (const query of [NAME, unseen(NAME)]) expect((await rig.send(query)).errors).to.have.length(1);
      });
    }
  });
});
