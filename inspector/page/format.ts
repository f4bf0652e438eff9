/** JSON has no Infinity, so a limit that is off, or a cost with no bound, comes as the largest number. */
export function isUnbounded(value: number): boolean {
  return !(value < Number.MAX_VALUE);
}

export function formatNumber(value: number): string {
  if (isUnbounded(value)) return '∞';
  return value >= 1e12 ? value.toExponential(1) : Math.round(value).toLocaleString('en');
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${formatNumber(count)} ${count === 1 ? noun : plural}`;
}

/** Rounding never makes a part look like none or all of the whole. */
export function formatShare(part: number, whole: number): string {
  if (whole === 0) return '–';
  const percent = Math.round((100 * part) / whole);
  if (percent === 0 && part > 0) return '<1%';
  return percent === 100 && part < whole ? '>99%' : `${percent}%`;
}

export function formatDuration(durationMs: number): string {
  const [unitMs, unit] = UNITS.find(([size]) => durationMs >= size) ?? [1, 'ms'];
  const amount = durationMs / unitMs;
  return `${amount.toLocaleString('en', { maximumFractionDigits: amount < 10 ? 1 : 0 })}\u00a0${unit}`;
}

const UNITS: [unitMs: number, unit: string][] = [
  [3_600_000, 'h'],
  [60_000, 'min'],
  [1000, 's'],
];

const DAY_MS = 86_400_000;

/** In the visitor's time zone, and with the date if it is long enough ago to be mistaken. */
export function formatTime(at: number, now: number, hasSeconds = false): string {
  return new Date(at).toLocaleString('en-GB', {
    ...(now - at > DAY_MS / 2 && { day: 'numeric', month: 'short' }),
    hour: '2-digit',
    minute: '2-digit',
    ...(hasSeconds && { second: '2-digit' }),
  });
}

export function sumOf<Row>(rows: readonly Row[], amountOf: (row: Row) => number): number {
  return rows.reduce((sum, row) => sum + amountOf(row), 0);
}
