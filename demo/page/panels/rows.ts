import { ROUTES, SET_CAPITAL } from '../../routes.js';
import { backstage } from '../backstage.js';
import { byId, element, note } from '../dom.js';
import { waitOutLag } from '../live.js';
import { post } from '../post.js';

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
  await backstage.setCapital(id, capital);
  await waitOutLag();
  await askAboutRows();
}

export async function askAboutRows(): Promise<void> {
  byId('answers').replaceChildren(...(await Promise.all(IDS.map(answerAbout))));
}

async function answerAbout(id: string): Promise<HTMLElement> {
  const query = `{ country(id: "${id}") { capital } }`;
  const { data, errors, isHit } = await post<{ country: { capital: string | null } | null }>(
    ROUTES.main.path,
    { query },
  );
  if (errors) throw new Error(errors[0]?.message);
  const { fields } = await backstage.explain({ query });
  const tags = new Set(fields.flatMap(({ dependencies = [] }) => dependencies));

  const capital = JSON.stringify(data?.country?.capital ?? null);
  return element(
    'li',
    {},
    element('code', {}, query),
    element(
      'p',
      {},
      element('code', { className: `value marked from-${isHit ? 'server' : 'resolver'}` }, capital),
      isHit ? ' held, with no SQL' : ' fetched from Postgres',
    ),
    note('Depends on ', ...[...tags].flatMap((tag) => [element('code', { className: 'tag' }, tag), ' '])),
  );
}
