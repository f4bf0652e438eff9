import { expect } from 'chai';
import { countries } from 'countries-list';
import { getIntrospectionQuery, graphql } from 'graphql';
import { setTimeout as sleep } from 'node:timers/promises';
import request from 'supertest';
import { recommendedLimits } from 'quellkit/server';
import { createApp, LIMITS } from '../../demo/app.js';
import { createContext } from '../../demo/context.js';
import { createDatabase } from '../../demo/database.js';
import { MAX_LAG_MS } from '../../demo/routes.js';
import { createSchema } from '../../demo/schema.js';
import { startRedis } from '../support/redis.js';

const SWITZERLAND = '{ country(id: "CH") { name capital emoji continent { name } languages { id } } }';

describe('the demo API', () => {
  let database, app, quell, statements, warnings;

  before(async function () {
    this.timeout(120_000);
    database = await createDatabase();
  });
  beforeEach(async () => {
    statements = [];
    ({ app, quell } = createApp({ database, onStatement: (statement) => statements.push(statement) }));
    warnings = [];
    quell.on('warning', ({ code }) => warnings.push(code));
    await quell.ready();
  });
  afterEach(async () => {
    await quell.close();
    await database.connect().query("DELETE FROM countries WHERE id = 'XA'");
  });
  after(() => database.close());

  const post = (query, variables?, to = app) => request(to).post('/graphql').send({ query, variables });
  const dataOf = async (query, variables?) => {
    const { status, headers, body } = await post(query, variables);
    // A fast machine outruns the demo's rate limit.
    if (status === 429)
      return sleep(1000 * Number(headers['retry-after'])).then(() => dataOf(query, variables));
    expect(body.errors).to.equal(undefined);
    return body.data;
  };

  it('answers from the database, and then from the cache', async () => {
    expect((await dataOf(SWITZERLAND)).country).to.eql({
      name: 'Switzerland',
      capital: 'Bern',
      emoji: '🇨🇭',
      continent: { name: 'Europe' },
      languages: countries.CH.languages.map((id) => ({ id })),
    });
    expect(statements.splice(0)[0].parameters).to.eql([['CH']]);
    expect((await post(SWITZERLAND)).headers['cache-status']).to.include('hit');
    expect(statements).to.eql([]);
  });

  it('loads each level with one statement, and then knows each country by its id', async () => {
    const data = await dataOf(
      '{ countries { id name native capital emoji currencies phone continent { name } languages { name native rtl } } }',
    );
    expect(data.countries.map(({ id }) => id)).to.eql(Object.keys(countries).sort());
    expect(statements.splice(0)).to.have.length(3);
    expect((await dataOf(SWITZERLAND)).country.name).to.equal('Switzerland');
    expect(statements).to.eql([]);
  });

  it('pages in both directions', async () => {
    const query = `query ($first: Int, $after: String, $last: Int, $before: String) {
      page: countriesConnection(continent: "EU", first: $first, after: $after, last: $last, before: $before) {
        totalCount nodes { id } pageInfo { hasNextPage hasPreviousPage startCursor endCursor }
      }
    }`;
    const all = (await dataOf('{ countries(continent: "EU") { id } }')).countries;
    const [forward, backward] = [[], []];
    let page;
    do {
      ({ page } = await dataOf(query, { first: 20, after: page?.pageInfo.endCursor }));
      forward.push(...page.nodes);
    } while (page.pageInfo.hasNextPage);
    page = undefined;
    do {
      ({ page } = await dataOf(query, { last: 20, before: page?.pageInfo.startCursor }));
      backward.unshift(...page.nodes);
    } while (page.pageInfo.hasPreviousPage);
    expect(page.totalCount).to.equal(all.length).and.be.above(40);
    expect(forward).to.eql(all);
    expect(backward).to.eql(all);
  });

  it('shows each write in every field that it changes', async () => {
    const schema = createSchema();
    const reads = [
      '{ country(id: "XA") { name native capital continent { id } languages { id } } }',
      '{ countries { id name } }',
      '{ countries(continent: "AN") { name } }',
      '{ countriesConnection(continent: "AN") { totalCount } }',
      '{ countriesConnection(last: 10) { edges { cursor node { name } } } }',
      '{ continent(id: "AN") { countries { name } } }',
      '{ language(id: "is") { countries { name } } }',
    ];
    const checkReads = async () => {
      for (const source of reads) {
        const plain = await graphql({ schema, source, contextValue: createContext(database.connect()) });
        expect(JSON.stringify(await dataOf(source)), source).to.equal(JSON.stringify(plain.data));
      }
    };
    await checkReads();
    for (const [write, result] of [
      [
        'addCountry(input: { id: "XA", name: "A", capital: "C", continent: "AN", languages: ["is", "en", "is"] }) { languages { id } }',
        { languages: [{ id: 'is' }, { id: 'en' }] },
      ],
      [
        `updateCountry(id: "XA", input: { name: "'); DROP TABLE countries; --" }) { name capital }`,
        { name: "'); DROP TABLE countries; --", capital: 'C' },
      ],
      ['updateCountry(id: "XA", input: { capital: null, continent: "EU" }) { capital }', { capital: null }],
      ['updateCountry(id: "XA", input: { languages: [] }) { languages { id } }', { languages: [] }],
      ['updateCountry(id: "XA", input: { continent: "AN", languages: "is" }) { id }', { id: 'XA' }],
      ['deleteCountry(id: "XA")', 'XA'],
    ]) {
      expect(await dataOf(`mutation { result: ${write} }`)).to.eql({ result });
      await checkReads();
    }
    expect(warnings).to.eql([]);
  });

  it('keeps the answers about other rows after a mutation, though its entry names nothing', async () => {
    await dataOf('mutation { addCountry(input: { id: "XA", name: "A", continent: "AN" }) { id } }');
    const askBoth = async () => [await dataOf('{ country(id: "XA") { name } }'), await dataOf(SWITZERLAND)];
    const [, swiss] = await askBoth();
    await dataOf('mutation { updateCountry(id: "XA", input: { name: "B" }) { id } }');
    statements.length = 0;
    expect(await askBoth()).to.eql([{ country: { name: 'B' } }, swiss]);
    expect(statements.map(({ parameters }) => parameters)).to.eql([[['XA']]]);
  });

  it("sees a write by SQL, whose text is only a value, and refetches that row's answer alone", async () => {
    const capital = "'; DROP TABLE countries; --";
    const query = '{ country(id: "XA") { capital } }';
    await dataOf('mutation { addCountry(input: { id: "XA", name: "A", continent: "AN" }) { id } }');
    await dataOf(query);
    await dataOf(SWITZERLAND);
    statements.length = 0;
    await request(app).post('/backstage/capital').send({ id: 'XA', capital }).expect(200);
    await sleep(MAX_LAG_MS + 5);
    expect(await dataOf(query)).to.eql({ country: { capital } });
    await dataOf(SWITZERLAND);
    expect(statements.map(({ parameters }) => parameters)).to.eql([[['XA']]]);
  });

  it('names what is wrong with a write by SQL', async () => {
    for (const [body, message] of [
      [undefined, '"id" must be two letters'],
      [{ id: ['CH'], capital: 'Zug' }, '"id" must be two letters'],
      [{ id: "' OR true --", capital: 'Zug' }, '"id" must be two letters'],
      [{ id: 'ZZ', capital: 'Zug' }, 'no country with the id "ZZ"'],
      [{ id: 'CH', capital: {} }, '"capital" must be text'],
      [{ id: 'CH', capital: 'a\0' }, '"capital" has a control character'],
    ] as const) {
      const response = await request(app).post('/backstage/capital').send(body).expect(400);
      expect(response.body.errors[0].message).to.include(message);
    }
    expect((await dataOf(SWITZERLAND)).country.capital).to.equal('Bern');
  });

  it('gives each mutation of a request its own result', async () => {
    const data = await dataOf(`mutation {
      a: addCountry(input: { id: "XA", name: "A", continent: "AN", languages: ["is"] }) { languages { id } }
      b: updateCountry(id: "XA", input: { languages: ["en"] }) { languages { id } }
    }`);
    expect(data).to.eql({ a: { languages: [{ id: 'is' }] }, b: { languages: [{ id: 'en' }] } });
  });

  it('names what is wrong with a write, and changes nothing', async () => {
    const before = await dataOf(SWITZERLAND);
    const update = (input) => `updateCountry(id: "CH", input: { capital: "Zug", ${input} }) { id }`;
    for (const [write, message] of [
      ['addCountry(input: { id: "xa", name: "A", continent: "EU" }) { id }', 'two capital letters'],
      ['addCountry(input: { id: "CH", name: "A", continent: "EU" }) { id }', 'already a country'],
      ['updateCountry(id: "XA", input: {}) { id }', 'no country with the id "XA"'],
      ['deleteCountry(id: "XA")', 'no country with the id "XA"'],
      ['deleteCountry(id: "\\u0000")', 'no country'],
      [update('continent: "XX"'), 'no continent with the id "XX"'],
      [update('languages: ["de", "xx"]'), 'no language with the id "xx"'],
      [update('name: null'), '"name" cannot be null'],
      [update('name: " "'), '"name" cannot be blank'],
      [update('native: "a\\u0000"'), '"native" has a control character'],
      [update(`name: "${'a'.repeat(101)}"`), '"name" is over 100 characters'],
    ]) {
      const { errors } = (await post(`mutation { ${write} }`)).body;
      expect(errors[0].message).to.include(message);
      expect(errors[0].extensions.code).to.equal('BAD_USER_INPUT');
    }
    expect(await dataOf(SWITZERLAND)).to.eql(before);
    expect(warnings).to.eql([]);
  });

  it('finds nothing under an id that Postgres could not hold, and still finds its neighbours', async () => {
    const query = `query ($id: ID!) {
      a: country(id: $id) { id } b: country(id: "CH") { id } countriesConnection(continent: $id) { totalCount }
    }`;
    expect(await dataOf(query, { id: '\0' })).to.eql({
      a: null,
      b: { id: 'CH' },
      countriesConnection: { totalCount: 0 },
    });
  });

  it('takes GET, application/graphql, batches, introspection and other origins', async () => {
    const expected = { data: await dataOf(SWITZERLAND) };
    await request(app).get('/graphql').query({ query: SWITZERLAND }).expect(200, expected);
    await request(app).post('/graphql').type('application/graphql').send(SWITZERLAND).expect(200, expected);
    await request(app)
      .post('/graphql')
      .send([{ query: SWITZERLAND }])
      .expect(200, [expected]);
    expect(await dataOf(getIntrospectionQuery())).to.have.property('__schema');
    await request(app).options('/graphql').expect(204).expect('Access-Control-Allow-Origin', '*');
  });

  it('answers a body that cannot be read with a GraphQL error and no stack', async () => {
    for (const [type, body, status, cause] of [
      ['application/json', '{"query": ', 400, 'not valid JSON'],
      ['application/json', JSON.stringify({ query: ' '.repeat(200_000) }), 413, 'too large'],
      ['application/json; charset=klingon', '{}', 415, 'unsupported charset'],
    ] as const) {
      const response = await request(app)
        .post('/graphql')
        .set('Content-Type', type)
        .send(body)
        .expect(status);
      expect(response.body.errors[0].message).to.include(cause);
      expect(response.text).not.to.include('node_modules');
    }
  });

  it('shows the limits that it has', () => {
    expect(recommendedLimits).to.include(LIMITS);
  });

  it('refuses what is too costly, too deep or too frequent, before any SQL runs', async () => {
    const codeOf = async (query) => (await post(query)).body.errors[0].extensions.code;
    const costly =
      '{ continents { countries { continent { countries { continent { countries { name } } } } } } }';
    expect(await codeOf(costly)).to.equal('COST_LIMIT_EXCEEDED');
    const shallow = await request(app)
      .post('/graphql')
      .send({ query: SWITZERLAND, costOptions: { depthMax: 1 } });
    expect(shallow.body.errors[0].extensions.code).to.equal('DEPTH_LIMIT_EXCEEDED');
    const writes = Array.from(
      { length: LIMITS.ipRate + 1 },
      (_, index) => `a${index}: deleteCountry(id: "XA")`,
    );
    expect(await codeOf(`mutation { ${writes.join(' ')} }`)).to.equal('RATE_LIMITED');
    expect(statements).to.eql([]);
  });

  it('does not serve what another run left in Redis', async () => {
    const redis = await startRedis();
    const runs = [0, 1].map(() => createApp({ database, redisUrl: redis.url }));
    try {
      await Promise.all(runs.map((run) => run.quell.ready()));
      const query = '{ country(id: "XA") { name } }';
      expect((await post(query, {}, runs[0].app)).body.data).to.eql({ country: null });
      await database
        .connect()
        .query("INSERT INTO countries (id, name, continent_id) VALUES ('XA', 'A', 'AN')");
      expect((await post(query, {}, runs[1].app)).body.data).to.eql({ country: { name: 'A' } });
    } finally {
      await Promise.all(runs.map((run) => run.quell.close()));
      await redis.stop();
    }
  });
});
