import { FIRST_USER_OID, IS_APP_RELATION } from './fragments.js';

const OF_THE_APP = `oid >= ${FIRST_USER_OID}`;
const LASTING_SCHEMA = `nspname !~ '^pg_(toast_)?temp_'`;

const versions = (catalog: string, condition = 'true'): string =>
  `SELECT xmin::text FROM ${catalog} WHERE ${condition}`;

/*
 * A row's `xmin` changes with each update, so it also shows a trigger that was disabled and enabled again between
 * two polls. A relation counts by its content instead, or each TRUNCATE would be a change.
 */
const PARTS = [
  `SELECT concat_ws(' ', c.oid, relname, relnamespace, relowner, relacl, relrowsecurity, relforcerowsecurity,
      CASE relkind WHEN 'v' THEN reloptions END,
      (SELECT sum(a.xmin::text::int8) FROM pg_attribute a WHERE a.attrelid = c.oid AND a.attnum > 0))
    FROM pg_class c WHERE ${IS_APP_RELATION}`,
  `SELECT concat_ws(' ', oid, rolname, rolsuper, rolinherit, rolbypassrls) FROM pg_roles`,
  versions(
    'pg_type',
    `${OF_THE_APP} AND typnamespace IN (SELECT oid FROM pg_namespace WHERE ${LASTING_SCHEMA})`,
  ),
  versions('pg_namespace', LASTING_SCHEMA),
  ...['pg_proc', 'pg_rewrite', 'pg_operator', 'pg_cast', 'pg_collation', 'pg_ts_dict'].map((catalog) =>
    versions(catalog, OF_THE_APP),
  ),
  versions('pg_ts_config_map', `mapcfg >= ${FIRST_USER_OID}`),
  versions('pg_trigger', 'NOT tgisinternal'),
  ...['pg_policy', 'pg_inherits', 'pg_enum', 'pg_auth_members', 'pg_db_role_setting'].map((catalog) =>
    versions(catalog),
  ),
];

/** A query whose result changes with any DDL that can change what a statement gives. No trigger reports those. */
export const FINGERPRINT = `SELECT left(md5(count(*) || ' ' || sum(hashtextextended(part COLLATE "C", 0))), 16) FROM (
    ${PARTS.join('\n    UNION ALL ')}
  ) parts (part)`;
