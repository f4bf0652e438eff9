import { GraphQLError } from 'graphql';
import type { Context } from './context.js';
import type { Query } from './database.js';
import { faultOfText, isCode, type CountryRow } from './tables.js';

export interface CountryChanges {
  name?: string | null;
  native?: string | null;
  capital?: string | null;
  continent?: string | null;
  languages?: string[] | null;
}

export const mutationResolvers = { addCountry, updateCountry, deleteCountry };

async function addCountry(
  _: unknown,
  { input }: { input: CountryChanges & { id: string } },
  context: Context,
): Promise<CountryRow> {
  const { id, name, native, capital, continent, languages } = input;
  if (!/^[A-Z]{2}$/.test(id)) throw badInput('"id" must be two capital letters, such as "XA".');
  await checkChanges(input, context);

  const added = await context.write(async (query) => {
    const [row] = await query<CountryRow>(
      'INSERT INTO countries (id, name, native, capital, continent_id) VALUES ($1, $2, $3, $4, $5) ' +
        'ON CONFLICT (id) DO NOTHING RETURNING *',
      [id, name, native, capital, continent],
    );
    if (!row) throw badInput(`There is already a country with the id "${id}".`);
    if (languages?.length) await addLanguages(query, id, languages);
    return row;
  });
  context.changes.publish({ kind: 'ADDED', country: added, fields: [] });
  return added;
}

async function updateCountry(
  _: unknown,
  { id, input }: { id: string; input: CountryChanges },
  context: Context,
): Promise<CountryRow> {
  if (!isCode(id)) throw unknownId('country', id);
  await checkChanges(input, context);

  const updated = await context.write(async (query) => {
    const [old] = await query<CountryRow>('SELECT * FROM countries WHERE id = $1 FOR UPDATE', [id]);
    if (!old) throw unknownId('country', id);
    const { name, native, capital, continent = old.continent_id } = { ...old, ...input };
    const [row] = await query<CountryRow>(
      'UPDATE countries SET name = $2, native = $3, capital = $4, continent_id = $5 WHERE id = $1 RETURNING *',
      [id, name, native, capital, continent],
    );
    if (input.languages) {
      await query('DELETE FROM country_languages WHERE country_id = $1', [id]);
      await addLanguages(query, id, input.languages);
    }
    return row!;
  });
  context.changes.publish({ kind: 'UPDATED', country: updated, fields: Object.keys(input) });
  return updated;
}

async function deleteCountry(_: unknown, { id }: { id: string }, context: Context): Promise<string> {
  if (!isCode(id)) throw unknownId('country', id);
  const [deleted] = await context.write((query) =>
    query<CountryRow>('DELETE FROM countries WHERE id = $1 RETURNING *', [id]),
  );
  if (!deleted) throw unknownId('country', id);
  context.changes.publish({ kind: 'DELETED', country: deleted, fields: [] });
  return id;
}

async function addLanguages(query: Query, countryId: string, languageIds: string[]): Promise<void> {
  await query('INSERT INTO country_languages SELECT $1, * FROM unnest($2::text[]) WITH ORDINALITY', [
    countryId,
    [...new Set(languageIds)],
  ]);
}

async function checkChanges(changes: CountryChanges, context: Context): Promise<void> {
  for (const field of ['name', 'continent', 'languages'] as const) {
    if (changes[field] === null)
      throw badInput(`"${field}" cannot be null. Leave it out to keep it as it is.`);
  }
  for (const field of ['name', 'native', 'capital'] as const) {
    const text = changes[field];
    const fault = text == null ? undefined : faultOfText(field, text);
    if (fault) throw badInput(fault);
  }
  const checkExists = async (kind: 'continent' | 'language', id: string): Promise<void> => {
    if (!(await context[kind].load(id)).length) throw unknownId(kind, id);
  };
  if (changes.continent != null) await checkExists('continent', changes.continent);
  await Promise.all((changes.languages ?? []).map((id) => checkExists('language', id)));
}

function unknownId(kind: string, id: string): GraphQLError {
  return badInput(`There is no ${kind} with the id ${JSON.stringify(id)}.`);
}

function badInput(message: string): GraphQLError {
  return new GraphQLError(message, { extensions: { code: 'BAD_USER_INPUT' } });
}
