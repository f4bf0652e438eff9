import type { GraphQLFormattedError } from 'graphql';
import { backstage } from '../backstage.js';
import { byId, element, problem } from '../dom.js';
import { counted } from '../format.js';
import type { Change } from '../live.js';
import type { Operation } from '../operation.js';
import type { Survivors } from './records.js';

const RENAME =
  'mutation Rename($id: ID!, $name: String!) { updateCountry(id: $id, input: { name: $name }) { id } }';
const DELETE = 'mutation Delete($id: ID!) { deleteCountry(id: $id) }';
const ADD = `mutation Add($id: ID!, $name: String!) {
  addCountry(input: { id: $id, name: $name, continent: "EU", languages: ["de"] }) { id }
}`;

/**
 * The forms send nothing that the server would refuse: a mutation that fails may have written first, so it invalidates
 * every country. The listener gets a function to call in its turn, since an earlier write may take the free code.
 */
export function onWrite(listener: (mutation: () => Promise<Operation>) => void): void {
  const valueOf = (id: string): string => byId<HTMLInputElement>(id).value;
  byId('edit').onsubmit = (event) => {
    event.preventDefault();
    const query = (event.submitter as HTMLButtonElement).value === 'delete' ? DELETE : RENAME;
    const variables = { id: valueOf('country-id'), name: valueOf('country-name') };
    listener(async () => ({ query, variables }));
  };
  byId('add').onsubmit = (event) => {
    event.preventDefault();
    const name = valueOf('new-name');
    listener(async () => ({ query: ADD, variables: { id: (await backstage.choices()).freeId, name } }));
  };
}

/** Offers the countries that exist, so that each button works with the values that it shows. */
export async function offerCountries(): Promise<void> {
  const { ids } = await backstage.choices();
  const choice = byId<HTMLSelectElement>('country-id');
  const chosen = choice.value;
  choice.replaceChildren(...ids.map((id) => element('option', { selected: id === chosen }, id)));
}

export function showWriteErrors(errors: readonly GraphQLFormattedError[]): void {
  byId('change').replaceChildren(
    ...errors.map(({ message, extensions }) => problem(message, extensions?.code)),
  );
}

export function showChange({ kind, country }: Change, { kept, before }: Survivors): void {
  byId('change').replaceChildren(
    element(
      'p',
      { className: 'outcome' },
      element('b', {}, `${country.id} was ${kind.toLowerCase()}.`),
      ` ${kept} of the server's ${counted(before, 'record')} survived. The browser knows no tables, so it asks again.`,
    ),
  );
}
