import { PGlite } from '@electric-sql/pglite';

export const pool = new PGlite();
await pool.exec("CREATE TABLE lamps (id int PRIMARY KEY, name text); INSERT INTO lamps VALUES (1, 'Desk')");
