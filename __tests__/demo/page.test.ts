import { expect } from 'chai';
import { createClient as createSocket } from 'graphql-ws';
import request from 'supertest';
import WebSocket from 'ws';
import { startDemo } from '../../demo/start.js';
import { launchBrowser, serve } from '../support/browser.js';

const PHONE = { width: 360, height: 640 };
const GERMAN_SPEAKING = ['Austria', 'Belgium', 'Switzerland', 'Germany', 'Liechtenstein', 'Luxembourg'];

describe('the demo page', function () {
  this.timeout(120_000);
  let demo, browser, context, page;
  const faults = [];

  before(async () => {
    browser = await launchBrowser();
    demo = await startDemo({
      address: { host: '127.0.0.1', port: 0 },
      onWarning: (warning) => faults.push(warning),
    });
    context = await browser.newContext({ viewport: { width: 1360, height: 900 } });
    context.on('weberror', (failure) => faults.push(failure.error()));
    context.on('console', (message) => /Security Policy/.test(message.text()) && faults.push(message.text()));
    context.on(
      'request',
      (sent) => /^http:..(localhost|127.0.0.1):/.test(sent.url()) || faults.push(sent.url()),
    );
    page = await open();
  });
  afterEach(() => expect(faults.splice(0)).to.eql([]));
  after(async () => {
    await browser?.close();
    await demo?.stop();
  });

  const idle = (tab = page) => tab.waitForSelector('main[aria-busy=false]');
  const text = async (selector, tab = page) => (await tab.innerText(selector)).replace(/\s+/g, ' ');
  const values = async (source, tab = page) =>
    (await tab.locator(`#result .quell-data [data-source=${source}]`).allTextContents()).map((json) =>
      JSON.parse(json),
    );
  const sources = async () => ({
    browser: await values('browser'),
    server: await values('server'),
    resolver: await values('resolver'),
  });
  const isInView = (selector, tab) =>
    tab.locator(selector).evaluate((shown) => {
      const { top, bottom, height } = shown.getBoundingClientRect();
      return height > 0 && top > -1 && bottom < innerHeight + 1;
    });
  const post = (query) => request(demo.origin).post('/graphql').send({ query }).expect(200);

  async function open(viewport?) {
    const tab = await context.newPage();
    if (viewport) await tab.setViewportSize(viewport);
    await tab.goto(demo.origin);
    await tab.waitForSelector('#live.is-live');
    await idle(tab);
    return tab;
  }
  async function press(...names) {
    for (const name of names) {
      await page.locator('button', { hasText: name }).dispatchEvent('click');
      await idle();
    }
  }
  async function run(query) {
    await page.fill('.cm-content', query);
    await page.keyboard.press('Control+Enter');
    await idle();
  }
  async function write(action, outcome, tab = page) {
    await tab.getByRole('button', { name: action, exact: true }).dispatchEvent('click');
    await tab.waitForSelector(`#change :text("${outcome}")`);
    await idle(tab);
  }

  it('leads from a miss to a partial hit to a hit, and shows the work of each', async () => {
    await press('Start cold');
    expect(await sources()).to.eql({ browser: [], server: [], resolver: ['German', ...GERMAN_SPEAKING] });
    expect(await page.locator('#sql pre').count()).to.equal(2);

    await press('Ask for more');
    expect(await values('browser')).to.eql(['German', ...GERMAN_SPEAKING]);
    expect(await values('resolver'))
      .to.have.length(6)
      .and.include('Bern');
    expect(await text('#sent')).to.equal('{ language(id: "de") { countries { capital } } }');

    await press('Ask another way');
    expect(await text('.quell-tally')).to.equal('6 browser cache 0 server cache 0 resolver');
    expect(await text('#sent')).to.include('no request');

    await press('Take another path');
    expect(await sources()).to.deep.include({
      server: ['Switzerland', 'Bern'],
      resolver: [['CHF', 'CHE', 'CHW']],
    });
    expect(await text('#executed')).to.equal('{ country(id: "CH") { currencies } }');
    expect(await text('#sql'))
      .to.include('FROM countries')
      .and.include('["CH"]');
    expect(await page.textContent('#result')).to.include('"Bern" from the server cache');
    const bars = await page.locator('#latency li').evaluateAll((all) => all.map(({ title }) => title));
    expect(bars.slice(-4)).to.eql(['resolver', 'resolver', 'browser cache', 'resolver']);
  });

  it('does what the caption of a step says, whatever came before it', async () => {
    const steps = [
      ['Start cold', '0 browser cache 0 server cache 7 resolver'],
      ['Ask for more', '7 browser cache 0 server cache 6 resolver'],
      ['Ask another way', '6 browser cache 0 server cache 0 resolver'],
      ['Take another path', '12 browser cache 2 server cache 1 resolver'],
    ];
    await page.getByLabel('/strict/graphql').check();
    await page.fill('#maxCost', '0');
    // Each step follows each step once.
    for (const number of '41121314223243344') {
      const [title, tally] = steps[Number(number) - 1];
      await press(title);
      expect(await text('.quell-tally'), title).to.equal(tally);
      expect(await text('#tour [aria-current]')).to.include(title);
    }
  });

  it('marks no step for a result that no caption describes', async () => {
    await press('Ask for more', 'Run');
    const second = await open();
    for (const tab of [page, second]) expect(await tab.locator('#tour [aria-current]').count()).to.equal(0);
    await second.close();
  });

  it("shows none of the aliases that either cache adds, but keeps the visitor's own", async () => {
    await press('Start cold');
    for (const query of [
      '{ language(id: "fr") { countries { ...Seat ... on Country { name } } } } fragment Seat on Country { capital }',
      '{ countriesConnection(first: 2) { edges { ... on CountryEdge { node { name } } } pageInfo { hasNextPage } } }',
      '{ language(id: "de") { countries { name continent { ... on Continent { __typename } } } } }',
      '{ __type(name: "Country") { ... on __Type { name } } }',
      '{ country(id: "IT") { ... on Nowhere { name } } }',
      '{ country(id: "IT") { name { ... on Country { id } } } }',
      'mutation { updateCountry(id: "ZZ", input: {}) { ... on Country { name } } }',
    ]) {
      await run(query);
      for (const holder of ['server', 'browser']) {
        await page.check(`[name=holder][value=${holder}]`);
        expect(await page.textContent('main'), query).not.to.match(/_q\d+_/);
      }
    }
    await run('{ country(id: "IT") { _q0_mine: name } }');
    expect(await text('#sent')).to.equal('{ country(id: "IT") { _q0_mine: name } }');
  });

  it('opens the inspector, which lists what the page has asked', async () => {
    await run('query FromTheDemo { continents { name } }');
    const [inspector] = await Promise.all([context.waitForEvent('page'), page.click('#inspector')]);
    await inspector.waitForSelector('#operations .name');
    expect(await text('#operations', inspector)).to.include('FromTheDemo');
    await inspector.close();
  });

  it('lists the records of either cache, and clears each alone', async () => {
    await press('Start cold', 'Clear browser');
    expect(await text('#holder')).to.include('Browser 0 Server 8');
    await press('Run');
    expect(await values('server')).to.have.length(7);
    expect(await text('#records')).to.include('Country:CH new name: "Switzerland"');
    await press('Clear server');
    expect(await text('#holder')).to.include('Browser 8 Server 0');
    expect(await page.locator('#records .is-dropped').count()).to.equal(8);
    await press('Run');
    expect(await values('browser')).to.have.length(7);
  });

  it('turns one answer after a write by SQL, and holds the others', async () => {
    await press('Start cold');
    await page.selectOption('#row-id', 'PE');
    await page.fill('#row-capital', '<b>Cusco</b>');
    await press('Update');
    expect(await page.locator('#answers .from-server').allTextContents()).to.eql(['"Tokyo"', '"Nairobi"']);
    expect(await page.locator('#answers .from-resolver').allTextContents()).to.eql(['"<b>Cusco</b>"']);
    expect(await text('#answers')).to.include('$public.countries.id=PE');
    await page.check('[name=holder][value=server]');
    expect(await text('#records')).to.include('capital: "<b>Cusco</b>"');
    await page.check('[name=holder][value=browser]');

    await page.fill('#row-capital', ' ');
    await press('Update');
    expect(await text('#failure')).to.equal('"capital" cannot be blank.');
  });

  it("keeps the server's records of other rows after a rename, and fetches its list again", async () => {
    await press('Start cold');
    await post('{ country(id: "FR") { name } }');
    await press('Run');
    await page.selectOption('#country-id', 'BE');
    await page.fill('#country-name', 'België');
    await write('Rename', 'BE was updated');
    expect(await text('#change')).to.include("2 of the server's 10 records survived");
    expect(await values('resolver')).to.eql(['German', ...GERMAN_SPEAKING.with(1, 'België')]);
    await post('mutation { updateCountry(id: "BE", input: { name: "Belgium" }) { id } }');
    await page.waitForSelector('#result :text("Belgium")');
  });

  it('follows aliases, fragments, variables, nulls and introspection', async () => {
    await press('Start cold');
    await post('{ country(id: "CH") { capital } }');
    await page.click('summary');
    await page.fill('#variables', '{ "id": "CH", "no": false }');
    await run(`query ($id: ID!, $no: Boolean!) {
      language(id: "de") { called: name native @include(if: $no) }
      country(id: $id) { ...Parts } nowhere: country(id: "ZZ") { name }
    } fragment Parts on Country { name: capital phone }`);
    expect(await sources()).to.eql({ browser: ['German'], server: ['Bern'], resolver: [[41], null] });
    await run('{ __type(name: "Country") { name } }');
    expect(await values('resolver')).to.eql(['Country']);
  });

  it('updates a second tab, and shows a country named like a script as text', async () => {
    const name = '<script>window.ran=1</script><img src=x onerror="window.ran=1">';
    await press('Start cold');
    const second = await open();
    await page.fill('#new-name', name);
    await write('Add', 'XA was added');
    await second.waitForSelector('#change :text("XA was added")');
    await idle(second);
    for (const tab of [page, second]) {
      expect(await text('#result', tab)).to.include(JSON.stringify(name));
      expect(await text('#records', tab)).to.include(JSON.stringify(name));
      expect(await tab.locator('main script, main img').count()).to.equal(0);
    }
    await page.selectOption('#country-id', 'XA');
    await write('Delete', 'XA was deleted');
    await second.waitForSelector('#result :text("window.ran")', { state: 'detached' });
    await second.close();
  });

  it('runs a mutation from the editor once, though its event comes back', async () => {
    await run('mutation { addCountry(input: { id: "XB", name: "B", continent: "AN" }) { name } }');
    await page.waitForSelector('#change :text("XB was added")');
    await idle();
    expect(await values('resolver')).to.eql(['B']);
    await post('mutation { deleteCountry(id: "XB") }');
    await page.waitForSelector('#change :text("XB was deleted")');
  });

  it('writes with the values that the forms offer, again and again', async () => {
    const tab = await open(PHONE);
    await write('Add', 'XA was added', tab);
    expect(await isInView('#change .outcome', tab)).to.equal(true);
    await write('Add', 'XB was added', tab);
    await tab.selectOption('#country-id', 'XA');
    await write('Delete', 'XA was deleted', tab);
    await write('Rename', 'AT was updated', tab);
    await tab.selectOption('#country-id', 'XB');
    await write('Delete', 'XB was deleted', tab);
    await tab.close();
    await post('mutation { updateCountry(id: "AT", input: { name: "Austria" }) { id } }');
    await page.waitForSelector('#change :text("AT was updated")');
    await idle();
  });

  it('sends no name that would be refused, and keeps the records of the server when a deletion is', async () => {
    await press('Start cold');
    for (const [field, button] of [
      ['#new-name', 'Add'],
      ['#country-name', 'Rename'],
    ]) {
      for (const name of ['', ' ', 'a\u0007']) {
        await page.fill(field, name);
        await press(button);
        expect(await page.locator(`${field}:invalid`).count()).to.equal(1);
      }
    }
    await run('mutation { deleteCountry(id: "ZZ") }');
    expect(await text('#result')).to.include('no country with the id');
    expect(await text('#holder')).to.include('Browser 0 Server 8');
  });

  it('names the cause of bad input', async () => {
    await run('{ country(id: "CH") { nome } }');
    expect(await text('#result')).to.include('Did you mean "name"');
    await run('{ country(');
    expect(await text('#result')).to.include('Syntax Error');
    await page.waitForSelector('#unmeasured:text("Syntax Error")');
    await page.locator('details').evaluate((details) => (details.open = true));
    await page.fill('#variables', '{');
    await press('Run');
    expect(await text('#failure')).to.include('The variables are not valid JSON');
  });

  it('measures the query, and shows the refusal of each slider and of the second route', async () => {
    await press('Start cold', 'Take another path');
    await page.waitForSelector('.measured:text("49")');
    for (const [slider, stop, button, refusal] of [
      [
        '#maxCost',
        '2',
        'Send it whole',
        "COST_LIMIT_EXCEEDED The operation's cost is 49, above the limit of 20",
      ],
      [
        '#depthMax',
        '0',
        'Send it whole',
        "DEPTH_LIMIT_EXCEEDED The operation's depth is 2, above the limit of 1",
      ],
    ]) {
      await page.fill(slider, stop);
      await press(button);
      expect(await text('#guard-verdict')).to.include(refusal);
      await page.press(slider, 'End');
    }
    await press('Send it whole');
    expect(await text('#guard-verdict')).to.equal('1 answered, 0 refused.');

    await page.getByLabel('/strict/graphql').check();
    expect(await text('.is-over')).to.include('Cost limit 40 this query: 49, over');
    await press('Clear browser', 'Run');
    expect(await text('#result')).to.include('above the limit of 40');
    await page.getByLabel('/graphql', { exact: true }).check();
    // The route itself refuses, with no slider to ask it to.
    const query = '{ countries { name } }';
    await request(demo.origin)
      .post('/strict/graphql')
      .send({ query })
      .expect(400, /above the limit of 40\./);
  });

  it('refuses part of a burst on either route, with no slider moved', async () => {
    await run('{ country(id: "CH") { name } }');
    for (const [route, limit] of [
      ['/strict/graphql', 3],
      ['/graphql', 5],
    ]) {
      await page.getByLabel(route, { exact: true }).check();
      await press('Send 10');
      expect(await text('#guard-verdict'))
        .to.match(/ [1-9]\d* refused\. RATE_LIMITED/)
        .and.include(`limit of ${limit}`);
    }
  });

  it('shows on a phone what each button has done, with no scrolling by hand', async () => {
    const tab = await open(PHONE);
    expect(await isInView('#verdict', tab)).to.equal(true);
    for (const [button, ...outcomes] of [
      ['Take another path', '#verdict', '.quell-tally', '#tour [aria-current]'],
      ['Run', '#verdict', '.quell-tally'],
      ['Update', '#answers'],
      ['Send 10', '#guard-verdict'],
    ]) {
      // At the very bottom of the screen, where nothing after it is in view.
      const pressed = tab.locator('button', { hasText: button });
      await pressed.evaluate((each) => each.scrollIntoView({ block: 'end' }));
      await pressed.press('Enter');
      await idle(tab);
      for (const outcome of outcomes)
        expect(await isInView(outcome, tab), `${button}: ${outcome}`).to.equal(true);
    }
    await tab.close();
  });

  it('completes fields, and lets Tab pass through the editor with the focus in sight', async () => {
    await page.fill('.cm-content', '{ country(id: "CH") { ');
    await page.keyboard.type('cap');
    await page.waitForSelector('.cm-tooltip-autocomplete :text("capital")');
    await page.focus('#run');
    const stops = [];
    for (let count = 0; count < 2; count++) {
      await page.keyboard.press('Tab');
      stops.push(
        await page.evaluate(() => {
          const focused = document.activeElement.closest('.cm-editor') ?? document.activeElement;
          return [
            focused.parentElement.id || focused.tagName,
            focused.matches('.cm-editor:focus-within') || getComputedStyle(focused).outlineStyle === 'solid',
          ];
        }),
      );
    }
    expect(stops).to.eql([
      ['editor', true],
      ['SUMMARY', true],
    ]);
  });

  it('fits a phone, with a large result', async () => {
    await page.setViewportSize({ width: 320, height: 700 });
    await run('{ countries { name native languages { name } } }');
    expect(await text('#records')).to.include('more records');
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).to.equal(320);
    await page.setViewportSize({ width: 1360, height: 900 });
  });

  it("keeps its backstage routes and its inspector from another site's page and from a foreign Host", async () => {
    await press('Start cold');
    const site = await serve({ '/main.js': '' });
    const other = await context.newPage();
    try {
      await other.goto(site.url);
      const outcome = await other.evaluate(async (origin) => {
        await fetch(`${origin}/backstage/clear`, { method: 'POST', mode: 'no-cors' });
        return fetch(`${origin}/backstage/records`).then(
          () => 'read',
          () => 'blocked',
        );
      }, demo.origin);
      expect(outcome).to.equal('blocked');
    } finally {
      await other.close();
      await site.close();
    }
    const records = () => request(demo.origin).get('/backstage/records');
    await records().set('Host', 'rebound.example').expect(403, /Host/);
    await records()
      .set('Origin', site.url)
      .expect(403, /own page/);
    await request(demo.origin).get('/inspector/api/report').set('Host', 'rebound.example').expect(403);
    expect((await records().expect(200)).body.records).to.have.property('Country:CH');
  });

  it('gives a stock graphql-ws client fresh data in each event', async () => {
    const url = `${demo.origin.replace('http', 'ws')}/graphql`;
    const socket = createSocket({ url, webSocketImpl: WebSocket });
    try {
      const events = socket.iterate({
        query: 'subscription { countryChanged { country { languages { id } } } }',
      });
      // Messages are taken in order, so the subscription stands once a later query has been to the database.
      await socket.iterate({ query: '{ language(id: "ko") { name } }' }).next();
      for (const id of ['da', 'is']) {
        await post(`mutation { updateCountry(id: "IS", input: { languages: ["${id}"] }) { id } }`);
        expect((await events.next()).value.data).to.eql({
          countryChanged: { country: { languages: [{ id }] } },
        });
      }
    } finally {
      await socket.dispose();
    }
  });
});
