import type { FunctionRow } from '../catalog/describe.js';

/**
 * PostgreSQL does not call these immutable, since they go by a setting such as the time zone, or print any type.
 * None reads a table or a clock.
 */
const SETTLED = new Set(
  `array_to_json array_to_string concat concat_ws convert convert_from convert_to date date_add date_part
  date_subtract date_trunc enum_first enum_last enum_range extract format generate_series json_agg json_agg_strict
  json_build_array json_build_object json_object_agg json_populate_record json_populate_recordset json_to_record
  json_to_recordset jsonb_agg jsonb_agg_strict jsonb_build_array jsonb_build_object jsonb_object_agg
  jsonb_populate_record jsonb_populate_recordset jsonb_to_record jsonb_to_recordset length make_timestamptz money
  numeric overlaps pg_typeof phraseto_tsquery plainto_tsquery quote_literal quote_nullable row_to_json time timestamp
  timestamptz timezone to_char to_date to_json to_jsonb to_number to_timestamp to_tsquery to_tsvector ts_headline
  unaccent version websearch_to_tsquery`.split(/\s+/),
);

/** Whether a function is known to depend only on its arguments. The app's own is not taken at its word. */
export function isPure({ origin, volatility, name }: FunctionRow): boolean {
  return origin !== 'app' && (volatility === 'i' || (volatility === 's' && SETTLED.has(name)));
}

/** PostgreSQL reads these words as times, wherever a time is expected. */
export function mayMeanNow(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(mayMeanNow);
  return typeof value === 'string' && /(?<![a-z])(now|today|tomorrow|yesterday)(?![a-z])/i.test(value);
}
