import type pg from 'pg';
import { sharedPostgres, type TestDatabase } from '../../support/postgres.js';

const TABLES = `
  create table makers (id int primary key, name text not null);
  create table lamps (
    id serial primary key, name text not null, room text, watts int not null default 5,
    maker_id int references makers
  );
  insert into makers values (1, 'Ash'), (2, 'Birch'), (3, 'Cedar');
  insert into lamps (name, room, watts, maker_id) values
    ('Arc', 'hall', 40, 1), ('Bell', 'attic', 10, 2), ('Cone', 'hall', 60, 1),
    ('Dome', null, 25, null), ('Edge', 'attic', 15, 1);
`;

/** Random writes would soon empty the tables, or give every row one id. */
const SAFEGUARDS = `
  create function keep_first_rows() returns trigger language plpgsql as $$ begin
    if tg_op = 'DELETE' then return case when old.id > 4 then old end; end if;
    new.id = old.id;
    return new;
  end $$;
  create trigger keep before update or delete on lamps for each row execute function keep_first_rows();
  create trigger keep before update or delete on makers for each row execute function keep_first_rows();
`;

export const SQL_SAMPLES = {
  Int: [1, 2, 3, 4, 5, 6],
  String: ['hall', 'attic', 'Arc', 'Ash'],
  makerId: [1, 2, 3],
  watts: [10, 40, 60],
  offset: [0, 0, 1],
};

// The order of unsorted rows must depend neither on which columns are selected, nor on when a vacuum ran.
const ONE_PLAN = `
  alter table lamps set (autovacuum_enabled = off);
  alter table makers set (autovacuum_enabled = off);
`;
const OPTIONS = ['enable_indexscan', 'enable_indexonlyscan', 'enable_bitmapscan', 'jit']
  .map((name) => `-c ${name}=off`)
  .join(' ');

export type CreatePool = () => Promise<pg.Pool>;

/** For a `describe`: makes pools, each on a new database of lamps and makers, and ends them after each test. */
export function usePools(): CreatePool {
  const databases: TestDatabase[] = [];
  afterEach(() => Promise.all(databases.splice(0).map((database) => database.close())));
  return async () => {
    const database = await (await sharedPostgres()).createDatabase(TABLES + SAFEGUARDS + ONE_PLAN);
    databases.push(database);
    return database.pool({ max: 1, options: OPTIONS });
  };
}
