import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { bundle, launchBrowser, openTab, type Browser } from '../../support/browser.js';
import { serveLamps, until, type LampSite } from '../worker/lamp-site.js';

const OPTIONS = `{
  url: '/graphql',
  fetchTimeout: 20000,
  subscriptions: createSocket({ url: 'ws://' + location.host, retryAttempts: 0 }),
}`;
const IMPORTS = `
  import { createClient } from 'quellkit/client';
  import { connectClient, exposeClient } from 'quellkit/client/worker';
  import { createClient as createSocket } from 'graphql-ws';`;
const WORKER = `${IMPORTS} exposeClient((page) => createClient({ ...${OPTIONS}, ...page }));`;
const PAGE = `${IMPORTS}
  import { version } from 'react';
  import { createRoot, hydrateRoot } from 'react-dom/client';
  import * as components from './__tests__/client/react/components.tsx';
  const element = document.getElementById('root');
  const tree = (parts, options, onCommit) => components.app({ client, parts, onCommit, ...options });
  let root;
  Object.assign(globalThis, components, {
    version,
    newClient: (given) =>
      IN_WORKER ? connectClient(new Worker('/worker.js'), given) : createClient({ ...${OPTIONS}, ...given }),
    render: (parts, options) => new Promise((done) => (root ??= createRoot(element)).render(tree(parts, options, done))),
    hydrate: (parts, options) => new Promise((done) => (root = hydrateRoot(element, tree(parts, options, done)))),
  });
  globalThis.client = newClient({ headers: () => ({ authorization: globalThis.user }) });`;

/** esbuild's options for a bundle with this major version of React, in its development build. */
export function reactOptions(major: number) {
  const older = (name) => [name, fileURLToPath(new URL(`react-18/node_modules/${name}`, import.meta.url))];
  return { alias: Object.fromEntries(major === 18 ? ['react', 'react-dom'].map(older) : []) };
}

/** Gives each test a new server and a new tab, and fails the suite if React complains on the console. */
export function withReactPage(major: number, inWorker: boolean) {
  const rig = {} as { site: LampSite; page: Awaited<ReturnType<typeof openTab>> };
  const files: Record<string, string> = {};
  const complaints: string[] = [];
  let browser: Browser;

  before(async () => {
    files['/main.js'] = await bundle(PAGE, {
      ...reactOptions(major),
      define: { IN_WORKER: String(inWorker) },
    });
    files['/worker.js'] = await bundle(WORKER);
    browser = await launchBrowser();
    rig.page = await openTab(await browser.newContext(), 'about:blank');
    rig.page.on('console', (message) => {
      if (message.type() === 'error' && !message.text().startsWith('Failed to load'))
        complaints.push(message.text());
    });
  });
  after(() => browser?.close());
  beforeEach(async () => {
    rig.site = await serveLamps(files);
    await rig.page.goto(rig.site.url);
    expect(await run('return parseInt(version)')).to.equal(major);
  });
  afterEach(async () => {
    await rig.page.goto('about:blank');
    await rig.site.close();
    expect([...rig.page.errors.splice(0), ...complaints.splice(0)]).to.eql([]);
  });

  /** Runs the body of an async function in the page. */
  const run = (body: string): Promise<any> => rig.page.evaluate(`(async () => { ${body} })()`);
  return Object.assign(rig, {
    run,
    complaints,
    render: (parts: unknown[], options = '{}') => run(`await render(${JSON.stringify(parts)}, ${options})`),
    renders: (label: string): Promise<string[]> => run(`return renders.${label}`),
    async shows(label: string, text: string) {
      const read = () => run(`return document.getElementById('${label}')?.textContent`);
      await until(async () => (await read()) === text).catch(async () => expect(await read()).to.equal(text));
    },
    /** Waits for a round trip to the server, and for what React has to render by then. */
    settle: () =>
      run(`
        await client.request('{ __typename lamps(first: 0) { id } }', { refresh: true });
        await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));`),
  });
}
