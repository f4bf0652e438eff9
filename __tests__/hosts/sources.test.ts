import { expect } from 'chai';
import { buildSchema } from 'graphql';
import { setTimeout as sleep } from 'node:timers/promises';
import { installSql, postgresSource } from 'quellkit/postgres';
import { TABLES } from '../postgres/shop.js';
import { sharedPostgres } from '../support/postgres.js';
import { HOSTS, onStop, post, stopAll } from './hosts.js';

describe('useQuell with a source', function () {
  this.timeout(120_000);
  afterEach(stopAll);

  it("sees what resolvers and Yoga's context read", async () => {
    const database = await (await sharedPostgres()).createDatabase(TABLES + installSql());
    onStop(() => database.close());
    const pool = database.pool();
    const source = postgresSource({ pool });
    const nameOf = async (id) =>
      (await pool.query('SELECT name FROM lamps WHERE id = $1', [id])).rows[0].name;
    const schema = buildSchema('type Query { names: [String] }');
    let runs = 0;
    schema.getQueryType().getFields().names.resolve = async (_, __, { first }) => (
      runs++,
      [first, await nameOf(2)]
    );
    const context = async () => ({ first: await nameOf(1) });
    const { url, quell } = await HOSTS.Yoga.start(schema, { session: false, sources: [source] }, { context });
    await quell.ready();
    const names = async () => (await post(url, '{ names }')).body.data.names;

    for (const id of [1, 2]) {
      for (let before; before !== runs; await names()) before = runs;
      await database.run(`UPDATE lamps SET name = 'Bow' WHERE id = ${id}`);
      await sleep(source.maxLagMs);
      expect((await names())[id - 1]).to.equal('Bow');
    }
  });
});
