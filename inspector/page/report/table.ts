import { element, type Child } from '../dom.js';

export interface Row {
  key: string;
  /** The first names the row. */
  cells: (Child | Child[])[];
}

/** On a phone each row is laid out as a card, so each cell carries its heading, and the roles are spelt out. */
export function table(label: string, headings: readonly string[], rows: readonly Row[]): HTMLElement {
  const drawRow = ({ key, cells: [name = '', ...cells] }: Row): HTMLElement =>
    element(
      'tr',
      { role: 'row', 'data-key': key },
      element('th', { role: 'rowheader', scope: 'row' }, ...[name].flat()),
      ...cells.map((cell, index) =>
        element('td', { role: 'cell', 'data-heading': headings[index + 1]! }, ...[cell].flat()),
      ),
    );
  const head = headings.map((heading) => element('th', { role: 'columnheader', scope: 'col' }, heading));
  return element(
    'table',
    { role: 'table', 'aria-label': label },
    element('thead', {}, element('tr', { role: 'row' }, ...head)),
    element('tbody', {}, ...rows.map(drawRow)),
  );
}
