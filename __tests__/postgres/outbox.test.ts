import { expect } from 'chai';
import { installSql, postgresSource, uninstallSql } from '../../postgres/index.js';
import { sharedPostgres } from '../support/postgres.js';
import { until } from '../support/redis.js';
import { follower, sourceRig, type SourceRig } from './rig.js';

const SCHEMA = `
  CREATE TABLE lamps (id int PRIMARY KEY, name text);
  CREATE TABLE notes (id int PRIMARY KEY, lamp_id int REFERENCES lamps ON DELETE CASCADE);
  CREATE INDEX ON notes (lamp_id);
  INSERT INTO lamps VALUES (1, 'Arc'), (2, 'Bell');
  INSERT INTO notes VALUES (7, 2);`;
const lamps = (...keys: string[]) => ['$public.lamps', ...keys.map((key) => `$public.lamps.${key}`)];
const failure = (promise: Promise<unknown>) =>
  promise.then(
    () => 'no failure',
    (error) => error.message as string,
  );
const OURS = `SELECT (SELECT count(*) FROM pg_trigger WHERE tgname ~ 'quellkit') + (SELECT count(*) FROM pg_namespace WHERE nspname = 'quellkit') AS count`;
const role = (name: string) =>
  `DO $$ BEGIN CREATE ROLE ${name} LOGIN; EXCEPTION WHEN duplicate_object THEN END $$;`;

describe('PostgreSQL: what a write reports', () => {
  let rig: SourceRig;
  const after = async (text: string) => {
    await rig.database.run(text);
    return rig.poll();
  };
  const prune = 'SELECT quellkit.prune(0)';
  beforeEach(async () => void (rig = await sourceRig(SCHEMA)));
  afterEach(() => rig.close());

  it('reports old and new keys once, of cascades too, and nothing of what changed no row', async () => {
    expect(await after('UPDATE lamps SET id = 3 WHERE id = 1')).to.eql(lamps('id=1', 'id=3'));
    expect(await rig.poll()).to.eql([]);
    expect(await after('DELETE FROM lamps WHERE id = 2')).to.eql([
      ...lamps('id=2'),
      '$public.notes',
      '$public.notes.id=7',
      '$public.notes.lamp_id=2',
    ]);
    expect(await after("INSERT INTO lamps VALUES (3), (4) ON CONFLICT (id) DO UPDATE SET name = 'x'")).to.eql(
      lamps('id=3', 'id=4'),
    );
    expect(await after('DELETE FROM lamps WHERE id = 99; BEGIN; DELETE FROM lamps; ROLLBACK')).to.eql([]);
  });

  it('reports the table for a bulk write, many small ones, and TRUNCATE', async () => {
    expect(await after('INSERT INTO lamps SELECT generate_series(10, 3000)')).to.eql(lamps('*'));
    expect(
      await after('DO $$ BEGIN FOR n IN 1..30 LOOP DELETE FROM lamps WHERE id / 100 = n; END LOOP; END $$'),
    ).to.eql(lamps('*'));
    expect(await after('TRUNCATE notes')).to.eql(['$public.notes', '$public.notes.*']);
  });

  it('reports a row that MERGE moves between partitions, however it is called', async () => {
    const move = 'MERGE INTO bins USING (SELECT) s ON true WHEN MATCHED THEN UPDATE SET id = -id';
    await rig.database.run(`CREATE TABLE bins (id int PRIMARY KEY) PARTITION BY RANGE (id);
      CREATE TABLE low PARTITION OF bins FOR VALUES FROM (-9) TO (0);
      CREATE TABLE high PARTITION OF bins DEFAULT;
      INSERT INTO bins VALUES (1);
      CREATE FUNCTION flip() RETURNS void LANGUAGE sql AS '${move}'`);
    await rig.source.install();
    await rig.poll();
    const client = await rig.pool.connect();
    const reported = (text: string) => client.query(text).then(rig.poll);
    try {
      await client.query(`PREPARE flip AS ${move}`);
      for (const text of [move, 'SELECT flip()', 'EXECUTE flip'])
        expect(await reported(text), text).to.eql(['$public.bins', '$public.bins.*']);
      expect(await reported('UPDATE bins SET id = -id')).to.eql([
        '$public.bins',
        '$public.bins.id=-1',
        '$public.bins.id=1',
      ]);
      expect(await reported(move.replace('bins', 'lamps').replace('true', 'id = 1'))).to.eql(
        lamps('id=-1', 'id=1'),
      );
    } finally {
      client.release();
    }
  });

  it('reports a transaction that commits late, and a prepared one', async () => {
    const late = await rig.pool.connect();
    await late.query("BEGIN; SAVEPOINT s; UPDATE lamps SET name = 'late' WHERE id = 1");
    await rig.database.run("BEGIN; INSERT INTO lamps VALUES (5); PREPARE TRANSACTION 'p'");
    expect(await after("UPDATE lamps SET name = 'early' WHERE id = 2")).to.eql(lamps('id=2'));
    for (let count = 0; count < 3; count++) expect(await after(prune)).to.eql([]);
    await late.query('COMMIT');
    late.release();
    expect(await rig.poll()).to.eql(lamps('id=1'));
    expect(await after("COMMIT PREPARED 'p'")).to.eql(lamps('id=5'));
  });

  it('reports what logical replication applies', async () => {
    const server = await sharedPostgres();
    const origin = await server.createDatabase(`${SCHEMA} CREATE PUBLICATION all_lamps FOR TABLE lamps`);
    await origin.run("SELECT pg_create_logical_replication_slot('lamps', 'pgoutput')");
    await rig.database
      .run(`CREATE SUBSCRIPTION lamps CONNECTION 'host=127.0.0.1 port=${server.port} user=postgres dbname=${origin.name}'
      PUBLICATION all_lamps WITH (create_slot = false, copy_data = false)`);
    try {
      await rig.poll();
      await origin.run("UPDATE lamps SET name = 'far'");
      await until(async () => (await rig.database.run("SELECT FROM lamps WHERE name = 'far'")).length);
      expect(await rig.poll()).to.eql(lamps('*'));
    } finally {
      await rig.database.run('DROP SUBSCRIPTION lamps');
    }
  });

  it('reports everything after DDL, but not after upkeep', async () => {
    const changes = [
      'ALTER TABLE lamps ADD watts int',
      "ALTER TABLE lamps ALTER name TYPE text USING 'same'",
      'CREATE VIEW bright AS TABLE lamps',
      'CREATE OR REPLACE VIEW bright AS SELECT * FROM lamps WHERE watts > 9',
      'ALTER TABLE lamps ENABLE ROW LEVEL SECURITY',
      'CREATE POLICY none ON lamps USING (false)',
      'GRANT SELECT ON lamps TO PUBLIC',
      "CREATE TYPE kind AS ENUM ('a')",
      "ALTER TYPE kind RENAME VALUE 'a' TO 'b'",
      'ALTER TABLE notes DISABLE TRIGGER quellkit_delete; DELETE FROM notes; ALTER TABLE notes ENABLE ALWAYS TRIGGER quellkit_delete',
      'TRUNCATE quellkit.outbox',
    ];
    for (const text of changes) expect(await after(text), text).to.eql(['*']);
    for (const text of [
      'VACUUM FULL ANALYZE lamps',
      'CREATE INDEX ON lamps (name)',
      'CREATE TEMP TABLE scratch (id serial PRIMARY KEY)',
    ])
      expect(await after(text), text).to.eql([]);
  });

  it('reports everything for a cursor that is unknown, from the future, or behind what was pruned', async () => {
    const { cursor } = await rig.source.poll(undefined);
    for (const other of [undefined, "1 a b 0 0 1:1:'); --", cursor.replace(/\S+$/, '999999999:999999999:')])
      expect((await rig.source.poll(other)).tags).to.eql(['*']);
    await rig.database.run('DELETE FROM notes');
    await rig.database.run(prune);
    expect(await after(prune)).to.eql(['*']);
    expect(await rig.database.run('TABLE quellkit.outbox')).to.eql([]);
  });

  it('is pruned by polls, and by writers when nobody polls', async () => {
    const age =
      "UPDATE quellkit.state SET marked = pg_current_snapshot(), marked_at = now() - interval '1 min'";
    const size = async () => (await rig.database.run('TABLE quellkit.outbox')).length;
    await after('DELETE FROM notes');
    expect(await after(age)).to.eql([]);
    expect(await size()).to.equal(0);

    await rig.database.run('INSERT INTO notes VALUES (1)');
    await rig.database.run(age);
    await rig.database.run(
      'DO $$ BEGIN FOR n IN 1..600 LOOP UPDATE lamps SET name = n WHERE id = 1; COMMIT; END LOOP; END $$',
    );
    expect(await rig.database.run("SELECT FROM quellkit.outbox WHERE relation = 'notes'::regclass")).to.eql(
      [],
    );
  });

  it("never fails the app's write, and still reports it", async () => {
    await after('ALTER TABLE lamps RENAME id TO number');
    expect(await after('INSERT INTO lamps VALUES (8)')).to.eql(lamps('*'));
    await rig.source.install();
    await rig.poll();
    expect(await after('INSERT INTO lamps VALUES (9)')).to.eql(lamps('number=9'));

    await after('ALTER TABLE quellkit.outbox ADD CHECK (false) NOT VALID');
    const late = await rig.pool.connect();
    await late.query('BEGIN; INSERT INTO lamps VALUES (10)');
    await rig.poll();
    await rig.poll();
    await late.query('COMMIT');
    late.release();
    expect(await rig.poll()).to.eql(['*']);
    await until(async () => (await rig.poll()).length === 0);

    await rig.database.run(
      'DROP TABLE quellkit.outbox; DROP SEQUENCE quellkit.faults; INSERT INTO lamps VALUES (11)',
    );
    expect(await failure(rig.poll())).to.include('Run install() again');
    await rig.source.install();
    expect(await rig.poll()).to.eql(['*']);
  });

  it('caches nothing of a table whose triggers are missing, until they are installed', async () => {
    await after(
      'CREATE TABLE fresh (id int); ALTER TABLE lamps DISABLE TRIGGER USER; ALTER TABLE lamps ENABLE TRIGGER USER',
    );
    for (const table of ['fresh', 'lamps'])
      expect((await rig.read(`TABLE ${table}`)).warnings[0].message).to.include(
        `public.${table}, a table without triggers`,
      );
    await rig.source.install({ except: ['public.notes'] });
    await rig.poll();
    const found = await Promise.all(['fresh', 'lamps', 'notes'].map((table) => rig.read(`TABLE ${table}`)));
    expect(found.map(({ tags }) => tags)).to.eql([['$public.fresh'], ['$public.lamps'], null]);
  });

  it('installs again without a change, and waits for a writer without holding others up', async () => {
    await rig.source.install();
    expect(await rig.poll()).to.eql([]);

    await rig.database.run('CREATE TABLE fresh (id int)');
    const writer = await rig.pool.connect();
    await writer.query('BEGIN; INSERT INTO fresh VALUES (1)');
    const installed = rig.source.install();
    await until(async () => (await rig.database.run('SELECT FROM pg_locks WHERE NOT granted')).length);
    await rig.database.run('INSERT INTO fresh VALUES (2)');
    await writer.query('COMMIT');
    writer.release();
    await installed;
    await rig.poll();
    expect((await rig.read('TABLE fresh')).tags).to.eql(['$public.fresh']);
  });
});

describe('PostgreSQL: installing', () => {
  it('may be raced, and is undone whole', async () => {
    const database = await (await sharedPostgres()).createDatabase(SCHEMA);
    const options = '-c default_transaction_isolation=serializable';
    const sources = [1, 2, 3, 4].map(() => postgresSource({ pool: database.pool({ options }) }));
    expect(await failure(sources[0].poll(undefined))).to.include('Has install() been run?');
    await Promise.all(sources.map((source) => source.install()));
    expect(await database.run(OURS)).to.eql([{ count: '11' }]);
    await Promise.all(sources.map((source) => source.uninstall()));
    expect(await database.run(OURS)).to.eql([{ count: '0' }]);
    await database.close();
  });

  it('is given as text, which leaves the settings of its migration alone', async () => {
    const name = `it's $quellkit$ $body$ %s \\ @keys 😀`;
    const database = await (
      await sharedPostgres()
    ).createDatabase(`CREATE TABLE "${name}" (id int); CREATE TABLE "${name}2" ("${name}" text PRIMARY KEY)`);
    const script = installSql({ except: [`public.${name}`] });
    expect(await database.run(`SET search_path = mine; ${script} SHOW search_path`)).to.eql([
      { search_path: 'mine' },
    ]);
    const source = postgresSource({ pool: database.pool() });
    const poll = follower(source);
    await poll();
    await database.run(`INSERT INTO "${name}" VALUES (1); INSERT INTO "${name}2" VALUES ('x')`);
    expect(await poll()).to.eql([`$public.${name}2`, `$public.${name}2.${name}=x`]);
    expect(await database.run(uninstallSql() + OURS)).to.eql([{ count: '0' }]);
    await source.close();
  });

  it('needs no superuser, and names a missing privilege', async () => {
    const database = await (
      await sharedPostgres()
    ).createDatabase(`${role('owner')} ${role('app')} ${SCHEMA}
      ALTER TABLE lamps OWNER TO owner; GRANT ALL ON lamps, notes TO app`);
    const [owner, app] = ['owner', 'app'].map((user) => database.pool({ user }));
    const [installer, source] = [owner, app].map((pool) => postgresSource({ pool }));
    expect(await failure(installer.install())).to.match(
      /install\(\) changed nothing: permission denied for database/,
    );
    await database.run(`GRANT CREATE ON DATABASE ${database.name} TO owner`);
    await installer.install();

    const poll = follower(source);
    await app.query('INSERT INTO lamps VALUES (3)');
    expect(await failure(poll())).to.include('needs USAGE on the schema "quellkit"');
    await owner.query('GRANT USAGE ON SCHEMA quellkit TO app');
    await poll();
    await app.query('INSERT INTO lamps VALUES (4)');
    expect(await poll()).to.eql(lamps('id=4'));
    await source.close();
    await database.close();
  });

  it('refuses bad options, and a schema that is not its own', async () => {
    const database = await (await sharedPostgres()).createDatabase('CREATE SCHEMA quellkit');
    const pool = database.pool();
    expect(() => postgresSource({} as any)).to.throw('"pool" is needed');
    expect(() => postgresSource({ pool: { query() {} } })).to.throw('must be a pg.Pool or a PGlite');
    expect(() => postgresSource({ pool, maxLag: 0 })).to.throw('"maxLag" must be a number above 0');
    expect(() => installSql({ exept: [] } as any)).to.throw('Did you mean "except"?');
    const source = postgresSource({ pool });
    expect(await failure(source.install())).to.include('was not made by this version');
    await source.uninstall();
    await database.run('DROP SCHEMA quellkit');
    expect(await failure(source.install({ except: ['lamps'] }))).to.include(
      '"except" names "lamps", which is no table',
    );
  });
});
