export function formatMs(durationMs: number): string {
  return durationMs.toFixed(durationMs < 9.95 ? 1 : 0);
}

export function formatNumber(value: number): string {
  return value.toLocaleString('en');
}

export function counted(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}
