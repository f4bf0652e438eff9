import { makeExecutableSchema } from '@graphql-tools/schema';
import { expect } from 'chai';
import express from 'express';
import { createInspector } from 'quellkit/inspector';
import { QuellCache } from 'quellkit/server';
import { launchBrowser, serve } from '../support/browser.js';
import { checked } from '../support/shadow.js';

const DESKTOP = { width: 1280, height: 800 };
const PHONE = { width: 320, height: 640 };
const MARKUP = '<img src=x onerror="window.ran=1"><script>window.ran=1</script>';
const LAMP = 'query Lamp { lamp(id: 1) { name watts } }';
const MOUNT = '/admin/inspector';

/** An app whose map entry for `dim` leaves out what it changes, and that has none for `rename`. */
function createApp(options = {}) {
  const lamps = [
    { id: '1', name: 'Arc', watts: 40 },
    { id: '2', name: MARKUP, watts: 60 },
  ];
  const schema = makeExecutableSchema({
    typeDefs: `
      type Query { lamp(id: ID!): Lamp, lamps(room: String): [Lamp]!, credentials: String }
      type Mutation { dim: Int, rename(name: String!): Lamp }
      type Lamp { id: ID!, name: String, watts: Int, broken: Int, twin: Lamp }`,
    resolvers: {
      Query: {
        lamp: (_, { id }) => lamps[id - 1],
        lamps: () => [...lamps, null],
        credentials: (_, __, { headers }) => `${headers.cookie} ${headers.authorization}`,
      },
      Mutation: { dim: () => --lamps[0].watts, rename: (_, { name }) => Object.assign(lamps[0], { name }) },
      Lamp: { broken: () => new Error(MARKUP), twin: (lamp) => lamp },
    },
  });
  const quell = new QuellCache({
    schema,
    context: ({ headers }) => ({ headers }),
    session: false,
    mutationMap: { dim: ['Query.credentials'] },
    costParameters: { depthMax: 2, maxCost: Infinity, ipRate: Infinity },
    ...options,
  });
  quell.on('warning', () => {});
  const access = { isOpen: true };
  const app = express()
    .use('/api', express.json(), quell.costLimit, quell.depthLimit, quell.query, quell.respond)
    .use(MOUNT, createInspector(quell, { authorize: () => access.isOpen, endpoint: '/api' }));
  return { app, quell, lamps, access };
}

describe("the inspector's page", function () {
  this.timeout(120_000);
  let browser, site, context, page, current;
  const apps = [];
  const faults = [];

  before(async () => {
    browser = await launchBrowser();
    site = await serve({}, (request, response) => current.app(request, response));
    context = await browser.newContext({ permissions: ['clipboard-read', 'clipboard-write'] });
    context.on('weberror', (failure) => faults.push(failure.error()));
    context.on('request', (sent) => sent.url().startsWith(`${site.url}/`) || faults.push(sent.url()));
    await context.exposeFunction('reportViolation', (directive) => faults.push(directive));
    await context.addInitScript(
      "addEventListener('securitypolicyviolation', (event) => reportViolation(event.violatedDirective))",
    );
  });
  afterEach(async () => {
    await page?.close();
    await Promise.all(apps.splice(0).map(({ quell }) => quell.close()));
    expect(faults.splice(0)).to.eql([]);
  });
  after(async () => {
    await browser?.close();
    await site?.close();
  });

  const start = (options?) => apps.push((current = createApp(options)));
  const text = async (selector) => (await page.innerText(selector)).replace(/\s+/g, ' ').trim();
  const shows = (selector, words) => page.locator(selector, { hasText: words }).waitFor();
  const values = async (source) =>
    (await page.locator(`.quell-data [data-source=${source}]`).allTextContents()).map((json) =>
      JSON.parse(json),
    );
  const focused = () =>
    page.evaluate(
      () =>
        document.activeElement.ariaLabel || document.activeElement.id || document.activeElement.textContent,
    );
  const post = (query) =>
    fetch(`${site.url}/api`, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify({ query }),
    }).then((response) => response.json());

  async function open(viewport = DESKTOP) {
    page = await context.newPage();
    await page.setViewportSize(viewport);
    await page.goto(site.url + MOUNT);
    await page.waitForSelector('.figures');
  }
  async function run(query, { variables = '', headers = '' } = {}) {
    for (const [id, value] of Object.entries({ variables, headers, query })) await page.fill(`#${id}`, value);
    await page.keyboard.press('Control+Enter');
    await page.waitForSelector('#outcome[aria-busy=false]');
  }
  /** Shadow mode, after traffic that gives each section something to show. */
  async function startInShadow() {
    start({ shadow: true });
    const stale = new Promise((resolve) => current.quell.on('stale', resolve));
    let queries = 0;
    for (const query of [
      LAMP,
      LAMP,
      'mutation Dim { dim }',
      LAMP,
      'query Room { lamps(room: "hall") { name } }',
      'query Room { lamps(room: "attic") { name } }',
      `query ${'Long'.repeat(40)} { lamp(id: 2) { twin { twin { name } } } }`,
    ]) {
      await post(query);
      if (query.startsWith('query')) await checked(current.quell, ++queries);
    }
    await stale;
    await post('mutation Rename { rename(name: "Bow") { name } }');
  }

  it('says what to do while there is nothing to show, and then fills in by itself', async () => {
    start();
    await open();
    expect(await text('#verdict'))
      .to.include('Live')
      .and.include('No requests yet')
      .and.include("one instance's");
    expect(await text('#wrong')).to.include('verify: 0.01');
    expect(await text('main')).not.to.match(/NaN|undefined|null/);

    for (let count = 0; count < 4; count++) await post(LAMP);
    await shows('#verdict', 'answered 3 of 4 queries');
    expect(await text('.figures'))
      .to.include('Hit rate 75%')
      .and.include('not checked');
    expect(await text('#operations tbody')).to.match(/^Lamp query { lamp } 4 75% 3 0 1 .* no limit 1 of 2$/);
    expect(await page.getAttribute('.plot', 'aria-label')).to.match(/^The hit rate .*\d+% at \d\d:\d\d/);
  });

  it('gives the verdict of shadow mode, and each finding with its fix', async () => {
    await startInShadow();
    await open();
    expect(await text('.judgement h2')).to.equal(
      'Not ready to switch on: the cache would have given 1 wrong answer',
    );
    expect(await text('.figures'))
      .to.include('Time it would save')
      .and.include('Checks dropped 0');
    expect(await text('#wrong'))
      .to.include('Lamp.watts 1 time')
      .and.include("mutationMap: { dim: ['Query.credentials', 'Lamp.watts'] }");
    expect(await text('#invalidations'))
      .to.include('rename no map entry')
      .and.include("mutationMap: { rename: ['Lamp'] }");
    expect(await text('#lost'))
      .to.include('kept apart by room')
      .and.include("choosingArguments: ['room']");
    expect(await text('#refusals')).to.include('DEPTH_LIMIT_EXCEEDED 0 1');
    expect(await text('#operations .is-over')).to.equal('3, over 2');
  });

  it('calls shadow mode clean only once the cache would have answered something, and refused nothing', async () => {
    start({ shadow: true });
    const verdicts = [];
    for (const [index, query] of [LAMP, LAMP, '{ lamp(id: 2) { twin { twin { id } } } }'].entries()) {
      await post(query);
      await checked(current.quell, index + 1);
      await (index === 0 ? open() : page.reload());
      verdicts.push(await text('.judgement h2'));
    }
    expect(verdicts).to.eql([
      'The cache would have answered nothing yet',
      'No wrong answer in 2 checked queries',
      'No wrong answer so far, but the guards would have refused 1 request',
    ]);
  });

  it('fits a phone and a desktop, with its verdict on the first screen', async () => {
    await startInShadow();
    await open();
    await run(`{ ${'wide'.repeat(40)}: lamps { name } }`);
    await page.click('summary');
    for (const viewport of [PHONE, { width: 768, height: 1024 }, { width: 960, height: 600 }, DESKTOP]) {
      await page.setViewportSize(viewport);
      const layout = await page.evaluate(() => ({
        sideways: [...document.querySelectorAll('html, .scroll, .quell-data')]
          .filter((each) => each.scrollWidth > each.clientWidth)
          .map((each) => each.ariaLabel ?? each.tagName),
        verdictEnd: document.querySelector('.judgement').getBoundingClientRect().bottom + scrollY,
      }));
      expect(layout.sideways, `at ${viewport.width}`).to.eql([]);
      expect(layout.verdictEnd).to.be.below(viewport.height);
    }
  });

  it('copies a fix and runs an operation by the keyboard alone, with the focus always in sight', async () => {
    await startInShadow();
    await open(PHONE);
    const tabTo = async (name) => {
      for (let count = 0; (await focused()) !== name; count++) {
        expect(count, `presses to reach ${name}`).to.be.below(30);
        await page.keyboard.press('Tab');
        expect(await page.evaluate(() => getComputedStyle(document.activeElement).outlineStyle)).to.equal(
          'solid',
        );
      }
    };
    await tabTo('See how to fix 1 field');
    await page.keyboard.press('Enter');
    await tabTo('Copy this setting for Lamp.watts');
    await page.keyboard.press('Enter');
    await shows('#notice', 'Copied');
    expect(await page.evaluate(() => navigator.clipboard.readText())).to.equal(
      "mutationMap: { dim: ['Query.credentials', 'Lamp.watts'] }",
    );

    await tabTo('query');
    await page.keyboard.type('{ lamp(id: 2) { watts } }');
    await tabTo('Run');
    await page.keyboard.press('Enter');
    await shows('#outcome-title', 'Would be a miss');
    await page.waitForSelector('#outcome[aria-busy=false]');
    expect((await page.locator('#outcome-title').boundingBox()).y).to.be.within(0, PHONE.height - 100);
    expect(await page.textContent('.quell-data')).to.include('watts: 60 would come from the resolver');
    await tabTo('Data');
  });

  it('selects a fix where there is no clipboard', async () => {
    await startInShadow();
    await open();
    await page.evaluate(() => delete (Navigator.prototype as any).clipboard);
    await page.click('#invalidations .copy');
    await shows('#notice', 'Selected');
    expect(await page.evaluate(() => getSelection().toString())).to.include("{ rename: ['Lamp'] }");
  });

  it('keeps the focus, the selection, the scroll and what is open while rows change places', async () => {
    start({ mutationMap: {} });
    for (const query of [
      'mutation { dim }',
      'mutation { dim }',
      'mutation { rename(name: "A") { id } }',
      LAMP,
    ])
      await post(query);
    await open();
    await page.click('summary');
    await page.getByLabel('Copy this setting for rename').focus();
    await page
      .locator('#invalidations pre', { hasText: 'rename' })
      .evaluate((setting) => getSelection().selectAllChildren(setting));
    const state = async () => [
      await focused(),
      await page.evaluate(() => [
        getSelection().toString(),
        document.querySelector('details').open,
        scrollY > 0,
      ]),
    ];
    const before = await state();
    expect(before).to.eql([
      'Copy this setting for rename',
      ["mutationMap: { rename: ['Lamp'] }", true, true],
    ]);

    for (const name of 'BC') await post(`mutation { rename(name: "${name}") { id } }`);
    await shows('#invalidations li:first-child', '3 times');
    expect(await page.locator('#invalidations h3').allTextContents()).to.eql(['rename', 'dim']);
    expect(await state()).to.eql(before);
  });

  it('asks for nothing while it is paused', async () => {
    start();
    await open();
    await page.click('#pause');
    const isAsked = await page.evaluate(() => {
      const original = fetch;
      let asked = false;
      window.fetch = (...parameters) => ((asked = true), original(...parameters));
      document.dispatchEvent(new Event('visibilitychange'));
      return asked;
    });
    expect(isAsked).to.equal(false);
    await post(LAMP);
    await page.getByRole('button', { name: 'Resume' }).click();
    await shows('#operations', 'Lamp');
  });

  it('says when its figures are old, and when they are of another instance', async () => {
    start();
    await post(LAMP);
    await open();
    current.access.isOpen = false;
    await shows('#failure', /refused this visitor.*The figures below are from/);
    expect(await text('#operations')).to.include('Lamp');
    expect(await page.isVisible('#moved')).to.equal(false);
    start();
    await shows('#moved', 'Another instance');
    expect(await page.isVisible('#failure')).to.equal(false);
  });

  it('marks each field of a miss, a partial hit and a hit, by shape as well as colour', async () => {
    start();
    await open();
    await run('{ lamps { name } }');
    expect([await text('#outcome-title'), await values('resolver')]).to.eql([
      'A miss',
      ['Arc', MARKUP, null],
    ]);
    await run('query ($id: ID!) { lamps { name power: watts } lamp(id: $id) { id } }', {
      variables: '{ "id": 9 }',
    });
    expect(await text('#outcome-title')).to.equal('A partial hit');
    expect(await values('server')).to.eql(['Arc', MARKUP]);
    expect(await values('resolver')).to.eql([40, 60, null, null]);
    const shapes = await page
      .locator('.quell-data [data-source]')
      .evaluateAll((all) => all.map((each) => getComputedStyle(each, '::before').clipPath));
    expect(new Set(shapes).size).to.equal(2);
    await run('{ lamps { watts } }');
    expect([await text('#outcome-title'), await text('.quell-tally')]).to.eql([
      'A hit',
      '3 server cache 0 resolver',
    ]);
  });

  it("runs with the visitor's cookies and headers, stores none, and really mutates", async () => {
    start();
    await context.addCookies([{ name: 'user', value: 'ada', url: site.url }]);
    await open();
    await run('{ credentials }', { headers: '\nAuthorization: Bearer a:b\n' });
    expect(await values('resolver')).to.eql(['user=ada Bearer a:b']);
    expect(await text('#really-runs'))
      .to.include('A mutation really runs')
      .and.include('/api');
    await run('mutation { dim }', { headers: 'Authorization: Bearer a:b' });
    expect([await values('resolver'), current.lamps[0].watts]).to.eql([[39], 39]);
    await page.reload();
    expect(await page.inputValue('#headers')).to.equal('');
    expect(await page.evaluate(() => localStorage.length + sessionStorage.length)).to.equal(0);
  });

  it('names the cause of a refusal, an error, bad input and a missing trace', async () => {
    start();
    await open();
    for (const [query, fields, ...expected] of [
      ['{ lamp(id: 1) { twin { twin { id } } } }', {}, 'Refused, with status 400', 'DEPTH_LIMIT_EXCEEDED'],
      ['{ lamp(id: 1) {\n nome } }', {}, 'Did you mean "name"', 'line 2, column 2'],
      ['{ lamp(id: 1) { name broken } }', {}, 'with 1 error', 'At lamp.broken', '"Arc"'],
      [LAMP, { variables: '{' }, 'The variables are not valid JSON'],
      [LAMP, { variables: '[]' }, 'must be an object'],
      [LAMP, { headers: 'A: b\nBearer secret' }, 'Line 2 of the headers'],
      [LAMP, { headers: 'Cookie: user=bob' }, 'does not let a page set the header "Cookie"'],
    ] as const) {
      await run(query, fields);
      for (const words of expected) expect(await text('#outcome')).to.include(words);
    }

    await page.route('**/api/traces/*', (route) => route.fulfill({ body: 'null' }));
    await run(LAMP);
    expect(await text('#outcome'))
      .to.include('There is no trace')
      .and.include('"Arc"');
    expect(await page.locator('#outcome [data-source]').count()).to.equal(0);
    await page.route(`${site.url}/api`, (route) => route.fulfill({ status: 401, body: 'Sign in' }));
    await run(LAMP);
    expect(await text('#outcome')).to.include('/api answered with status 401, and not with GraphQL');
  });

  it("shows markup as text, in an operation's name and anywhere else", async () => {
    await startInShadow();
    await open();
    // GraphQL allows no such name, so it is put into the real report on its way.
    await page.route('**/api/report', async (route) => {
      const isText = (key, value) => typeof value === 'string' && !['kind', 'endpoint'].includes(key);
      const json = JSON.parse(await (await route.fetch()).text(), (key, value) =>
        isText(key, value) ? MARKUP : value,
      );
      await route.fulfill({ json });
    });
    await page.reload();
    await run('{ lamp(id: 2) { name broken } }');
    for (const id of ['verdict', 'operations', 'wrong', 'invalidations', 'lost', 'refusals', 'outcome'])
      expect(await text(`#${id}`), id).to.include(MARKUP);
    expect(await page.locator('main img, main script').count()).to.equal(0);
    await page.unrouteAll({ behavior: 'ignoreErrors' });
  });
});
