import type { Report } from '../../protocol.js';
import { code, empty, note, type Child } from '../dom.js';
import { formatNumber } from '../format.js';
import { table } from './table.js';

export function refusals({ refusals: rows, shadow }: Report): Child[] {
  if (rows.length === 0)
    return [
      empty(
        `No request ${shadow ? 'would have been' : 'has been'} refused. Those that are invalid or over a limit will be counted here.`,
      ),
    ];
  const drawn = rows.map((row) => ({
    key: row.code,
    cells: [code(row.code), formatNumber(row.refused), ...(shadow ? [formatNumber(row.wouldRefuse)] : [])],
  }));
  return [
    table('Refusals', ['Code', 'Refused', ...(shadow ? ['Would refuse'] : [])], drawn),
    note(
      shadow ? 'In shadow mode the guards only report. ' : '',
      'The limits are set in ',
      code('costParameters'),
      '.',
    ),
  ];
}
