import { expect } from 'chai';
import { bundle, launchBrowser, openTab, serve, type Browser } from '../../support/browser.js';
import { until } from '../worker/lamp-site.js';
import { createShop, SERVERS } from './servers.js';

const IMPORTS = `
  import { createClient } from 'quellkit/client';
  import { IndexedDBStore } from 'quellkit/client/stores';
  import { connectClient, exposeClient } from 'quellkit/client/worker';
  const newClient = (caller) => createClient({
    url: '/graphql',
    fetchTimeout: 20000,
    mutationMap: { likeLamp: [] },
    store: new IndexedDBStore({ name: 'shop' }),
    ...caller,
  });`;
const WORKER = `${IMPORTS} exposeClient(newClient);`;
const PAGE = `${IMPORTS}
  import { caller, start } from './__tests__/client/shop/app.tsx';
  start(location.search ? connectClient(new Worker('/worker.js'), caller) : newClient(caller));

  // Every text that the first lamp's button has had.
  globalThis.likes = [];
  new MutationObserver(() => {
    const text = document.getElementById('like1')?.textContent;
    if (text !== likes.at(-1)) likes.push(text);
  }).observe(document.body, { subtree: true, childList: true, characterData: true });`;

describe('a shop in React, in two tabs of which one has its client in a worker', () => {
  const files: Record<string, string> = {};
  let browser: Browser;

  before(async () => {
    const options = { define: { 'process.env.NODE_ENV': '"production"' } };
    [files['/main.js'], files['/worker.js'], browser] = await Promise.all([
      bundle(PAGE, options),
      bundle(WORKER, options),
      launchBrowser(),
    ]);
  });
  after(() => browser?.close());

  for (const [name, inWorker] of [
    ['quellkit', false],
    ['Yoga', true],
    ['Apollo Server', false],
  ] as const) {
    it(`scrolls, likes, logs in and out, and outlasts the network, against ${name}`, async () => {
      const server = await SERVERS[name](createShop());
      let isDown = false;
      let gate: Promise<void> | undefined;
      const site = await serve(files, async (request, response) => {
        await gate;
        if (isDown) request.socket.destroy();
        else void server.handle(request, response);
      });
      const context = await browser.newContext({ viewport: { width: 480, height: 560 } });
      const holdRequests = () => {
        let release;
        gate = new Promise((resolve) => (release = resolve));
        return release;
      };
      const textOf = (tab, selector) =>
        tab.evaluate((own) => document.querySelector(own)?.textContent, selector);
      const shows = (tab, selector, text) =>
        until(async () => (await textOf(tab, selector)) === text).catch(async () =>
          expect(await textOf(tab, selector), selector).to.equal(text),
        );
      const press = (tab, selector) => tab.dispatchEvent(selector, 'click');
      const logIn = async (tab, user) => {
        await tab.fill('input', user);
        await press(tab, 'text=Log in');
        await shows(tab, '#who', user);
      };

      try {
        const tab = await openTab(context, site.url + (inWorker ? '/?worker' : '/'));
        const rows = () => tab.$$eval('li', (items) => items.map((item) => item.firstChild.textContent));
        const ALL = Array.from({ length: 25 }, (_, at) => `Lamp ${at + 1}`);

        // A guest's like is refused, and taken back.
        await shows(tab, '#like1', '♡ 0');
        let release = holdRequests();
        await press(tab, '#like1');
        await shows(tab, '#like1', '♥ 1');
        release();
        await shows(tab, '#like1', '♡ 0');

        await logIn(tab, 'ann');
        await until(async () => {
          await tab.evaluate('scrollTo(0, document.body.scrollHeight)');
          return (await textOf(tab, 'main p')) === 'That is all.';
        });
        expect(await rows()).to.eql(ALL);

        const other = await openTab(context, site.url + (inWorker ? '/' : '/?worker'));
        await shows(other, '#who', 'ann');
        await shows(other, '#like1', '♡ 0');
        await tab.evaluate('likes.length = 0');
        release = holdRequests();
        await press(tab, '#like1');
        await shows(tab, '#like1', '♥ 1');
        expect(await textOf(other, '#like1')).to.equal('♡ 0');
        release();
        await shows(other, '#like1', '♥ 1');

        isDown = true;
        await press(tab, '#like2');
        await shows(tab, '[role=alert]', 'The shop is out of reach.');
        await shows(tab, '#like2', '♡ 0');
        expect(await rows()).to.eql(ALL);
        isDown = false;
        await shows(tab, '[role=alert]', undefined);
        expect([await rows(), await tab.evaluate('likes')]).to.eql([ALL, ['♥ 1']]);

        // Ann's data leaves the other tab before any reply could replace it.
        await shows(other, '[role=alert]', undefined);
        release = holdRequests();
        await press(other, 'text=Log out');
        await shows(tab, '#who', '…');
        await shows(tab, 'li', undefined);
        release();
        await shows(other, '#who', 'Guest');
        await logIn(other, 'bob');
        await shows(other, '#like1', '♡ 1');
        await shows(tab, '#like1', '♡ 1');
        expect([...tab.errors, ...other.errors]).to.eql([]);
      } finally {
        await context.close();
        await site.close();
        await server.close();
      }
    }).timeout(90_000);
  }
});
