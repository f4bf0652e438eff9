import { expect } from 'chai';
import { until } from '../worker/lamp-site.js';
import { withReactPage } from './react-page.js';

const lamp = (id: string, props = {}) => ['Lamp', { id, ...props }];

for (const [major, inWorker] of [
  [18, false],
  [19, true],
] as const) {
  describe(`screens in React ${major}, with the client in ${inWorker ? 'a worker' : 'the page'}`, () => {
    const rig = withReactPage(major, inWorker);
    const { run, render, renders, shows, settle } = rig;

    it("keeps the last variables' data on request, but not through a logout", async () => {
      const keeping = (id) => render([lamp(id, { keepPreviousData: true })]);
      await keeping('1');
      await shows('lamp', 'Arc');
      await keeping('2');
      await shows('lamp', 'Bow');
      const pause = rig.site.world.pause('Query.lamp');
      await keeping('3');
      await pause.reached;
      expect(await run('return hooks.lamp.isPrevious')).to.equal(true);
      await run('await client.clear()');
      await shows('lamp', 'idle');
      pause.release();
      expect([...new Set(await renders('lamp'))]).to.eql([
        'loading',
        'Arc',
        'Arc loading',
        'Bow',
        'Bow loading',
        'idle',
      ]);
      expect((await renders('lamp')).at(-2)).to.equal('loading');
    });

    it('polls with no sign of loading, and rests in a hidden tab', async () => {
      const setVisibility = (value) =>
        run(`
          Object.defineProperty(document, 'visibilityState', { value: '${value}', configurable: true });
          document.dispatchEvent(new Event('visibilitychange'));`);
      await setVisibility('hidden');
      await render([lamp('1', { pollInterval: 1 })]);
      await shows('lamp', 'Arc');
      rig.site.world.lamp(1).name = 'Neo';
      await settle();
      expect(rig.site.world.count('Query.lamp')).to.equal(1);
      await setVisibility('visible');
      await shows('lamp', 'Neo');
      rig.site.world.lamp(1).name = 'Ray';
      await shows('lamp', 'Ray');
      expect(await renders('lamp')).to.eql(['loading', 'Arc', 'Neo', 'Ray']);
    });

    it('runs a lazy query when called, answers each call, and follows the last', async () => {
      await render([['Lazy']], '{ strict: true }');
      await settle();
      expect([rig.site.posts, await run('return hooks.lazy.called')]).to.eql([1, false]);
      const names = await run(`
        const states = await Promise.all(['2', '1'].map((id) => hooks.lazy.run({ variables: { id } })));
        return states.map(({ data }) => data.lamp.name);`);
      expect(names).to.eql(['Bow', 'Arc']);
      await run(`await client.request(RENAME, { variables: { id: '1', name: 'Neo' } })`);
      await shows('lazy', 'Neo');
    });

    it('suspends once for one fetch of what is never stored, and again at a logout', async () => {
      await run(`await client.setTypeCacheControls({ Query: 'no-store' }); globalThis.user = 'ann'`);
      const me = { query: '{ me { id } }' };
      await render(
        [
          ['Waiting', me],
          ['Waiting', { ...me, label: 'twin' }],
        ],
        '{ strict: true }',
      );
      await shows('lamp', 'ann');
      await shows('twin', 'ann');
      await settle();
      expect(rig.site.world.count('Query.me')).to.equal(1);
      const pause = rig.site.world.pause('Query.me');
      await run(`user = 'bob'; await client.clear();`);
      await shows('fallback', 'waiting');
      pause.release();
      await shows('lamp', 'bob');
    });

    it('throws a failure to the boundary, which can try again', async () => {
      rig.site.status = 429;
      await render([['Waiting', { id: '1' }]]);
      await shows('caught', 'RATE_LIMITED');
      expect(rig.site.posts).to.equal(1);
      rig.site.status = 200;
      await until(() =>
        run(`hooks.caught.retry(); return document.getElementById('lamp')?.textContent === 'Arc'`),
      );
      // React reports what a boundary catches.
      rig.complaints.length = rig.page.errors.length = 0;
    });

    it("sends a hook's headers, and drops its data when a request finds a new session", async () => {
      await run(
        `globalThis.user = 'ann'; client = newClient({ session: () => user, headers: () => ({ authorization: user }) })`,
      );
      const me = { query: '{ me { id } }' };
      await render([
        ['Ask', me],
        ['Ask', { ...me, label: 'own', headers: { authorization: 'eve' } }],
      ]);
      await shows('ask', 'ann');
      await shows('own', 'eve');
      const pause = rig.site.world.pause('Owner.id');
      await render([['Ask', me]]);
      await run(`user = 'bob'; await client.request(NAME, { variables: { id: '1' } })`);
      await shows('ask', 'loading');
      pause.release();
      await shows('ask', 'bob');
    });
  });
}
