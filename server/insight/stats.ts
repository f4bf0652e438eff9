import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Lru } from '../../core/storage/lru.js';
import type { CacheStatus } from '../../core/upstream/reply.js';
import { DURATION_BUCKETS_MS, type Monitor } from './monitor.js';

/** Of this instance, since it was made. */
export interface Stats {
  /** Operations answered, by what the cache did. A mutation is a `bypass`. */
  readonly requests: Readonly<Record<CacheStatus, number>>;
  /** By error code. */
  readonly refusals: Readonly<Record<string, number>>;
  readonly invalidations: number;
  readonly storeErrors: number;
  readonly stale: number;
  /** In shadow mode: what the cache and the guards would have done, and the checks that load or an outage prevented. */
  readonly shadow: Readonly<Record<'hit' | 'partial' | 'miss' | 'dropped', number>> & {
    readonly refusals: Readonly<Record<string, number>>;
  };
  /** What the process holds now. Bytes are estimates. */
  readonly held: Readonly<
    Record<'responses' | 'records', { readonly count: number; readonly bytes: number }>
  >;
}

export function statsOf(monitor: Monitor, responses: Lru<unknown>, memory: Lru<unknown>): Stats {
  return {
    requests: { ...monitor.requests },
    refusals: Object.fromEntries(monitor.refusals),
    invalidations: monitor.invalidations,
    storeErrors: monitor.storeErrors,
    stale: monitor.stale,
    shadow: { ...monitor.shadow, refusals: Object.fromEntries(monitor.shadow.refusals) },
    held: {
      responses: { count: responses.size, bytes: Math.round(responses.bytes) },
      records: { count: memory.size, bytes: Math.round(memory.bytes) },
    },
  };
}

type Sample = readonly [suffixAndLabels: string, value: number];

/** Serves the stats in Prometheus's text format. */
export function metricsHandler(
  monitor: Monitor,
  readStats: () => Stats,
): (req: IncomingMessage, res: ServerResponse) => void {
  return (_req, res) => {
    const stats = readStats();
    const { durations, totalDurationMs } = monitor;
    const total = Object.values(stats.requests).reduce((sum, count) => sum + count);
    const held = (unit: 'count' | 'bytes'): Sample[] =>
      Object.entries(stats.held).map(([tier, size]) => [label('tier', tier), size[unit]]);
    const { refusals, ...checks } = stats.shadow;
    let below = 0;

    const text = [
      family('requests_total', 'counter', 'Operations answered.', byLabel('cache', stats.requests)),
      family('refusals_total', 'counter', 'Requests that were not run.', byLabel('code', stats.refusals)),
      family('invalidations_total', 'counter', 'Entries put in the log.', [['', stats.invalidations]]),
      family('store_errors_total', 'counter', 'Failures of the store.', [['', stats.storeErrors]]),
      family('stale_total', 'counter', 'Stale fields that were found.', [['', stats.stale]]),
      family('shadow_checks_total', 'counter', 'What the cache would have done.', byLabel('cache', checks)),
      family(
        'shadow_refusals_total',
        'counter',
        'What the guards would have refused.',
        byLabel('code', refusals),
      ),
      family('held_items', 'gauge', 'Responses and records in the process.', held('count')),
      family('held_bytes', 'gauge', 'Their estimated size.', held('bytes')),
      family('request_duration_seconds', 'histogram', 'From the guards to the answer.', [
        ...DURATION_BUCKETS_MS.map((ms, index): Sample => [
          `_bucket${label('le', String(ms / 1000))}`,
          (below += durations[index]!),
        ]),
        [`_bucket${label('le', '+Inf')}`, total],
        ['_sum', totalDurationMs / 1000],
        ['_count', total],
      ]),
    ].join('');
    res
      .writeHead(200, {
        'Content-Type': 'text/plain; version=0.0.4; charset=utf-8',
        'Cache-Control': 'no-store',
      })
      .end(text);
  };
}

function family(name: string, type: string, help: string, samples: readonly Sample[]): string {
  const lines = samples.map(([suffix, value]) => `quell_${name}${suffix} ${value}\n`);
  return `# HELP quell_${name} ${help}\n# TYPE quell_${name} ${type}\n${lines.join('')}`;
}

function byLabel(name: string, counts: Readonly<Record<string, number>>): Sample[] {
  return Object.entries(counts).map(([value, count]) => [label(name, value), count]);
}

function label(name: string, value: string): string {
  return `{${name}="${value.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n')}"}`;
}
