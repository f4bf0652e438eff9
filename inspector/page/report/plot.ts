import { queriesOf, type Report } from '../../protocol.js';
import { element, empty, scrolling, svg, type Child } from '../dom.js';
import { counted, formatDuration, formatNumber, formatShare, formatTime } from '../format.js';
import { table } from './table.js';

type Point = Report['series']['points'][number];

/** A young series gets empty steps before it, so that its few columns are not as wide as the page. */
const MIN_STEPS = 30;
const GRID_SHARES = [0, 0.25, 0.5, 0.75, 1];
const TIME_TICKS = [
  [0, 'start'],
  [0.5, 'middle'],
  [1, 'end'],
] as const;

/** A column for each step. Its coordinates are percentages, so it fits any width with no redrawing. */
export function plot({ series: { points, stepMs }, now }: Report): Child[] {
  const busy = points.filter((point) => queriesOf(point) > 0);
  if (busy.length === 0)
    return [empty('No queries lately. The plot gains a column for each step in which there are some.')];

  const steps = Math.max(points.length, MIN_STEPS);
  const spanMs = steps * stepMs;
  const startAt = points.at(-1)!.at + stepMs - spanMs;
  const timeOf = (at: number): string => formatTime(at, now, stepMs < 60_000);
  const rows = busy.toReversed().map((point) => ({
    key: String(point.at),
    cells: [timeOf(point.at), rateOf(point), ...[point.hits, point.partials, point.misses].map(formatNumber)],
  }));

  return [
    element(
      'ul',
      { class: 'legend' },
      element('li', { class: 'hits' }, 'Hits'),
      element('li', { class: 'partials' }, 'Partial hits'),
      element('li', { class: 'misses' }, 'Misses'),
      element('li', {}, `Share of queries, in steps of ${formatDuration(stepMs)}`),
    ),
    svg(
      'svg',
      { class: 'plot', role: 'img', 'aria-label': describe(busy, timeOf) },
      svg('g', {}, ...GRID_SHARES.flatMap(gridLine)),
      svg(
        'g',
        {},
        ...busy.map((point) => column(point, (point.at - startAt) / spanMs, 1 / steps, timeOf(point.at))),
      ),
      svg(
        'g',
        {},
        ...TIME_TICKS.flatMap(([share, anchor]) => [
          svg('line', { class: 'axis', x1: percent(share), x2: percent(share), y1: '100%', y2: '103%' }),
          svg(
            'text',
            { x: percent(share), y: '100%', dy: 20, 'text-anchor': anchor },
            timeOf(startAt + share * spanMs),
          ),
        ]),
      ),
    ),
    element(
      'details',
      {},
      element('summary', {}, 'The same as a table'),
      scrolling(
        'Steps',
        table('Hit rate by step, latest first', ['From', 'Hit rate', 'Hits', 'Partial hits', 'Misses'], rows),
      ),
    ),
  ];
}

function gridLine(share: number): SVGElement[] {
  const y = percent(1 - share);
  return [
    svg('line', { class: share === 0 ? 'axis' : 'grid', x1: 0, x2: '100%', y1: y, y2: y }),
    svg('text', { x: -8, y, dy: 4, 'text-anchor': 'end' }, `${100 * share}%`),
  ];
}

function column(point: Point, left: number, width: number, time: string): SVGElement {
  const queries = queriesOf(point);
  let top = 1;
  const parts = (['hits', 'partials', 'misses'] as const).map((kind) => {
    const height = point[kind] / queries;
    top -= height;
    return svg('rect', {
      class: kind,
      x: percent(left + width * 0.1),
      width: percent(width * 0.8),
      y: percent(top),
      height: percent(height),
    });
  });
  const title = svg('title', {}, `${time}: ${rateOf(point)} hits of ${counted(queries, 'query', 'queries')}`);
  return svg('g', { 'data-key': point.at }, title, ...parts);
}

function describe(busy: readonly Point[], timeOf: (at: number) => string): string {
  const at = (point: Point): string => `${rateOf(point)} at ${timeOf(point.at)}`;
  if (busy.length === 1) return `The hit rate was ${at(busy[0]!)}.`;
  const byRate = busy.toSorted((a, b) => a.hits / queriesOf(a) - b.hits / queriesOf(b));
  return `The hit rate went from ${at(busy[0]!)} to ${at(busy.at(-1)!)}. Its lowest was ${at(byRate[0]!)}, and its highest ${at(byRate.at(-1)!)}.`;
}

function rateOf(point: Point): string {
  return formatShare(point.hits, queriesOf(point));
}

function percent(share: number): string {
  return `${(100 * share).toFixed(2)}%`;
}
