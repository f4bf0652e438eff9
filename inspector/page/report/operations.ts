import { queriesOf, type OperationRow, type Report } from '../../protocol.js';
import { code, element, empty, note, scrolling, svg, type Child } from '../dom.js';
import { counted, formatDuration, formatNumber, formatShare, isUnbounded } from '../format.js';
import { table, type Row } from './table.js';

export function operations({ operations: rows, otherRequests, limits, shadow, endpoint }: Report): Child[] {
  if (rows.length === 0)
    return [
      empty(
        'No operation yet. Each one that reaches ',
        code(endpoint),
        ' gets a row, whatever its arguments.',
      ),
    ];
  const headings = [
    'Operation',
    'Requests',
    'Hit rate',
    'Hits',
    'Partial hits',
    'Misses',
    'Resolver time',
    shadow ? 'Would save' : 'Saved',
    'Cost',
    'Depth',
  ];
  const drawn = table(
    'Operations',
    headings,
    rows.map((row) => rowOf(row, limits)),
  );
  const others =
    otherRequests > 0 ? ` Operations too rare to keep a row had ${counted(otherRequests, 'request')}.` : '';
  return [
    scrolling('Operations, busiest first', drawn),
    note(`Cost and depth are the highest seen, against their limits.${others}`),
  ];
}

function rowOf(row: OperationRow, { maxCost, depthMax }: Report['limits']): Row {
  const ifQuery = (text: string): string => (row.kind === 'query' ? text : '–');
  return {
    key: row.id,
    cells: [
      [
        element('bdi', { class: row.name === null ? 'unnamed' : 'name' }, row.name ?? 'No name'),
        element('code', { class: 'note' }, `${row.kind} { ${row.fields.join(' ')} }`),
      ],
      formatNumber(row.requests),
      element('b', {}, formatShare(row.hits, queriesOf(row))),
      ...[row.hits, row.partials, row.misses].map(formatNumber).map(ifQuery),
      formatDuration(row.resolverMs),
      ifQuery(formatDuration(row.savedMs)),
      againstLimit(row.cost, maxCost),
      againstLimit(row.depth, depthMax),
    ],
  };
}

function againstLimit(value: number, limit: number): Child {
  if (isUnbounded(limit)) return `${formatNumber(value)}, no limit`;
  const isOver = value > limit;
  const share = value >= limit ? 1 : value / limit;
  return element(
    'span',
    { class: isOver ? 'gauge is-over' : 'gauge' },
    formatNumber(value),
    element('span', { class: 'limit' }, `${isOver ? ', over' : ' of'} ${formatNumber(limit)}`),
    svg(
      'svg',
      { 'aria-hidden': 'true' },
      svg('rect', { width: `${(100 * share).toFixed(1)}%`, height: '100%' }),
    ),
  );
}
