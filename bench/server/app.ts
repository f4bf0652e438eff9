import type { QuellOptions } from 'quellkit/server';
import { lookups } from '../../demo/cache-rules.js';
import { createContext } from '../../demo/context.js';
import { createDatabase } from '../../demo/database.js';
import type { CountryChanges } from '../../demo/mutations.js';
import { createSchema } from '../../demo/schema.js';
import type { Counts } from '../harness/serve.js';
import type { Subject } from './subject.js';

const BY_CONTINENT = ['Query.countries', 'Query.countriesConnection', 'Continent.countries'];
const BY_LANGUAGE = ['Language.countries'];
/** Every field whose value depends on which countries exist. `Query.country` may be holding a null. */
const BY_EXISTENCE = ['Query.country', ...BY_CONTINENT, ...BY_LANGUAGE];

/** What each mutation changes, beyond the entities in its result. */
const mutationMap: QuellOptions['mutationMap'] = {
  addCountry: BY_EXISTENCE,
  // Lists are in the order of ids, so a new name or capital changes only the country itself.
  updateCountry({ args }) {
    const { continent, languages } = args.input as CountryChanges;
    return [...(continent ? BY_CONTINENT : []), ...(languages ? BY_LANGUAGE : [])];
  },
  deleteCountry: ({ args }) => [{ type: 'Country', id: args.id as string }, ...BY_EXISTENCE],
};

/**
 * The demo's schema, loaders and database, with a map in place of its source. A capital reads `CH#0`, to tell the
 * country and its number of writes.
 */
export async function demoApp(counts: Counts): Promise<Subject & { close(): Promise<void> }> {
  const database = await createDatabase({ hasSource: false });
  await database.connect().query(`UPDATE countries SET capital = id || '#0'`);
  return {
    schema: createSchema(),
    context: () => createContext(database.connect(() => counts.statements++)),
    quellOptions: { mutationMap, lookups },
    isWritten: true,
    close: () => database.close(),
  };
}
