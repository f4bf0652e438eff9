import { FINGERPRINT } from '../catalog/fingerprint.js';

/** A function in the schema `quellkit`, written in PL/pgSQL. */
export interface StoredFunction {
  readonly name: string;
  readonly parameters: string;
  readonly returns: string;
  readonly body: string;
}

/** A statement that changes more rows than this, old and new together, reports the whole table. */
const MAX_ROWS = 400;
/** So does a poll that finds more keys of one table. */
const MAX_KEYS = 2000;
/** The outbox keeps a row for one to two of these. */
const PRUNE_SECONDS = 10;

/**
 * Ends a trigger's body. Whatever goes wrong, the app's write goes on: the table is reported, or failing that a
 * fault is counted, which no rollback undoes. Writers prune only once no instance has for a while, and never in a
 * serializable transaction, where reading the outbox could make others fail.
 */
const TRIGGER_END = `
  IF pg_current_xact_id()::text::int8 % 251 = 0 AND current_setting('transaction_isolation') <> 'serializable' THEN
    PERFORM quellkit.prune(${PRUNE_SECONDS * 1.5});
  END IF;
  RETURN NULL;
EXCEPTION WHEN OTHERS THEN
  BEGIN
    INSERT INTO quellkit.outbox (relation) VALUES (TG_RELID);
  EXCEPTION WHEN OTHERS THEN
    PERFORM nextval(to_regclass('quellkit.faults'));
  END;
  RETURN NULL;
END`;

const report = (...tables: string[]): string => `
    INSERT INTO quellkit.outbox (relation, keys)
    SELECT TG_RELID, CASE WHEN count(*) <= ${MAX_ROWS} THEN array_agg(changed.keys) END FROM (
      ${tables.map((table) => `SELECT ARRAY[@keys] FROM ${table} r`).join(' UNION ALL ')} LIMIT ${MAX_ROWS + 1}
    ) changed (keys) HAVING count(*) > 0;`;

/**
 * A row that MERGE moves to another partition is left out of the transition tables, and a trigger is not told which
 * command fired it. Only the client's own text can rule MERGE out: that of a function (which adds a line to
 * `callers`) or of a prepared statement is not always shown.
 */
const MAY_BE_MERGE = `current_setting('server_version_num')::int >= 150000
    AND (strpos(callers, chr(10)) > 0 OR coalesce(current_query() ~* '[[:<:]](merge|execute)[[:>:]]', true))`;

/** The body of a statement's trigger. The installer fills in `@partitioned`, and the key columns as `@keys`. */
export const REPORT_KEYS = `
DECLARE
  callers text;
  may_hide_rows boolean := false;
BEGIN
  IF @partitioned AND TG_OP = 'UPDATE' THEN
    GET DIAGNOSTICS callers = PG_CONTEXT;
    may_hide_rows := ${MAY_BE_MERGE};
  END IF;
  IF may_hide_rows THEN INSERT INTO quellkit.outbox (relation) VALUES (TG_RELID);
  ELSIF TG_OP = 'UPDATE' THEN ${report('quellkit_old', 'quellkit_new')}
  ELSIF TG_OP = 'INSERT' THEN ${report('quellkit_new')}
  ELSE ${report('quellkit_old')}
  END IF;${TRIGGER_END}`;

/** Logical replication calls it for each row, so it reports a table once in a transaction. */
const REPORT_TABLE = `
BEGIN
  IF TG_LEVEL = 'ROW' AND EXISTS (
    SELECT FROM quellkit.outbox WHERE xid = pg_current_xact_id() AND relation = TG_RELID AND keys IS NULL
  ) THEN
    RETURN NULL;
  END IF;
  INSERT INTO quellkit.outbox (relation) VALUES (TG_RELID);${TRIGGER_END}`;

/** Deletes what was committed before the last mark, and sets the next. A crash or a failover empties `state`. */
const PRUNE = `
DECLARE
  mark pg_snapshot;
BEGIN
  IF NOT EXISTS (SELECT FROM quellkit.state) THEN
    IF pg_try_advisory_xact_lock(hashtext('quellkit.state')) THEN
      INSERT INTO quellkit.state DEFAULT VALUES ON CONFLICT DO NOTHING;
    END IF;
    RETURN;
  END IF;
  SELECT marked INTO mark FROM quellkit.state
  WHERE abs(extract(epoch FROM clock_timestamp() - marked_at)) >= seconds FOR UPDATE SKIP LOCKED;
  IF FOUND THEN
    DELETE FROM quellkit.outbox WHERE xid < pg_snapshot_xmax(mark) AND pg_visible_in_snapshot(xid, mark);
    UPDATE quellkit.state SET pruned = mark, marked = pg_current_snapshot(), marked_at = clock_timestamp();
  END IF;
END`;

/** Must run under repeatable read. Its result is a `Page`. */
const POLL = `
DECLARE
  present pg_snapshot := pg_current_snapshot();
  running xid8[] := ARRAY(SELECT pg_snapshot_xip(seen));
  state quellkit.state := (SELECT s FROM quellkit.state s);
  life text := left(md5(concat_ws(' ', state.life, extract(epoch FROM pg_postmaster_start_time()),
    (SELECT relfilenode FROM pg_class WHERE oid = 'quellkit.outbox'::regclass))), 16);
BEGIN
  RETURN json_build_object(
    'snapshot', present::text,
    'life', CASE WHEN state.life IS NOT NULL THEN life END,
    'fingerprint', CASE WHEN present::text = seen::text AND life = known_life THEN NULL ELSE quellkit.fingerprint() END,
    'faults', (SELECT CASE WHEN is_called THEN last_value ELSE 0 END::text FROM quellkit.faults),
    'hasGap', pg_snapshot_xmax(seen) NOT BETWEEN pg_snapshot_xmax(state.pruned) AND pg_snapshot_xmax(present)
      OR EXISTS (SELECT FROM unnest(running) xid WHERE pg_visible_in_snapshot(xid, state.pruned)),
    'needsPruning', abs(extract(epoch FROM clock_timestamp() - state.marked_at)) >= ${PRUNE_SECONDS}
      AND EXISTS (SELECT FROM quellkit.outbox),
    'changes', ARRAY(
      SELECT json_build_object('oid', relation::text, 'keys',
        CASE WHEN bool_and(key IS NOT NULL) AND count(*) <= ${MAX_KEYS} THEN array_agg(key) END)
      FROM (
        SELECT DISTINCT relation, key FROM (
          SELECT * FROM quellkit.outbox WHERE xid >= pg_snapshot_xmax(seen) AND xid < pg_snapshot_xmax(present)
          UNION ALL SELECT * FROM quellkit.outbox WHERE xid = ANY (running)
        ) unseen LEFT JOIN LATERAL unnest(keys) key ON true
      ) changed GROUP BY relation)
  )::text;
END`;

export const FUNCTIONS: readonly StoredFunction[] = [
  { name: 'fingerprint', parameters: '', returns: 'text', body: `\nBEGIN\n  RETURN (${FINGERPRINT});\nEND` },
  { name: 'prune', parameters: `seconds float8 DEFAULT ${PRUNE_SECONDS}`, returns: 'void', body: PRUNE },
  { name: 'poll', parameters: 'seen pg_snapshot, known_life text', returns: 'text', body: POLL },
  { name: 'report_table', parameters: '', returns: 'trigger', body: REPORT_TABLE },
];
