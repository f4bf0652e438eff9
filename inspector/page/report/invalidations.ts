import type { InvalidationRow, Report } from '../../protocol.js';
import { codeList, empty, type Child } from '../dom.js';
import { counted } from '../format.js';
import { findings, type Finding } from './finding.js';

export function invalidations({ invalidations: rows }: Report): Child[] {
  return rows.length > 0
    ? [findings('Invalidations', rows.map(findingOf))]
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

function effectOf({ kind, count, everything, targets }: InvalidationRow): Child[] {
  if (everything >= count) return ['Invalidated everything, each time.'];
  const end = everything > 0 ? `, and ${counted(everything, 'time')} everything.` : '.';
  if (targets.length > 0) return ['Invalidated ', ...codeList(targets), end];
  return [
    kind === 'table'
      ? 'Invalidated what was read from the changed rows'
      : 'Invalidated no type or field by name',
    end,
  ];
}
