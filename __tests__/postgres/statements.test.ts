import { expect } from 'chai';
import { postgresSource } from '../../postgres/index.js';
import { sourceRig, watching, type SourceRig } from './rig.js';

const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
const SCHEMA = `
  CREATE EXTENSION citext;
  CREATE EXTENSION file_fdw;
  CREATE TYPE kind AS ENUM ('desk', 'floor');
  CREATE TABLE lamps (id int PRIMARY KEY, name text UNIQUE, uid uuid UNIQUE, kind kind, watts int, email citext UNIQUE,
    price numeric UNIQUE, made date, code char(3) UNIQUE);
  CREATE INDEX ON lamps (kind);
  CREATE TABLE notes (id int PRIMARY KEY, lamp_id bigint, body text);
  CREATE INDEX ON notes (lamp_id);
  CREATE TABLE orders (id int PRIMARY KEY, owner text);
  ALTER TABLE orders ENABLE ROW LEVEL SECURITY;
  CREATE POLICY own ON orders USING (owner = current_setting('app.user', true));
  CREATE VIEW noted AS SELECT l.* FROM lamps l JOIN notes n ON n.lamp_id = l.id;
  CREATE VIEW recent AS SELECT * FROM lamps WHERE made > current_date - 7;
  CREATE MATERIALIZED VIEW frozen AS TABLE lamps;
  CREATE SEQUENCE counter;
  CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
  CREATE FOREIGN TABLE far (id int) SERVER files OPTIONS (filename '/dev/null');
  CREATE TABLE spread (id int) PARTITION BY LIST (id);
  CREATE FOREIGN TABLE spread_far PARTITION OF spread DEFAULT SERVER files OPTIONS (filename '/dev/null');
  CREATE FUNCTION total(lamps) RETURNS bigint STABLE LANGUAGE sql AS 'SELECT count(*) FROM notes';
  CREATE FUNCTION liar() RETURNS bigint IMMUTABLE LANGUAGE sql AS 'SELECT count(*) FROM notes';
  CREATE FUNCTION hidden() RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN 1; END';
  CREATE FUNCTION twice(n int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT n * 2';
  CREATE FUNCTION touch() RETURNS void LANGUAGE sql AS 'UPDATE notes SET body = body';
  CREATE FUNCTION sly() RETURNS text STABLE LANGUAGE plpgsql AS 'BEGIN RETURN touch()::text; END';
  CREATE VIEW touching AS SELECT touch()::text;
  CREATE FUNCTION has(int, int) RETURNS boolean STABLE LANGUAGE sql AS 'SELECT EXISTS (TABLE notes)';
  CREATE OPERATOR === (LEFTARG = int, RIGHTARG = int, FUNCTION = has);
  CREATE SCHEMA north; CREATE TABLE north.lamps (id int PRIMARY KEY);
  CREATE SCHEMA south; CREATE TABLE south.lamps (id int PRIMARY KEY);`;

const byKey = (table: string, ...keys: string[]) => [`$${table}.*`, ...keys.map((key) => `$${table}.${key}`)];
const lamps = (...keys: string[]) => byKey('public.lamps', ...keys);
const notes = (...keys: string[]) => byKey('public.notes', ...keys);
const [LAMPS, NOTES] = ['$public.lamps', '$public.notes'];

describe('PostgreSQL: what a statement depends on', () => {
  let rig: SourceRig;
  before(async () => void (rig = await sourceRig(SCHEMA)));
  after(() => rig.close());

  const UNDERSTOOD: [string, unknown[], string[]][] = [
    ['SELECT 1', [], []],
    ['SELECT * FROM lamps', [], [LAMPS]],
    ['SELECT * FROM lamps WHERE id = $1', [' +007'], lamps('id=7')],
    ['SELECT * FROM lamps WHERE id = $1', [null], lamps()],
    ['SELECT * FROM lamps WHERE id = ANY($1::int[]) AND watts > 3', [[1, '2', null]], lamps('id=1', 'id=2')],
    ['SELECT * FROM lamps WHERE id IN (0, -1, $1)', [2n], lamps('id=-1', 'id=0', 'id=2')],
    ['SELECT * FROM lamps WHERE id = ANY($1)', [Array.from({ length: 201 }, (_, id) => id)], [LAMPS]],
    ['SELECT * FROM lamps WHERE uid = $1', [`{${UUID.toUpperCase()}}`], lamps(`uid=${UUID}`)],
    ['SELECT * FROM lamps WHERE kind = CAST($1::text AS "public"."kind")', ['desk'], lamps('kind=desk')],
    ["SELECT * FROM lamps WHERE kind = 'desk' AND public.lamps.name = 'Arc'", [], lamps('name=Arc')],
    ['SELECT * FROM lamps WHERE watts = 1', [], [LAMPS]],
    ['SELECT * FROM lamps WHERE id = 1 OR watts = 1', [], [LAMPS]],
    ['SELECT * FROM lamps WHERE price = 1', [], [LAMPS]],
    ["SELECT * FROM lamps WHERE email = 'A@b.c'", [], [LAMPS]],
    ["SELECT * FROM lamps WHERE code = 'a'", [], [LAMPS]],
    ['SELECT * FROM lamps WHERE $1::int > 0 AND name = $1::text', ['007'], [LAMPS]],
    ['SELECT * FROM lamps WHERE name = $1', [{ toPostgres: () => 'Arc' }], [LAMPS]],
    ['SELECT * FROM lamps l (watts, a, b, c, id) WHERE id = 1', [], [LAMPS]],
    ['SELECT * FROM lamps a, lamps b WHERE a.id = 1', [], [LAMPS]],
    [
      'SELECT * FROM lamps l JOIN notes n ON n.lamp_id = l.id WHERE l.id = $1',
      [1],
      [...lamps('id=1'), ...notes('lamp_id=1')],
    ],
    ['SELECT * FROM lamps l LEFT JOIN notes n ON l.id = 1 AND n.id = 2', [], [LAMPS, ...notes('id=2')]],
    ['SELECT * FROM lamps l RIGHT JOIN notes n ON l.id = 1 AND n.id = 2', [], [...lamps('id=1'), NOTES]],
    ['SELECT * FROM lamps FULL JOIN notes USING (id) WHERE id = 1', [], [LAMPS, NOTES]],
    [
      'SELECT (SELECT count(*) FROM notes WHERE lamp_id = l.id) FROM lamps l WHERE id = 1',
      [],
      [...lamps('id=1'), ...notes('lamp_id=1')],
    ],
    ['SELECT * FROM lamps WHERE EXISTS (SELECT FROM notes WHERE lamps.id = 1)', [], [LAMPS, NOTES]],
    ['WITH lamps AS (TABLE notes) SELECT * FROM lamps WHERE id = 1', [], [NOTES]],
    ['WITH lamps AS (TABLE lamps) SELECT * FROM lamps WHERE id = 1', [], [LAMPS]],
    ['WITH RECURSIVE lamps (n) AS (SELECT 1 UNION SELECT n FROM lamps) TABLE lamps', [], []],
    ['SELECT * FROM noted WHERE id = 1', [], [...lamps('id=1'), ...notes('lamp_id=1')]],
    [
      'SELECT * FROM (SELECT lamp_id AS id, count(*) FROM notes GROUP BY 1) n WHERE id = 1',
      [],
      notes('lamp_id=1'),
    ],
    ['SELECT * FROM (SELECT watts AS id FROM lamps) l WHERE id = 1', [], [LAMPS]],
    ['SELECT * FROM (SELECT * FROM lamps LIMIT 1) l WHERE id = 1', [], [LAMPS]],
    ['SELECT * FROM (SELECT DISTINCT ON (watts) * FROM lamps) l WHERE id = 1', [], [LAMPS]],
    ['SELECT * FROM (SELECT id, rank() OVER () FROM lamps) l WHERE id = 1', [], [LAMPS]],
    ['SELECT * FROM north.lamps WHERE id = 1; TABLE notes', [], [...byKey('north.lamps', 'id=1'), NOTES]],
    [
      "SELECT json_agg(l), max(to_char(made, 'YYYY')), twice(2), rank() OVER (ORDER BY 1) FROM lamps l",
      [],
      [LAMPS],
    ],
    [
      "SELECT set_config('app.user', 'ann', true); SELECT * FROM orders WHERE id = 1",
      [],
      byKey('public.orders', 'id=1'),
    ],
  ];
  for (const [text, values, tags] of UNDERSTOOD) {
    it(text, async () => expect((await rig.read(text, values)).tags).to.eql(tags));
  }

  const REFUSED: [string, string, unknown[]?][] = [
    ['SELECT now()', 'calls now()'],
    ['SELECT * FROM lamps ORDER BY random()', 'calls random()'],
    ['SELECT sum(id) OVER (ORDER BY clock_timestamp()) FROM lamps', 'calls clock_timestamp()'],
    ['SELECT age(made) FROM lamps', 'calls age()'],
    ['SELECT * FROM recent', 'reads current_date'],
    ["SELECT * FROM lamps WHERE made > 'Yesterday'", 'may depend on the time'],
    ['SELECT * FROM lamps WHERE made = ANY($1)', 'may depend on the time', [['today']]],
    ['SELECT total(l) FROM lamps l', 'calls total()'],
    ['SELECT l.total FROM lamps l', 'calls total()'],
    ['SELECT (l).total FROM lamps l', 'calls total()'],
    ['SELECT liar()', 'calls liar(), which reads a table'],
    ['SELECT * FROM hidden()', 'calls hidden()'],
    ["SELECT query_to_xml('TABLE lamps', true, true, '')", 'calls query_to_xml()'],
    ['SELECT 1 === 2', 'operator ==='],
    ['SELECT * FROM frozen', 'public.frozen, a materialized view'],
    ['SELECT * FROM far', 'public.far, a foreign table'],
    ['SELECT * FROM spread', 'reads public.spread'],
    ['SELECT * FROM counter', 'public.counter, a sequence'],
    ['SELECT count(*) FROM pg_stat_activity', 'reads pg_stat_activity'],
    ['SELECT ctid FROM lamps', 'system column ctid'],
    ['SELECT * FROM lamps TABLESAMPLE SYSTEM (50)', 'RangeTableSample'],
    ['SELECT * FROM (SELECT * FROM lamps FOR SHARE) l', 'locks rows'],
    ['WITH gone AS (DELETE FROM notes RETURNING *) TABLE gone', 'writes'],
    ['SELECT * FROM orders', 'setting app.user'],
    ['SHOW timezone', 'is no query'],
    [`SELECT '${'x'.repeat(100_000)}'`, 'too long'],
  ];
  for (const [text, cause, values] of REFUSED) {
    it(`not ${text.slice(0, 70)}`, async () => {
      const { tags, warnings } = await rig.read(text, values);
      expect(tags).to.equal(null);
      expect(warnings.map(({ code }) => code)).to.eql(['SQL_NOT_UNDERSTOOD']);
      expect(warnings[0].message).to.include(cause);
    });
  }

  it('knows which statements write', async () => {
    const texts = [
      'UPDATE notes SET body = body',
      'SELECT touch()',
      'WITH d AS (DELETE FROM notes) SELECT',
      'SELECT now()',
      'TABLE notes',
    ];
    const found = [];
    for (const text of texts) found.push((await rig.read(text)).hasWritten);
    expect(found).to.eql([true, true, true, false, false]);
  });

  it('caches nothing after a statement or a connection has failed', async () => {
    const failed = await watching(rig.source, () =>
      rig.pool.query('SELECT 1 / 0 FROM (SELECT) t').catch(() => 'fallback'),
    );
    expect(failed).to.deep.include({ tags: null, warnings: [] });

    const pool = rig.database.pool({ max: 1, connectionTimeoutMillis: 2000 });
    const source = postgresSource({ pool });
    await source.poll(undefined);
    await pool.end();
    expect((await watching(source, () => pool.query('SELECT').catch(() => 'fallback'))).tags).to.equal(null);
    await source.close();
  });

  it('gives way to the table when a request has read too many keys', async () => {
    const { tags } = await watching(rig.source, async () => {
      await rig.pool.query('SELECT * FROM notes WHERE id = 1');
      for (const from of [0, 150, 300])
        await rig.pool.query('SELECT * FROM lamps WHERE id = ANY($1)', [
          Array.from({ length: 150 }, (_, id) => from + id),
        ]);
    });
    expect(tags).to.eql([LAMPS, ...notes('id=1')]);
  });

  describe('on one connection', () => {
    /** The schemas in which `lamps` is taken to be, after each statement. */
    async function schemasAfter(...texts: string[]) {
      const client = await rig.pool.connect();
      const found = [];
      for (const text of texts) {
        await client.query(text).catch(() => {});
        const { tags } = await watching(rig.source, () => client.query('TABLE lamps').catch(() => {}));
        found.push(tags?.map((tag) => tag.slice(1, -'.lamps'.length)).join() ?? null);
      }
      client.release(true);
      return found;
    }

    it('follows the search_path', async () => {
      expect(await schemasAfter('SET search_path = north', "SET SCHEMA 'south'", 'RESET search_path')).to.eql(
        ['north', 'south', 'public'],
      );
      expect(await schemasAfter('BEGIN', 'SET LOCAL search_path = north', 'COMMIT')).to.eql([
        'public',
        'north',
        'public',
      ]);
    });

    it('takes every path that it may have', async () => {
      expect(await schemasAfter('BEGIN; SET search_path = north', 'ROLLBACK')).to.eql([
        'north',
        'north,public',
      ]);
      expect(await schemasAfter('BEGIN; SAVEPOINT s; SET search_path = north', 'ROLLBACK TO s')).to.eql([
        'north',
        'north,public',
      ]);
      expect(await schemasAfter("SELECT set_config('search_path', 'South', false)")).to.eql(['public,south']);
      for (const text of [
        'SET search_path = north; SELECT 1 / 0',
        'DO $$ BEGIN SET search_path = north; END $$',
      ])
        expect(await schemasAfter(text)).to.eql(['north,public,south']);
    });

    it("sees the path of the pool's options, and of its listener", async () => {
      const byOption = rig.database.pool({ options: '-c search_path=north' });
      const byListener = rig.database.pool({
        onConnect: (client: any) => client.query('SET search_path = south'),
      } as any);
      for (const [pool, tag] of [
        [byOption, '$north.lamps'],
        [byListener, '$south.lamps'],
      ] as const) {
        const source = postgresSource({ pool });
        await source.poll(undefined);
        expect((await watching(source, () => pool.query('TABLE lamps'))).tags).to.include(tag);
        await source.close();
      }
    });

    it('caches nothing from a transaction that has written', async () => {
      expect(await schemasAfter('BEGIN', 'INSERT INTO lamps VALUES (1)', 'ROLLBACK')).to.eql([
        'public',
        null,
        'public',
      ]);
    });

    it('caches nothing from a transaction in which a SELECT may have written', async () => {
      const client = await rig.pool.connect();
      const read = async () => (await watching(rig.source, () => client.query('TABLE public.lamps'))).tags;
      try {
        for (const [text, tags] of [
          ['WITH added AS (INSERT INTO lamps VALUES (1) RETURNING id) TABLE added', null],
          ['SELECT touch()', null],
          ['SELECT sly()', null],
          ['TABLE touching', null],
          ["SELECT set_config('app.user', 'ann', true), count(*), twice(1) FROM notes", [LAMPS]],
        ] as const) {
          await client.query('BEGIN');
          await client.query(text);
          expect([await read(), await read()], text).to.eql([tags, tags]);
          await client.query('ROLLBACK');
          expect(await read(), text).to.eql([LAMPS]);
        }
        await client.query('BEGIN');
        for (let count = 0; count < 100; count++) await client.query(`SELECT ${count}`);
        await client.query('SELECT touch()');
        expect(await read()).to.equal(null);
      } finally {
        client.release(true);
      }
    });

    it('dates a read by the start of its transaction', async () => {
      const client = await rig.pool.connect();
      await client.query('BEGIN ISOLATION LEVEL REPEATABLE READ; TABLE notes');
      const later = performance.now();
      const { reads } = await watching(rig.source, () => client.query('TABLE lamps'));
      client.release(true);
      expect(reads![0].asOfMs).to.be.below(later);
    });

    it('caches nothing of a name that a temporary table hides', async () => {
      const client = await rig.pool.connect();
      await client.query('CREATE TEMP TABLE scratch (id int)');
      expect(await rig.poll()).not.to.include('*');
      await client.query('CREATE TEMP TABLE notes (id int)');
      expect(await rig.poll()).to.eql(['*']);
      expect((await rig.read('TABLE notes')).warnings[0].message).to.include('a temporary table');
      client.release(true);
    });
  });
});
