import type { LostHitsRow, Report } from '../../protocol.js';
import { codeList, empty, type Child } from '../dom.js';
import { counted } from '../format.js';
import { findings, type Finding } from './finding.js';

export function lostHits({ lostHits: rows }: Report): Child[] {
  return rows.length > 0
    ? [findings('Scopes and partitions', rows.map(findingOf))]
    : [
        empty(
          'None seen. Data that is fetched again only because other arguments or another caller led to it will be listed here, with the option that shares it.',
        ),
      ];
}

function findingOf({ kind, subject, arguments: names, requests, fixes }: LostHitsRow): Finding {
  const by = names.length > 0 ? codeList(names) : ['the arguments above it'];
  return {
    key: `${kind} ${subject} ${names.join()}`,
    subject,
    badge: { text: kind },
    amount: counted(requests, 'request'),
    detail:
      kind === 'scope'
        ? ['Fetched again, since each entity is kept apart by ', ...by, '.']
        : ['Fetched again, since each caller has a copy of their own.'],
    fixes,
  };
}
