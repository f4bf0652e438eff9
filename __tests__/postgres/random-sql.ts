import type { Random } from '../support/traffic/random.js';

const COLUMNS = 'id int, ref bigint, code text, uid uuid, mood mood, amount numeric';
const indexes = (table: string) =>
  ['id', 'ref', 'code', 'uid', 'mood', 'amount']
    .map((column) => `CREATE INDEX ON ${table} (${column});`)
    .join(' ');

/** Every relation has the same columns, so that any can stand anywhere. */
export const SCHEMA = `
  CREATE TYPE mood AS ENUM ('low', 'high', 'So so');
  CREATE DOMAIN label AS varchar(300);
  CREATE SCHEMA other;
  CREATE TABLE a (${COLUMNS}); ${indexes('a')}
  CREATE TABLE b (${COLUMNS.replace('text', 'label')}); ${indexes('b')}
  CREATE TABLE other.a (${COLUMNS}); ${indexes('other.a')}
  CREATE TABLE "Odd ""one" (${COLUMNS}); ${indexes('"Odd ""one"')}
  CREATE TABLE bare (${COLUMNS});
  CREATE TABLE parts (${COLUMNS}) PARTITION BY RANGE (id); ${indexes('parts')}
  CREATE TABLE parts_low PARTITION OF parts FOR VALUES FROM (MINVALUE) TO (2);
  CREATE TABLE parts_rest PARTITION OF parts DEFAULT PARTITION BY HASH (ref);
  CREATE TABLE parts_even PARTITION OF parts_rest FOR VALUES WITH (MODULUS 2, REMAINDER 0);
  CREATE TABLE parts_odd PARTITION OF parts_rest FOR VALUES WITH (MODULUS 2, REMAINDER 1);
  CREATE TABLE elder (${COLUMNS}); CREATE INDEX ON elder (id);
  CREATE TABLE heir () INHERITS (elder); CREATE INDEX ON heir (ref);
  CREATE TABLE guarded (${COLUMNS}); ${indexes('guarded')}
  ALTER TABLE guarded ENABLE ROW LEVEL SECURITY;
  CREATE POLICY by_b ON guarded USING (EXISTS (SELECT FROM b WHERE b.id = guarded.ref AND b.mood = 'low'));
  CREATE VIEW swapped AS SELECT ref AS id, id AS ref, code, uid, mood, amount FROM a;
  CREATE VIEW joined AS SELECT s.* FROM swapped s LEFT JOIN b ON b.id = s.ref AND b.ref = 1 WHERE b.id IS NULL;
  DO $$ BEGIN CREATE ROLE reader LOGIN; EXCEPTION WHEN duplicate_object THEN END $$;
  GRANT USAGE ON SCHEMA other TO reader;
  GRANT SELECT ON ALL TABLES IN SCHEMA public, other TO reader;`;

export const TABLES = ['a', 'b', 'other.a', '"Odd ""one"', 'bare', 'parts', 'elder', 'heir', 'guarded'];
const WRITTEN = [...TABLES, 'a', 'a', 'a', 'b', 'b', 'parts_low', 'parts_rest', 'parts_odd', 'ONLY elder'];
const READ = [...WRITTEN, 'public.a', 'swapped', 'joined'];

const UUIDS = ['a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', '00000000-0000-0000-0000-00000000000f'];
const CODES = ['x', 'X', '', ' x', '1', '01', "it's", 'a,b', 'é😀', 'NULL', '😀'.repeat(210)];
const VALUES: Record<string, readonly unknown[]> = {
  id: [-1, 0, 1, 2],
  ref: [0, 1, 2],
  code: CODES,
  uid: UUIDS,
  mood: ['low', 'high', 'So so'],
  amount: [1, '1.0', '1.00', 2],
};
const TYPES: Record<string, string> = {
  id: 'int',
  ref: 'bigint',
  code: 'text',
  uid: 'uuid',
  mood: 'mood',
  amount: 'numeric',
};
const NAMES = Object.keys(VALUES);

const quote = (value: unknown) => (value === null ? 'NULL' : `'${String(value).replaceAll("'", "''")}'`);

export function randomRow(random: Random) {
  return `(${NAMES.map((name) => quote(random.chance(0.1) ? null : random.pick(VALUES[name]))).join(', ')})`;
}

/** It may fail, as when a row does not fit its partition. */
export function randomWrite(random: Random): string {
  const table = random.pick(WRITTEN);
  const plain = table.replace('ONLY ', '');
  const equal = (name = random.pick(NAMES)) => `${name} = ${quote(random.pick(VALUES[name]))}`;
  const some = `${equal(random.pick(['id', 'ref']))} AND ${equal()}`;
  const one = `(tableoid, ctid) IN (SELECT tableoid, ctid FROM ${table} t ORDER BY md5(t::text || ${random.below(99)}) LIMIT 1)`;
  if (random.chance(0.01))
    return `TRUNCATE ${table}; INSERT INTO ${plain} VALUES ${random.several(3, 3, () => randomRow(random))}`;
  return random.pick([
    () => `INSERT INTO ${plain} VALUES ${randomRow(random)}`,
    () => `INSERT INTO ${plain} VALUES ${randomRow(random)}`,
    () => `UPDATE ${table} SET ${equal()} WHERE ${one}`,
    () => `UPDATE ${table} SET ${equal(random.pick(['id', 'ref']))} WHERE ${one}`,
    () => `UPDATE ${table} SET ${equal()} WHERE ${some}`,
    () => `DELETE FROM ${table} WHERE ${one}`,
    () =>
      `WITH moved AS (DELETE FROM ${table} WHERE ${one} RETURNING *) INSERT INTO ${random.pick(TABLES)} TABLE moved`,
    () => `SET LOCAL session_replication_role = replica; DELETE FROM ${table} WHERE ${one}`,
  ])();
}

/** Some are not valid, as when a bare name is ambiguous. Aliases repeat, so that they hide one another. */
export function randomQuery(random: Random): { text: string; values: unknown[] } {
  const values: unknown[] = [];
  const parameter = (value: unknown) => `$${values.push(value)}`;
  const keyName = () => random.pick(['id', 'id', 'id', 'ref', 'ref', ...NAMES]);

  function spelling(name: string): unknown {
    const value = random.pick(VALUES[name]);
    if (name === 'uid')
      return random.pick([
        value,
        String(value).toUpperCase(),
        `{${value}}`,
        String(value).replaceAll('-', ''),
      ]);
    if (typeof value !== 'number' || value < 0) return value;
    return random.pick([value, String(value), `0${value}`, ` +${value} `, BigInt(value)]);
  }

  function term(name: string): string {
    const isNumber = name === 'id' || name === 'ref';
    return random.pick([
      () => parameter(spelling(name)),
      () => parameter(random.chance(0.2) ? null : spelling(name)),
      () => quote(spelling(name)),
      () => `${parameter(spelling(name))}::${TYPES[name]}`,
      () => `CAST(${parameter(spelling(name))}::text AS ${TYPES[name]})`,
      () => (isNumber ? String(random.pick(VALUES[name])) : quote(spelling(name))),
      () => {
        if (isNumber)
          return random.pick(['1.0', '1.4::int', '1 + 1', "'1.0'::numeric", "'12'::varchar(1)::int", '1e0']);
        return name === 'code'
          ? random.pick(["'xy'::varchar(1)", "'x '::char(2)", "'01'::int::text", "lower('X')"])
          : quote(spelling(name));
      },
    ])();
  }

  function condition(aliases: string[], depth: number): string {
    const name = keyName();
    const column = (of = name) => (random.chance(0.15) ? of : `${random.pick(aliases)}.${of}`);
    const peer = name === 'id' || name === 'ref' ? random.pick(['id', 'ref']) : name;
    const inner = () => condition(aliases, depth - 1);
    const simple = [
      () => `${column()} = ${term(name)}`,
      () => `${column()} = ${term(name)}`,
      () => `${term(name)} = ${column()}`,
      () => `${column()} = ${column(peer)}`,
      () => `${aliases[0]}.${name} = ${aliases.at(-1)}.${peer}`,
      () => `${column()} ${random.pick(['IN', 'IN', 'NOT IN'])} (${random.several(1, 3, () => term(name))})`,
      () =>
        `${column()} = ${random.pick(['ANY', 'ANY', 'ALL'])} (${parameter(random.several(0, 2, () => spelling(name)))})`,
      () => `${column()} = ANY (ARRAY[${random.several(1, 2, () => term(name))}]::${TYPES[name]}[])`,
      () => `${column('id')} = ANY ('${random.pick(['{1,2}', '{"0"}', '{ 1 }', '{{1},{2}}', '{NULL,1}'])}')`,
      () =>
        `${column()} ${random.pick(['<>', '>', 'IS DISTINCT FROM', 'IS NOT DISTINCT FROM'])} ${term(name)}`,
      () => `${column()} IS NULL`,
    ];
    if (depth === 0 || random.chance(0.4)) return random.pick(simple)();
    return random.pick([
      () => `${inner()} AND ${inner()}`,
      () => `${inner()} AND ${inner()}`,
      () => `(${inner()} OR ${inner()})`,
      () => `NOT (${inner()})`,
      () => `(${inner()}) IS NOT TRUE`,
      () => `${random.pick(['', 'NOT '])}EXISTS (${select(aliases, depth - 1)})`,
      () =>
        `${column()} ${random.pick(['IN', 'NOT IN'])} (SELECT ${peer} FROM (${select(aliases, depth - 1)}) s)`,
    ])();
  }

  function item(alias: string, visible: string[], depth: number): string {
    if (depth > 0 && random.chance(0.3))
      return `${random.pick(['', 'LATERAL '])}(${select(visible, depth - 1)}) ${alias}`;
    return `${random.pick(READ)} ${alias}${random.chance(0.05) ? ' (ref, id)' : ''}`;
  }

  /** Its result has the columns of a table. */
  function select(outer: string[], depth: number): string {
    if (depth > 0 && random.chance(0.15)) {
      const [one, other] = [select(outer, depth - 1), select(outer, depth - 1)];
      return random.pick([
        `(${one}) ${random.pick(['UNION ALL', 'EXCEPT ALL'])} (${other})`,
        `WITH ${random.pick(['a', 'b'])} AS (${one}) SELECT * FROM (${other}) w`,
      ]);
    }
    const aliases = random.shuffle(['p', 'q', 'r', 't']).slice(0, random.pick([1, 1, 2, 2, 3]));
    const from = joins(aliases, outer, depth);
    const visible = [...aliases, ...outer];
    const where = random.chance(0.9)
      ? ` WHERE ${condition(visible, Math.min(depth + 1, 2) - Number(depth === 0))}`
      : '';
    const columns = NAMES.map((name) => `${random.pick(aliases)}.${name}`);
    if (depth > 0 && random.chance(0.15))
      columns[1] = `(SELECT count(*) FROM (${select(visible, depth - 1)}) s) AS ref`;
    const all = `SELECT ${columns} FROM ${from}${where}`;
    const order = 'ORDER BY 1, 2, 3, 4, 5, 6';
    if (random.chance(0.6)) return all;
    return random.pick([
      `${all} ${order} ${random.pick(['LIMIT', 'OFFSET'])} 2`,
      `SELECT ${random.pick(aliases)}.* FROM ${from}${where}`,
      `SELECT DISTINCT ${random.pick(['', 'ON (s.ref)'])} * FROM (${all}) s ORDER BY 2, 1, 3, 4, 5, 6`,
      `SELECT id, count(*) OVER () AS ref, code, uid, mood, 1.0 AS amount FROM (${all}) s`,
      `SELECT ref AS id, count(*) AS ref, code, uid, mood, 1.0 AS amount FROM (${all}) s GROUP BY ${random.pick(['', 'ROLLUP'])} (s.ref, code, uid, mood)`,
    ]);
  }

  function joins(aliases: string[], outer: string[], depth: number): string {
    if (aliases.length === 1) return item(aliases[0], outer, depth);
    const cut = 1 + random.below(aliases.length - 1);
    const [left, right] = [aliases.slice(0, cut), aliases.slice(cut)];
    const kind = random.pick(['', 'LEFT', 'LEFT', 'RIGHT', 'FULL']);
    const key = () => random.pick(['id', 'ref']);
    const equal = `${random.pick(left)}.${key()} = ${random.pick(right)}.${key()}`;
    const on = random.pick([
      () => `USING (${key()})`,
      () => `ON ${equal}`,
      () => `ON ${equal} AND ${condition(aliases, 0)}`,
      () => `ON ${condition([...aliases, ...outer], 1)}`,
    ])();
    return `(${joins(left, outer, depth)} ${kind} JOIN ${joins(right, [...left, ...outer], depth)} ${on})`;
  }

  return { text: select([], random.pick([0, 0, 1, 1, 2])), values };
}
