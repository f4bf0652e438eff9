/* Pieces of SQL on which the installer and the reader of the catalog must agree. */

/** PostgreSQL numbers its own objects below this. */
export const FIRST_USER_OID = 16384;

/** Whether an object came with an extension. */
export const isInExtension = (catalog: string, oid: string): string =>
  `EXISTS (SELECT FROM pg_depend d WHERE d.classid = '${catalog}'::regclass AND d.objid = ${oid} AND d.deptype = 'e')`;

/**
 * Joins `t`, the type of the column `a`, or the base of its domain. `k.kind` is null unless two values are equal
 * exactly when they print alike.
 */
export const COLUMN_KIND = `
  JOIN pg_type declared ON declared.oid = a.atttypid
  JOIN pg_type t ON t.oid = CASE declared.typtype WHEN 'd' THEN declared.typbasetype ELSE declared.oid END
  CROSS JOIN LATERAL (SELECT CASE
    WHEN t.oid IN ('int2'::regtype, 'int4'::regtype, 'int8'::regtype) THEN 'integer'
    WHEN t.oid = 'uuid'::regtype THEN 'uuid'
    WHEN getdatabaseencoding() <> 'UTF8' THEN NULL
    WHEN t.typtype = 'e' THEN 'enum'
    WHEN t.oid IN ('text'::regtype, 'varchar'::regtype)
      AND (SELECT collisdeterministic FROM pg_collation WHERE oid = a.attcollation) THEN 'text'
  END AS kind) k`;

/** Whether the table `c` has all five triggers, each enabled as the installer left it. */
export const HAS_TRIGGERS = `(
  SELECT count(*) = 5 FROM pg_trigger g JOIN pg_proc p ON p.oid = g.tgfoid
  WHERE g.tgrelid = c.oid AND p.pronamespace = 'quellkit'::regnamespace AND (g.tgname, g.tgenabled) IN (
    ('quellkit_insert', 'A'), ('quellkit_update', 'A'), ('quellkit_delete', 'A'), ('quellkit_truncate', 'A'),
    ('quellkit_replica', CASE c.relkind WHEN 'p' THEN 'A' ELSE 'R' END::"char")))`;

/** Whether the temporary relation `c` hides a lasting one from its session. No other temporary one matters. */
const HIDES_ANOTHER = `EXISTS (SELECT FROM pg_class o WHERE o.relname = c.relname AND o.relpersistence <> 't')`;

/** Whether `c` is a relation that the app's statements may name. */
export const IS_APP_RELATION = `c.oid >= ${FIRST_USER_OID} AND c.relkind IN ('r', 'p', 'v', 'm', 'f', 'S')
  AND (c.relpersistence <> 't' OR ${HIDES_ANOTHER})`;
