import type { Statement } from '../../database.js';
import { byId, element, note } from '../dom.js';
import { formatOperation } from '../format-operation.js';
import { formatMs } from '../format.js';
import type { Run } from '../runner.js';

/** Shows how the operation shrank on its way: to the server, to the resolvers, to the database. */
export function showWork({ query, event, trace, statements }: Run): void {
  const operationBlock = (text: string): HTMLElement =>
    element('pre', { className: 'code' }, formatOperation(text, query));
  const isShared = trace && trace.cache !== 'hit' && trace.executed.length === 0;
  fill(
    'sent',
    (event?.sent ?? []).map(operationBlock),
    event ? 'Nothing: no request was sent.' : 'There was no answer.',
  );
  fill(
    'executed',
    (trace?.executed ?? []).map(operationBlock),
    isShared ? 'Nothing: it shared the answer to an identical request.' : 'Nothing: no resolver ran.',
  );
  fill('sql', statements.map(statementBlock), 'Nothing: no SQL ran.');
}

function fill(id: string, blocks: HTMLElement[], otherwise: string): void {
  byId(id).replaceChildren(...(blocks.length > 0 ? blocks : [note(otherwise)]));
}

function statementBlock({ text, parameters, durationMs }: Statement): HTMLElement {
  const facts = parameters.map((value, index) => `$${index + 1} = ${JSON.stringify(value ?? null)}`);
  const comment = `-- ${[...facts, `${formatMs(durationMs)} ms`].join(', ')}`;
  return element(
    'pre',
    { className: 'code' },
    `${text}\n`,
    element('span', { className: 'comment' }, comment),
  );
}
