import { ROUTES, SET_CAPITAL } from '../../routes.js';
import { byId, element, note } from '../dom.js';
import { inspect } from '../inspect.js';
import { waitOutLag } from '../live.js';

/** None is in the tour's list, which depends on the whole table and would hand that on to its countries. */
const IDS = ['JP', 'PE', 'KE'];

export function onSql(listener: (id: string, capital: string) => void): void {
  const choice = byId<HTMLSelectElement>('row-id');
  choice.append(...IDS.map((id) => element('option', {}, id)));
  byId('row-statement').textContent = SET_CAPITAL;
  byId('row-write').onsubmit = (event) => {
    event.preventDefault();
    listener(choice.value, byId<HTMLInputElement>('row-capital').value);
  };
}

/** Has the server hold the answers, changes one row behind its back, and shows what became of each. */
export async function runSql(id: string, capital: string): Promise<void> {
  await askAboutRows();
  await inspect.setCapital(id, capital);
  await waitOutLag();
  await askAboutRows();
}

export async function askAboutRows(): Promise<void> {
  byId('answers').replaceChildren(...(await Promise.all(IDS.map(answerAbout))));
}

/** By plain `fetch`, so that the browser's cache has no part in it. */
async function answerAbout(id: string): Promise<HTMLElement> {
  const query = `{ country(id: "${id}") { capital } }`;
  const response = await fetch(ROUTES.main.path, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify({ query }),
  });
  const { data, errors } = await response.json();
  if (errors) throw new Error(errors[0].message);
  const isHeld = response.headers.get('Cache-Status') === 'quell; hit';
  const { fields } = await inspect.explain({ query });
  const tags = new Set(fields.flatMap(({ dependencies = [] }) => dependencies));

  const capital = JSON.stringify(data.country?.capital ?? null);
  return element(
    'li',
    {},
    element('code', {}, query),
    element(
      'p',
      {},
      element('code', { className: `value marked from-${isHeld ? 'server' : 'resolver'}` }, capital),
      isHeld ? ' held, with no SQL' : ' fetched from Postgres',
    ),
    note('Depends on ', ...[...tags].flatMap((tag) => [element('code', { className: 'tag' }, tag), ' '])),
  );
}
