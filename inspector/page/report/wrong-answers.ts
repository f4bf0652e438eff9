import type { Report, WrongAnswerRow } from '../../protocol.js';
import { code, element, empty, type Child } from '../dom.js';
import { counted, formatTime } from '../format.js';
import { findings, type Finding } from './finding.js';

export function wrongAnswers({ wrongAnswers: rows, shadow, verify, now }: Report): Child[] {
  if (rows.length > 0)
    return [
      findings(
        'Fields',
        rows.map((row) => findingOf(row, now)),
      ),
    ];
  if (shadow || verify > 0)
    return [
      empty(
        "None found. A field whose cached value differs from its resolver's will be listed here, with the setting that fixes it.",
      ),
    ];
  return [
    empty(
      'Nothing is looking for them. Set ',
      code('verify: 0.01'),
      ' to check one hit in a hundred, or ',
      code('shadow: true'),
      ' to check answers without serving them.',
    ),
  ];
}

function findingOf(
  { coordinate, count, lastAt, foundBy, operation, fixes }: WrongAnswerRow,
  now: number,
): Finding {
  return {
    key: `${coordinate} ${foundBy}`,
    subject: coordinate,
    amount: counted(count, 'time'),
    detail: [
      `Found by ${foundBy === 'shadow' ? 'shadow mode' : 'verify'}, last at ${formatTime(lastAt, now, true)} in `,
      operation === null ? 'an operation with no name' : element('bdi', {}, operation),
      fixes.length > 1 ? '. The likeliest fix is first.' : '.',
    ],
    fixes,
  };
}
