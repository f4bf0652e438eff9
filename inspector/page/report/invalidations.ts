import type { InvalidationRow, Report } from '../../protocol.js';
import { codeList, empty, type Child } from '../dom.js';
import { counted, formatNumber } from '../format.js';
import { findings, type Finding } from './finding.js';

export function invalidations({ invalidations: rows }: Report): Child[] {
  return rows.length > 0
    ? [findings(rows.map(findingOf))]
    : [
        empty(
          'Nothing has been invalidated. Run your mutations to see what each one costs the cache, and which have no map entry.',
        ),
      ];
}

function findingOf(row: InvalidationRow): Finding {
  const { kind, name, count, unmapped } = row;
  return {
    key: `${kind} ${name}`,
    subject: name,
    badge: unmapped ? { text: 'no map entry', isBad: true } : { text: kind },
    amount: counted(count, 'time'),
    detail: effectOf(row),
    fixes: unmapped ? [unmapped] : [],
  };
}

function effectOf({ count, everything, targets }: InvalidationRow): Child[] {
  if (everything === count) return ['Invalidated everything, each time.'];
  const all = `everything in ${formatNumber(everything)} of them`;
  if (targets.length === 0) return [`Invalidated ${everything > 0 ? all : 'nothing'}.`];
  return ['Invalidated ', ...codeList(targets), everything > 0 ? `, and ${all}.` : '.'];
}
