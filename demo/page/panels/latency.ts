import type { DrawnResult } from 'quellkit/inspector/client';
import { byId, element, unseen } from '../dom.js';
import { formatMs } from '../format.js';

const MAX_BARS = 10;
const SOURCE_NAMES = { browser: 'browser cache', server: 'server cache', resolver: 'resolver' };

/** Adds a bar for a run. The time is the client's own, from the call to its answer. */
export function addLatency(durationMs: number, counts: DrawnResult['counts']): void {
  const source = counts.resolver > 0 ? 'resolver' : counts.server > 0 ? 'server' : 'browser';
  const bar = element(
    'li',
    { className: `from-${source}`, title: SOURCE_NAMES[source] },
    formatMs(durationMs),
    unseen(` ms, ${SOURCE_NAMES[source]}`),
    element('span', { className: 'bar' }),
    element('span', { className: 'marked' }),
  );
  bar.style.setProperty('--ms', String(durationMs));

  const chart = byId('latency');
  chart.append(bar);
  if (chart.children.length > MAX_BARS) chart.firstElementChild!.remove();
  const durationsMs = [...chart.querySelectorAll('li')].map(({ style }) =>
    Number(style.getPropertyValue('--ms')),
  );
  chart.style.setProperty('--longest-ms', String(Math.max(1, ...durationsMs)));
}
