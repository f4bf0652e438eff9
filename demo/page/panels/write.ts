import type { GraphQLFormattedError } from 'graphql';
import { byId, element, problem } from '../dom.js';
import { counted } from '../format.js';
import type { Change } from '../live.js';
import type { Operation } from '../operation.js';
import type { Survivors } from './records.js';

const MUTATIONS = {
  rename: 'mutation ($id: ID!, $name: String!) { updateCountry(id: $id, input: { name: $name }) { id } }',
  add: `mutation ($id: ID!, $name: String!) {
    addCountry(input: { id: $id, name: $name, continent: "EU", languages: ["de"] }) { id }
  }`,
  delete: 'mutation ($id: ID!) { deleteCountry(id: $id) }',
};

export function onWrite(listener: (mutation: Operation) => void): void {
  byId('write').onsubmit = (event) => {
    event.preventDefault();
    const action = (event.submitter as HTMLButtonElement).value as keyof typeof MUTATIONS;
    const id = byId<HTMLInputElement>('country-id').value.toUpperCase();
    const name = byId<HTMLInputElement>('country-name').value;
    listener({ query: MUTATIONS[action], variables: { id, name } });
  };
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
