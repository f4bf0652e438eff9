import { createRequire } from 'node:module';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { createClient, serializeSnapshot } from '../../../client/index.js';
import { bundle } from '../../support/browser.js';
import { until } from '../worker/lamp-site.js';
import { reactOptions, withReactPage } from './react-page.js';

const SERVER = `
  export { renderToPipeableStream, renderToString } from 'react-dom/server';
  export { createElement } from 'react';
  export * from './__tests__/client/react/components.tsx';`;
const ME = '{ me { id } }';
const PARTS = [
  ['Lamp', { id: '1' }],
  ['Ask', { query: ME }],
  ['Rename', { id: '1' }],
  ['Feed', { id: '1' }],
];

for (const major of [19, 18]) {
  describe(`server rendering in React ${major}`, () => {
    const rig = withReactPage(major, false);
    const { run, renders, shows, settle } = rig;
    const server = { exports: {} as any };
    let fetches: number;

    before(async () => {
      const script = await bundle(SERVER, { ...reactOptions(major), platform: 'node', format: 'cjs' });
      new Function('module', 'require', script)(server, createRequire(import.meta.url));
    });

    /** Renders ann's page in Node, and puts its HTML in the tab. Returns the snapshot's text. */
    async function renderPage(parts: unknown[], { prefetch }: { prefetch: boolean }) {
      const { quell } = rig.site;
      const caller = { context: { user: 'ann' }, session: 'ann', tag: 'page' };
      await quell.execute({ query: server.exports.NAME, variables: { id: '1' }, ...caller });
      await quell.execute({ query: ME, ...caller });
      const snapshot = await quell.export({ tag: 'page' });
      fetches = 0;
      const client = createClient({ url: '/graphql', fetch: async () => (fetches++, new Response()) });
      if (prefetch) await client.import(snapshot);
      const html = server.exports.renderToString(server.exports.app({ client, parts }));
      await run(
        `globalThis.user = 'ann'; document.getElementById('root').innerHTML = ${JSON.stringify(html)};`,
      );
      await client.close();
      return serializeSnapshot(snapshot);
    }
    const texts = () => rig.page.locator('p').allTextContents();

    it('renders loading where nothing is held, fetches nothing, and hydrates', async () => {
      await renderPage(PARTS, { prefetch: false });
      expect([await texts(), fetches]).to.eql([['loading', 'loading', 'idle', 'loading'], 0]);
      await run(`await hydrate(${JSON.stringify(PARTS)})`);
      await shows('ask', 'ann');
    });

    it("shows a snapshot's data in the HTML and in every render, with no request", async () => {
      const snapshot = await renderPage(PARTS, { prefetch: true });
      expect([await texts(), fetches]).to.eql([['Arc', 'ann', 'idle', 'loading'], 0]);
      const keptItsNode = await run(`
        const node = document.getElementById('lamp');
        await client.import(${snapshot});
        await hydrate(${JSON.stringify(PARTS)});
        return node.isConnected;`);
      await settle();
      expect([keptItsNode, await renders('lamp'), await renders('ask')]).to.eql([true, ['Arc'], ['ann']]);
      // The one request is `settle`'s.
      expect(rig.site.posts).to.equal(1);
      await rig.page.click('button');
      await shows('lamp', 'Neo');
    });

    it('hydrates as loading with ssr: false, though the browser holds the data', async () => {
      const parts = [['Lamp', { id: '1', ssr: false }]];
      const snapshot = await renderPage(parts, { prefetch: true });
      expect(await texts()).to.eql(['loading']);
      await run(`await client.import(${snapshot}); await hydrate(${JSON.stringify(parts)});`);
      await shows('lamp', 'Arc');
      expect([await renders('lamp'), rig.site.posts]).to.eql([['loading', 'Arc'], 0]);
    });

    it('fetches for a hook that suspends, apart for each page, and hydrates with no request', async () => {
      const { renderToPipeableStream, app } = server.exports;
      const parts = [['Waiting', { query: ME, label: 'me' }]];
      let user;
      const client = createClient({
        url: `${rig.site.url}/graphql`,
        headers: () => ({ authorization: user }),
      });
      const pageOf = (name) =>
        new Promise<string>((resolve, onError) => {
          user = name;
          const onAllReady = () => resolve(text(stream.pipe(new PassThrough())));
          const stream = renderToPipeableStream(app({ client, parts }), { onAllReady, onError });
        });
      expect(await pageOf('bob')).to.include('>bob<');
      const html = await pageOf('ann');
      const snapshot = serializeSnapshot(await client.export());
      await client.close();
      await run(`
        globalThis.user = 'ann';
        document.getElementById('root').innerHTML = ${JSON.stringify(html)};
        await client.import(${snapshot});
        await hydrate(${JSON.stringify(parts)});`);
      await until(() => renders('me'));
      expect([await texts(), await renders('me'), rig.site.posts]).to.eql([['ann'], ['ann'], 2]);
    });

    it('names a missing provider or client, and variables that are not JSON', () => {
      const { renderToString, createElement, Lamp, app } = server.exports;
      expect(() => renderToString(createElement(Lamp, { id: '1' }))).to.throw(/needs a <QuellProvider/);
      expect(() => renderToString(app({ parts: [] }))).to.throw(TypeError, /"client" must come from/);
      const tree = app({
        client: createClient({ url: '/graphql' }),
        parts: [['Lamp', { id: new Blob([]) }]],
      });
      expect(() => renderToString(tree)).to.throw(TypeError, /useQuery: .*"id" is a file/);
    });
  });
}
