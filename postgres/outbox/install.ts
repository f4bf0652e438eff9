import { aTextList, checkOptions } from '../../core/option-checks.js';
import { COLUMN_KIND, FIRST_USER_OID, HAS_TRIGGERS, isInExtension } from '../catalog/fragments.js';
import { MAX_VALUE_LENGTH } from '../tags.js';
import { FUNCTIONS, REPORT_KEYS, type StoredFunction } from './functions.js';

export interface InstallOptions {
  /** Tables that get no triggers, as `schema.table`. What is read from them is not cached. */
  except?: readonly string[] | undefined;
}

/** The version of what is installed, as the schema's comment. */
const INSTALLED_FORMAT = 'quellkit 1';

/** They run with their owner's rights, so a writer needs none, and no name can be taken over. */
const TRAITS = 'LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp';

/** One at a time. The caller's path comes back at the end, since a migration may go on in this transaction. */
const script = (declarations: string, body: string): string => `DO $quellkit$
DECLARE
  callers_path text := pg_catalog.current_setting('search_path');
  callers_timeout text := pg_catalog.current_setting('lock_timeout');
  deadline timestamptz;
  target record;${declarations}
BEGIN
  PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);
  PERFORM pg_advisory_xact_lock(hashtext('quellkit.install'));
${body}
  PERFORM set_config('lock_timeout', callers_timeout, true);
  PERFORM set_config('search_path', callers_path, true);
END
$quellkit$;
`;

/** Gives up before a writer that waits for this transaction looks for a deadlock, and would be ended for it. */
const LIMIT_WAIT = `deadline := coalesce(deadline, clock_timestamp() + current_setting('deadlock_timeout')::interval * 0.7);
    PERFORM set_config('lock_timeout', greatest(1, extract(epoch FROM deadline - clock_timestamp()) * 1000)::int::text, true);`;

/** The tables are unlogged, which is faster, and shows a crash or a failover: both leave them empty. */
const CREATE_TABLES = `
  IF current_setting('server_version_num')::int < 130000 THEN
    RAISE 'quellkit needs PostgreSQL 13 or later';
  END IF;
  IF NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = 'quellkit') THEN
    CREATE SCHEMA quellkit;
    COMMENT ON SCHEMA quellkit IS '${INSTALLED_FORMAT}';
  ELSIF (SELECT obj_description(oid, 'pg_namespace') FROM pg_namespace WHERE nspname = 'quellkit')
    IS DISTINCT FROM '${INSTALLED_FORMAT}' THEN
    RAISE 'the schema "quellkit" was not made by this version of quellkit';
  END IF;
  IF to_regclass('quellkit.outbox') IS NULL THEN
    CREATE UNLOGGED TABLE quellkit.outbox (
      xid xid8 NOT NULL DEFAULT pg_current_xact_id(),
      relation oid NOT NULL,
      keys text[]
    );
    CREATE INDEX ON quellkit.outbox (xid);
  END IF;
  IF to_regclass('quellkit.state') IS NULL THEN
    CREATE UNLOGGED TABLE quellkit.state (
      is_only boolean PRIMARY KEY DEFAULT true CHECK (is_only),
      life uuid NOT NULL DEFAULT gen_random_uuid(),
      pruned pg_snapshot NOT NULL DEFAULT '1:1:',
      marked pg_snapshot NOT NULL DEFAULT pg_current_snapshot(),
      marked_at timestamptz NOT NULL DEFAULT clock_timestamp()
    );
    INSERT INTO quellkit.state DEFAULT VALUES;
  END IF;
  IF to_regclass('quellkit.faults') IS NULL THEN
    CREATE SEQUENCE quellkit.faults;
  END IF;`;

/** Nothing is replaced by its like, since any DDL invalidates everything. */
const createFunction = ({ name, parameters, returns, body }: StoredFunction): string => `
  body := $body$${body}$body$;
  IF NOT EXISTS (SELECT FROM pg_proc WHERE pronamespace = 'quellkit'::regnamespace AND proname = '${name}' AND prosrc = body) THEN
    EXECUTE format('CREATE OR REPLACE FUNCTION quellkit.${name}(${parameters}) RETURNS ${returns}
      ${TRAITS}${returns === 'text' ? ' SET jit = off' : ''} AS %L', body);
    ${returns === 'trigger' ? `REVOKE ALL ON FUNCTION quellkit.${name} FROM PUBLIC` : `GRANT EXECUTE ON FUNCTION quellkit.${name} TO PUBLIC`};
  END IF;`;

/** The table `c`, and those that `pg_inherits` leads to from it. */
const kin = (from: string, to: string): string => `(
        WITH RECURSIVE kin (oid) AS (SELECT c.oid UNION SELECT ${to} FROM pg_inherits JOIN kin ON ${from} = kin.oid)
        SELECT oid FROM kin)`;

/** A trigger with transition tables would fail a write that reaches a foreign partition. */
const TABLES = `
    SELECT c.oid, c.oid::regclass AS name, c.relkind, ${HAS_TRIGGERS} AS has_triggers,
      n.nspname || '.' || c.relname <> ALL (left_out) AND NOT EXISTS (
        SELECT FROM pg_class heir WHERE heir.relkind = 'f' AND heir.oid IN ${kin('inhparent', 'inhrelid')}
      ) AS is_wanted,
      ARRAY(
        SELECT DISTINCT a.attname::text FROM pg_index i
        JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = i.indkey[0] ${COLUMN_KIND}
        WHERE k.kind IS NOT NULL AND a.attgenerated <> 'v' AND i.indrelid IN ${kin('inhrelid', 'inhparent')}
        ORDER BY 1
      ) AS keys
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.oid >= ${FIRST_USER_OID} AND c.relkind IN ('r', 'p') AND c.relpersistence <> 't' AND n.nspname <> 'quellkit'
      AND pg_has_role(c.relowner, 'USAGE') AND has_schema_privilege(n.oid, 'USAGE')
      AND NOT ${isInExtension('pg_class', 'c.oid')}
    ORDER BY c.oid`;

/**
 * Each partition has triggers of its own, since a write straight to it fires no statement trigger of its parent.
 * Logical replication fires none at all, so the fifth trigger is for each row, and only there. On a partitioned
 * table it would be copied to the partitions, so there it stands idle.
 */
const CREATE_TRIGGERS = `
  FOREACH word IN ARRAY left_out LOOP
    IF NOT EXISTS (SELECT FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname || '.' || relname = word) THEN
      RAISE '"except" names "%", which is no table. Write schema.table', word;
    END IF;
  END LOOP;
  FOR target IN ${TABLES}
  LOOP
    SELECT coalesce(string_agg(format('concat(%L, left(concat(r.%I), ${MAX_VALUE_LENGTH}))', key || '=', key), ', '), ''''''),
      string_agg(quote_literal(key), ', ')
    INTO body, arguments FROM unnest(target.keys) key;
    body := replace(replace($body$${REPORT_KEYS}$body$, '@partitioned', (target.relkind = 'p')::text), '@keys', body);
    reporter := 'report_' || left(md5(body), 16);
    CONTINUE WHEN target.is_wanted AND target.has_triggers AND EXISTS (
      SELECT FROM pg_trigger JOIN pg_proc p ON p.oid = tgfoid
      WHERE tgrelid = target.oid AND tgname = 'quellkit_update' AND proname = reporter);

    ${LIMIT_WAIT}
    FOR word IN SELECT tgname FROM pg_trigger
      WHERE tgrelid = target.oid AND tgname ~ '^quellkit_(insert|update|delete|truncate|replica)$'
    LOOP
      EXECUTE format('DROP TRIGGER %I ON %s', word, target.name);
    END LOOP;
    CONTINUE WHEN NOT target.is_wanted;

    IF to_regproc('quellkit.' || reporter) IS NULL THEN
      EXECUTE format('CREATE FUNCTION quellkit.%I() RETURNS trigger ${TRAITS} AS %L', reporter, body);
      EXECUTE format('REVOKE ALL ON FUNCTION quellkit.%I FROM PUBLIC', reporter);
    END IF;
    EXECUTE format($triggers$
      CREATE TRIGGER quellkit_insert AFTER INSERT ON %1$s REFERENCING NEW TABLE quellkit_new
        EXECUTE FUNCTION quellkit.%2$I(%3$s);
      CREATE TRIGGER quellkit_update AFTER UPDATE ON %1$s REFERENCING OLD TABLE quellkit_old NEW TABLE quellkit_new
        EXECUTE FUNCTION quellkit.%2$I(%3$s);
      CREATE TRIGGER quellkit_delete AFTER DELETE ON %1$s REFERENCING OLD TABLE quellkit_old
        EXECUTE FUNCTION quellkit.%2$I(%3$s);
      CREATE TRIGGER quellkit_truncate AFTER TRUNCATE ON %1$s EXECUTE FUNCTION quellkit.report_table();
      CREATE TRIGGER quellkit_replica AFTER INSERT OR UPDATE OR DELETE ON %1$s %4$s
        EXECUTE FUNCTION quellkit.report_table();
      ALTER TABLE ONLY %1$s ENABLE ALWAYS TRIGGER quellkit_insert, ENABLE ALWAYS TRIGGER quellkit_update,
        ENABLE ALWAYS TRIGGER quellkit_delete, ENABLE ALWAYS TRIGGER quellkit_truncate, ENABLE %5$s TRIGGER quellkit_replica
    $triggers$, target.name, reporter, arguments,
      CASE target.relkind WHEN 'p' THEN 'WHEN (false)' ELSE 'FOR EACH ROW' END,
      CASE target.relkind WHEN 'p' THEN 'ALWAYS' ELSE 'REPLICA' END);
  END LOOP;
  FOR target IN SELECT p.oid::regproc AS name FROM pg_proc p
    WHERE pronamespace = 'quellkit'::regnamespace AND proname ~ '^report_[0-9a-f]{16}$'
      AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgfoid = p.oid)
  LOOP
    EXECUTE format('DROP FUNCTION %s', target.name);
  END LOOP;`;

/** What `install()` runs, for a migration tool. It is one statement, which changes only what is out of date. */
export function installSql(options: InstallOptions = {}): string {
  checkOptions('install', options, { except: aTextList });
  const declarations = `
  left_out text[] := ARRAY[${(options.except ?? []).map(literal).join(', ')}]::text[];
  body text;
  reporter text;
  arguments text;
  word text;`;
  return script(declarations, [CREATE_TABLES, ...FUNCTIONS.map(createFunction), CREATE_TRIGGERS].join('\n'));
}

/** What `uninstall()` runs. */
export function uninstallSql(): string {
  return script(
    '',
    `
  FOR target IN SELECT tgname, tgrelid::regclass AS name FROM pg_trigger JOIN pg_proc p ON p.oid = tgfoid
    WHERE pronamespace = to_regnamespace('quellkit') ORDER BY tgrelid
  LOOP
    ${LIMIT_WAIT}
    EXECUTE format('DROP TRIGGER %I ON %s', target.tgname, target.name);
  END LOOP;
  IF obj_description(to_regnamespace('quellkit'), 'pg_namespace') = '${INSTALLED_FORMAT}' THEN
    DROP SCHEMA quellkit CASCADE;
  END IF;`,
  );
}

/** A string constant that holds nothing which could end it, or the quotes around it. */
function literal(text: string): string {
  const escape = (char: string): string => `\\U${char.codePointAt(0)!.toString(16).padStart(8, '0')}`;
  return `E'${text.replace(/[^\w. -]/gu, escape)}'`;
}
