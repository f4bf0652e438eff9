import { COLUMN_KIND, FIRST_USER_OID, HAS_TRIGGERS, IS_APP_RELATION, isInExtension } from './fragments.js';

export type KeyKind = 'integer' | 'uuid' | 'text' | 'enum';

export interface ColumnRow {
  readonly name: string;
  readonly kind: KeyKind | null;
  readonly type: string;
  readonly isUnique: boolean;
}

export interface RelationRow {
  readonly oid: string;
  readonly schema: string;
  readonly name: string;
  /** A `relkind`, or `t` for a temporary relation. */
  readonly kind: string;
  readonly parents: readonly string[];
  readonly columns: readonly ColumnRow[];
  /** The columns that its triggers report, each ended by a zero byte, in hex. Null if a trigger is missing. */
  readonly reported: string | null;
  /** A view's query. */
  readonly definition: string | null;
  /** The conditions of row security that apply to reading it. */
  readonly policies: readonly string[];
}

export interface FunctionRow {
  readonly schema: string;
  readonly name: string;
  readonly volatility: 'i' | 's' | 'v';
  readonly origin: 'postgres' | 'extension' | 'app';
  /** Then `row.name` may call it. */
  readonly takesRow: boolean;
  /** The text of an app's function in SQL that claims to be immutable. */
  readonly body: string | null;
}

export interface Description {
  readonly fingerprint: string;
  /** Each `search_path` that a new connection may start with. */
  readonly paths: readonly string[];
  readonly roles: readonly string[];
  readonly relations: readonly RelationRow[];
  readonly functions: readonly FunctionRow[];
  /** The operators, and the targets of the casts, whose functions may read. */
  readonly operators: readonly string[];
  readonly casts: readonly { readonly target: string; readonly isImplicit: boolean }[];
  readonly functionsSetPath: boolean;
  /** Whether `=` may mean something else for a type that keys can have. */
  readonly redefinesEquality: boolean;
}

const rows = (query: string): string => `(SELECT coalesce(json_agg(found), '[]') FROM (${query}) found)`;

const COLUMNS = `
  SELECT a.attname AS name, k.kind, t.typname AS type, EXISTS (
    SELECT FROM pg_index i WHERE i.indrelid = c.oid AND i.indisunique AND i.indnkeyatts = 1 AND i.indkey[0] = a.attnum
  ) AS "isUnique"
  FROM pg_attribute a ${COLUMN_KIND}
  WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped`;

const RELATIONS = `
  SELECT c.oid::text, n.nspname AS schema, c.relname AS name,
    CASE c.relpersistence WHEN 't' THEN 't' ELSE c.relkind::text END AS kind,
    ARRAY(SELECT inhparent::text FROM pg_inherits WHERE inhrelid = c.oid) AS parents,
    ${rows(COLUMNS)} AS columns,
    (SELECT encode(tgargs, 'hex') FROM pg_trigger
      WHERE tgrelid = c.oid AND tgname = 'quellkit_update' AND ${HAS_TRIGGERS}) AS reported,
    CASE WHEN c.relkind = 'v' AND c.relpersistence <> 't' THEN pg_get_viewdef(c.oid) END AS definition,
    ARRAY(SELECT pg_get_expr(polqual, polrelid) FROM pg_policy
      WHERE polrelid = c.oid AND c.relrowsecurity AND polcmd IN ('r', '*') AND polqual IS NOT NULL) AS policies
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE ${IS_APP_RELATION}`;

const FUNCTIONS = `
  SELECT DISTINCT n.nspname AS schema, p.proname AS name, p.provolatile AS volatility, o.origin,
    EXISTS (SELECT FROM pg_type t WHERE t.oid = p.proargtypes[0] AND t.typtype IN ('c', 'p', 'd')) AS "takesRow",
    CASE WHEN o.origin = 'app' AND p.provolatile = 'i' AND p.pronargdefaults = 0 AND p.proconfig IS NULL
      AND p.prolang = (SELECT oid FROM pg_language WHERE lanname = 'sql') THEN nullif(p.prosrc, '') END AS body
  FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace
  CROSS JOIN LATERAL (SELECT CASE WHEN p.oid < ${FIRST_USER_OID} THEN 'postgres'
    WHEN ${isInExtension('pg_proc', 'p.oid')} THEN 'extension' ELSE 'app' END AS origin) o`;

/** An extension's stable operator goes by a setting, such as a threshold of similarity. */
const MAY_READ = `p.oid >= ${FIRST_USER_OID}
  AND (p.provolatile = 'v' OR p.provolatile = 's' AND NOT ${isInExtension('pg_proc', 'p.oid')})`;

const isPlain = (type: string): string =>
  `(${type} < ${FIRST_USER_OID} OR (SELECT typtype IN ('e', 'd') FROM pg_type WHERE oid = ${type}))`;

/**
 * Statements whose last result is a `Description`. They narrow the `search_path` for their own transaction, so
 * that views and policies are printed with the schema of each name.
 */
export const DESCRIBE = `
  SELECT pg_catalog.set_config('quellkit.path', pg_catalog.current_setting('search_path'), true);
  SET LOCAL search_path = pg_catalog, pg_temp;
  SET LOCAL jit = off;
  SELECT json_build_object(
    'fingerprint', quellkit.fingerprint(),
    'paths', current_setting('quellkit.path') || ARRAY(
      SELECT substr(setting, length('search_path=') + 1) FROM pg_db_role_setting, unnest(setconfig) setting
      WHERE starts_with(setting, 'search_path=')
        AND setrole IN (0, (SELECT oid FROM pg_roles WHERE rolname = session_user))
        AND setdatabase IN (0, (SELECT oid FROM pg_database WHERE datname = current_database()))),
    'roles', ARRAY(SELECT nspname FROM pg_namespace JOIN pg_roles r ON rolname = nspname
      WHERE pg_has_role(session_user, r.oid, 'MEMBER')),
    'relations', ${rows(RELATIONS)},
    'functions', ${rows(FUNCTIONS)},
    'operators', ARRAY(SELECT oprname FROM pg_operator JOIN pg_proc p ON p.oid = oprcode WHERE ${MAY_READ}),
    'casts', ${rows(`SELECT t.typname AS target, castcontext = 'i' OR t.typname = 'json' AS "isImplicit"
      FROM pg_cast JOIN pg_proc p ON p.oid = castfunc JOIN pg_type t ON t.oid = casttarget WHERE ${MAY_READ}`)},
    'functionsSetPath', EXISTS (SELECT FROM pg_proc p WHERE p.oid >= ${FIRST_USER_OID}
      AND prosrc ~* 'search_path' AND NOT ${isInExtension('pg_proc', 'p.oid')}),
    'redefinesEquality', EXISTS (SELECT FROM pg_operator o
      WHERE o.oid >= ${FIRST_USER_OID} AND oprname = '=' AND ${isPlain('oprleft')} AND ${isPlain('oprright')})
  )::text AS result`;
